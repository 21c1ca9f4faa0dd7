// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_routes.hpp"

#include <algorithm>

namespace serialcam::service {
namespace {

/// What a request asks for, with the names that mjpg-streamer's clients use made into ours.
std::string route_of(const Request& request, std::string_view route)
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

/// Answers a change or an action with its error, or else with what `result` returns.
DeviceQueue::Callback reply_to(const Request& request, const std::function<Json()>& result)
{
    return [request, result](const std::optional<HttpError>& error) {
        if (error) {
            request.respond_with_error(*error);
        } else {
            request.respond("application/json", result().text());
        }
    };
}

std::vector<std::string> camera_names(const Config& config)
{
    std::vector<std::string> names(config.cameras.size());
    std::ranges::transform(config.cameras, names.begin(), &CameraConfig::name);
    return names;
}

}  // namespace

CameraRoutes::CameraRoutes(CameraGroup::Member& camera, CameraView& view, const Config& config,
                           const std::function<int()>& rtsp_clients)
    : pipeline_{camera.pipeline}, controls_{pipeline_, queue_, config.state_dir}, mjpeg_{view},
      snapshots_{pipeline_, view}, saved_pictures_{pipeline_.config().job.folder},
      state_{camera,
             view,
             {.camera_names = camera_names(config),
              .stream_clients = [=, this] { return mjpeg_.client_count() + rtsp_clients(); },
              .keeps_changes = [this] { return controls_.keeps_changes(); }}}
{
}

void CameraRoutes::serve(const Request& request, std::string_view route)
{
    constexpr std::string_view action_prefix = "actions/";
    const auto name = route_of(request, route);
    const auto method = request.method();
    const bool is_action = name.starts_with(action_prefix);
    if (is_action && method == "POST") {
        actions_.run(name.substr(action_prefix.size()), request.body(),
                     reply_to(request, [] { return Json{}; }));
    } else if (name == "settings" && method == "PUT") {
        controls_.change(request.body(),
                         reply_to(request, [this] { return controls_.describe(); }));
    } else if (!is_action && (method == "GET" || method == "HEAD")) {
        serve_read(request, name);
    } else {
        request.set_header("Allow", is_action            ? "POST"
                                    : name == "settings" ? "GET, HEAD, PUT"
                                                         : "GET, HEAD");
        request.respond_with_error({SOUP_STATUS_METHOD_NOT_ALLOWED,
                                    "Use GET, or PUT for /settings, or POST for /actions/NAME."});
    }
}

void CameraRoutes::serve_read(const Request& request, const std::string& route)
{
    if ((route == "stream" || route == "snapshot") && !pipeline_.has_pictures()) {
        request.respond_with_error(
            {SOUP_STATUS_NOT_FOUND, "This device sends no pictures over its serial line."});
    } else if (route == "stream") {
        mjpeg_.add(request);
    } else if (route == "snapshot") {
        snapshots_.serve(request);
    } else if (route == "settings") {
        request.respond("application/json", controls_.describe().text());
    } else if (route == "actions") {
        request.respond("application/json", actions_.describe().text());
    } else if (route == "state") {
        state_.serve_state(request);
    } else if (route == "events") {
        state_.serve_events(request);
    } else if (route == "saved" || route.starts_with("saved/")) {
        saved_pictures_.serve(request, route);
    } else if (!respond_with_file(request, route.empty() ? "index.html" : route)) {
        request.respond_with_error({SOUP_STATUS_NOT_FOUND,
                                    "The paths are /, /stream, /snapshot, /state, /events, "
                                    "/settings, /actions and /saved."});
    }
}

void CameraRoutes::send_view()
{
    mjpeg_.send_new();
    snapshots_.answer_waiting();
}

}  // namespace serialcam::service
