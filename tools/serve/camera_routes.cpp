// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_routes.hpp"

#include <algorithm>

namespace serialcam::serve {
namespace {

constexpr std::string_view boundary = "serialcam-picture";
/// How long a snapshot waits for a camera that is not connected. Home Assistant gives up after
/// 10 s, and should get our error before that.
constexpr Duration camera_timeout = 9s;
/// How long a snapshot waits for a connected camera, which may need minutes for one picture.
constexpr Duration picture_timeout = 180s;

std::string timestamp_of(const Frame& frame)
{
    return concat(frame.unix_time / 1s, ".",
                  concat(1'000'000 + frame.unix_time % 1s / 1us).substr(1));
}

void respond_with_frame(const Request& request, const Frame& frame)
{
    request.set_header("X-Timestamp", timestamp_of(frame));
    request.respond("image/jpeg", as_text(frame.jpeg));
}

void send_to_all(std::vector<std::weak_ptr<StreamClient>>& clients,
                 const StreamClient::Message& message)
{
    std::erase_if(clients, [](const auto& client) { return client.expired(); });
    for (const auto& client : clients) {
        client.lock()->send(message);
    }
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

CameraRoutes::CameraRoutes(CameraPipeline& pipeline, std::vector<std::string> names,
                           std::function<int()> rtsp_clients)
    : pipeline_{pipeline}, camera_names_{std::move(names)}, rtsp_clients_{std::move(rtsp_clients)}
{
}

void CameraRoutes::serve(const Request& request, std::string_view route)
{
    const auto action = route.empty() ? request.query("action") : std::string{route};
    const bool is_read = request.method() == "GET" || request.method() == "HEAD";
    if (!is_read && (action != "settings" || request.method() != "PUT")) {
        request.set_header("Allow", action == "settings" ? "GET, HEAD, PUT" : "GET, HEAD");
        request.respond_with_error(
            {SOUP_STATUS_METHOD_NOT_ALLOWED, "Use GET, or PUT for settings."});
    } else if ((action == "stream" || action == "snapshot") && !pipeline_.has_pictures()) {
        request.respond_with_error(
            {SOUP_STATUS_NOT_FOUND, "This device sends no pictures over its serial line."});
    } else if (action == "stream") {
        stream(request);
    } else if (action == "snapshot") {
        snapshot(request);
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

void CameraRoutes::stream(const Request& request)
{
    const auto opening = concat("--", boundary, "\r\n", newest_part_ ? *newest_part_ : "");
    const auto added =
        request.stream(concat("multipart/x-mixed-replace; boundary=", boundary), opening);
    std::erase_if(mjpeg_clients_, [](const auto& client) { return client.expired(); });
    mjpeg_clients_.push_back(added);
    if (newest_part_ && !added.expired()) {
        added.lock()->send(newest_part_);
    }
}

void CameraRoutes::send_frame(const FramePtr& frame)
{
    newest_part_ = std::make_shared<const std::string>(
        concat("Content-Type: image/jpeg\r\nContent-Length: ", frame->jpeg.size(),
               "\r\nX-Timestamp: ", timestamp_of(*frame), "\r\n\r\n", as_text(frame->jpeg),
               "\r\n--", boundary, "\r\n"));
    send_to_all(mjpeg_clients_, newest_part_);
    // A browser shows a part only when the next one's headers have come, and those hold a length
    // that is not known yet. So the picture goes out again, unless another follows at once.
    repeat_timer_.set(100ms, [this] { send_to_all(mjpeg_clients_, newest_part_); });

    triggered_at_ = {};
    waiting_.remove_if([&](const SnapshotRequest& pending) {
        if (frame->exposed_at >= pending.exposed_after) {
            respond_with_frame(pending.request, *frame);
        }
        return frame->exposed_at >= pending.exposed_after;
    });
    if (!waiting_.empty()) {
        triggered_at_ = steady_clock().now();
        pipeline_.trigger();
    }
}

void CameraRoutes::snapshot(const Request& request)
{
    const auto now = steady_clock().now();
    const bool fresh = parse_boolean(request.query("fresh")).value_or(false);
    if (const auto frame = pipeline_.newest(); frame && !fresh) {
        respond_with_frame(request, *frame);
        return;
    }
    // Waiting requests share one trigger. It is sent again if it brought no picture within 9 s.
    if (triggered_at_ == Time{} || now > triggered_at_ + camera_timeout) {
        triggered_at_ = now;
        pipeline_.trigger();
    }
    waiting_.emplace_back(request, fresh ? now : Time{});
    check_timeout(std::prev(waiting_.end()), 0s);
}

void CameraRoutes::check_timeout(std::list<SnapshotRequest>::iterator pending, Duration waited)
{
    if (waited == 0s || (pipeline_.is_connected() && waited < picture_timeout)) {
        pending->deadline.set(camera_timeout,
                              [=, this] { check_timeout(pending, waited + camera_timeout); });
        return;
    }
    pending->request.set_header("Retry-After", "5");
    pending->request.respond_with_error(
        {SOUP_STATUS_SERVICE_UNAVAILABLE,
         pipeline_.is_connected() ? concat("No picture came in ", waited / 1s, " s.")
                                  : "The camera is not connected. " + pipeline_.problem()});
    waiting_.erase(pending);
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
    const auto count_open = [](const StreamClients& clients) {
        return static_cast<int>(
            std::ranges::count_if(clients, [](const auto& client) { return !client.expired(); }));
    };
    const bool connected = pipeline_.is_connected();
    Json json{
        {{"name", pipeline_.config().name},
         {"connected", connected},
         {"problem", connected ? "" : pipeline_.problem()},
         {"has-pictures", pipeline_.has_pictures()},
         {"clients", count_open(mjpeg_clients_) + count_open(event_clients_) + rtsp_clients_()}}};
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
        send_to_all(event_clients_,
                    std::make_shared<const std::string>(concat("data: ", state(), "\n\n")));
        heartbeat_timer_.set(2s, [this] { send_state(); });
    }
}

}  // namespace serialcam::serve
