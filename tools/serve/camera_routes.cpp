// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_routes.hpp"

namespace serialcam::serve {
namespace {

/// What a request asks for, with the names that mjpg-streamer's clients use made into ours.
std::string action_of(const Request& request, std::string_view route)
{
    if (!route.empty()) {
        return route == "stream.mjpg"    ? "stream"
               : route == "snapshot.jpg" ? "snapshot"
                                         : std::string{route};
    }
    // mjpg-streamer reads only the start, so its clients add such things as _0 or ?t=123.
    const auto action = request.query("action");
    return action.starts_with("stream")     ? "stream"
           : action.starts_with("snapshot") ? "snapshot"
                                            : action;
}

/// Returns false if the page has no such file.
bool respond_with_file(const Request& request, const std::string& name)
{
    const Owned<GBytes, g_bytes_unref> file{g_resources_lookup_data(
        ("/serialcam/" + name).c_str(), G_RESOURCE_LOOKUP_FLAGS_NONE, nullptr)};
    if (file) {
        const auto* const type = name.ends_with(".js")    ? "text/javascript"
                                 : name.ends_with(".css") ? "text/css"
                                                          : "text/html";
        request.respond(concat(type, "; charset=utf-8").c_str(),
                        {static_cast<const char*>(g_bytes_get_data(file.get(), nullptr)),
                         g_bytes_get_size(file.get())});
    }
    return file != nullptr;
}

}  // namespace

CameraRoutes::CameraRoutes(CameraPipeline& pipeline, CameraView& view,
                           std::vector<std::string> names, std::function<int()> rtsp_clients)
    : pipeline_{pipeline}, view_{view}, camera_names_{std::move(names)},
      rtsp_clients_{std::move(rtsp_clients)}
{
}

void CameraRoutes::serve(const Request& request, std::string_view route)
{
    const auto action = action_of(request, route);
    const bool is_read = request.method() == "GET" || request.method() == "HEAD";
    if (!is_read && (action != "settings" || request.method() != "PUT")) {
        request.set_header("Allow", action == "settings" ? "GET, HEAD, PUT" : "GET, HEAD");
        request.respond_with_error(
            {SOUP_STATUS_METHOD_NOT_ALLOWED, "Use GET, or PUT for settings."});
    } else if ((action == "stream" || action == "snapshot") && !pipeline_.has_pictures()) {
        request.respond_with_error(
            {SOUP_STATUS_NOT_FOUND, "This device sends no pictures over its serial line."});
    } else if (action == "stream") {
        mjpeg_.add(request);
    } else if (action == "snapshot") {
        snapshots_.serve(request);
    } else if (action == "settings") {
        settings(request);
    } else if (action == "state") {
        request.respond("application/json", state());
    } else if (action == "events") {
        event_clients_.push_back(request.stream("text/event-stream", "retry: 1000\n\n"));
        send_state();
    } else if (!respond_with_file(request, action.empty() ? "index.html" : action)) {
        request.respond_with_error(
            {SOUP_STATUS_NOT_FOUND,
             "The paths are /, /stream, /snapshot, /state, /events and /settings."});
    }
}

void CameraRoutes::send_view()
{
    mjpeg_.send_new();
    snapshots_.answer_waiting();
}

void CameraRoutes::settings(const Request& request)
{
    const auto reply = [this, request](const std::optional<HttpError>& error) {
        if (error) {
            request.respond_with_error(*error);
        } else {
            request.respond("application/json", controls_.describe().text());
        }
    };
    if (request.method() == "PUT") {
        controls_.change(request.body(), reply);
    } else {
        reply(std::nullopt);
    }
}

std::string CameraRoutes::state()
{
    std::erase_if(event_clients_, [](const auto& client) { return client.expired(); });
    const int clients =
        mjpeg_.client_count() + static_cast<int>(event_clients_.size()) + rtsp_clients_();
    const bool connected = pipeline_.is_connected();
    Json json{{{"name", pipeline_.config().name},
               {"connected", connected},
               {"problem", connected ? "" : pipeline_.problem()},
               {"has-pictures", pipeline_.has_pictures()},
               {"clients", clients}}};
    if (const auto frame = pipeline_.newest()) {
        const auto now = steady_clock().now();
        json.add({"size", frame->format.size_name()})
            .add({"picture", frame->number})
            .add({"rate", frame->interval > 0s ? 1 / to_seconds(frame->interval) : 0.0})
            .add({"age", to_seconds(now - frame->exposed_at)})
            .add({"since-arrival", to_seconds(now - frame->arrived_at)});
    }
    if (const auto percent = pipeline_.percent()) {
        json.add({"percent", *percent});
    }
    if (const auto* const element = pipeline_.element()) {
        json.add("camera-info", Json{element->info()}).add("stats", Json{element->stats()});
    }
    return json.add("cameras", camera_names_).text();
}

void CameraRoutes::send_state()
{
    if (!event_clients_.empty()) {
        const auto event = std::make_shared<const std::string>(concat("data: ", state(), "\n\n"));
        for (const auto& client : event_clients_) {
            client.lock()->send(event);
        }
        heartbeat_timer_.set(2s, [this] { send_state(); });
    }
}

}  // namespace serialcam::serve
