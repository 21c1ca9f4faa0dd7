#include "tools/serve/camera_routes.hpp"

#include <algorithm>

namespace serialcam::serve {
namespace {

constexpr std::string_view boundary = "serialcam-picture";
/// Home Assistant gives up on a still after 10 s, and should hear why. A camera that is there may
/// take minutes over a picture.
constexpr Duration wait_for_camera = 9s;
constexpr Duration wait_for_picture = 180s;

std::string timestamp_of(const Shot& shot)
{
    return concat(shot.unix_time / 1s, ".",
                  concat(1'000'000 + shot.unix_time % 1s / 1us).substr(1));
}

void answer_with(const Request& request, const Shot& shot)
{
    request.set_header("X-Timestamp", timestamp_of(shot));
    request.answer("image/jpeg", as_text(shot.jpeg));
}

void send_to_all(std::vector<std::weak_ptr<Outlet>>& outlets, const Outlet::Message& message)
{
    std::erase_if(outlets, [](const auto& outlet) { return outlet.expired(); });
    for (const auto& outlet : outlets) {
        outlet.lock()->send(message);
    }
}

/// Returns false if the page has no such file.
bool answer_with_file(const Request& request, const std::string& name)
{
    const Owned<GBytes, g_bytes_unref> file{g_resources_lookup_data(
        ("/serialcam/" + name).c_str(), G_RESOURCE_LOOKUP_FLAGS_NONE, nullptr)};
    if (file) {
        const auto* const type = name.ends_with(".js")    ? "text/javascript"
                                 : name.ends_with(".css") ? "text/css"
                                                          : "text/html";
        request.answer(concat(type, "; charset=utf-8").c_str(),
                       {static_cast<const char*>(g_bytes_get_data(file.get(), nullptr)),
                        g_bytes_get_size(file.get())});
    }
    return file != nullptr;
}

}  // namespace

Booth::Booth(Station& station, std::vector<std::string> names, std::function<int()> rtsp_clients)
    : station_{station}, names_{std::move(names)}, rtsp_clients_{std::move(rtsp_clients)}
{
}

void Booth::serve(const Request& request, std::string_view leaf)
{
    const auto action = leaf.empty() ? request.query("action") : std::string{leaf};
    const bool reads = request.method() == "GET" || request.method() == "HEAD";
    if (!reads && (action != "settings" || request.method() != "PUT")) {
        request.set_header("Allow", action == "settings" ? "GET, HEAD, PUT" : "GET, HEAD");
        request.refuse({SOUP_STATUS_METHOD_NOT_ALLOWED, "Use GET, or PUT for settings."});
    } else if ((action == "stream" || action == "snapshot") && !station_.has_pictures()) {
        request.refuse(
            {SOUP_STATUS_NOT_FOUND, "This device sends no pictures over its serial line."});
    } else if (action == "stream") {
        stream(request);
    } else if (action == "snapshot") {
        snapshot(request);
    } else if (action == "settings") {
        settings(request);
    } else if (action == "state") {
        request.answer("application/json", state());
    } else if (action == "events") {
        pages_.push_back(request.stream("text/event-stream", "retry: 1000\n\n"));
        tell();
    } else if (!answer_with_file(request, action.empty() ? "index.html" : action)) {
        request.refuse(
            {SOUP_STATUS_NOT_FOUND, "The paths are /, /stream, /snapshot, /state and /settings."});
    }
}

void Booth::stream(const Request& request)
{
    const auto opening = concat("--", boundary, "\r\n", part_ ? *part_ : "");
    const auto viewer =
        request.stream(concat("multipart/x-mixed-replace; boundary=", boundary), opening);
    std::erase_if(viewers_, [](const auto& outlet) { return outlet.expired(); });
    viewers_.push_back(viewer);
    if (part_ && !viewer.expired()) {
        viewer.lock()->send(part_);
    }
}

void Booth::show(const ShotPtr& shot)
{
    part_ = std::make_shared<const std::string>(
        concat("Content-Type: image/jpeg\r\nContent-Length: ", shot->jpeg.size(),
               "\r\nX-Timestamp: ", timestamp_of(*shot), "\r\n\r\n", as_text(shot->jpeg), "\r\n--",
               boundary, "\r\n"));
    send_to_all(viewers_, part_);
    // A browser shows a part only when the next one's headers have come, and those hold a length
    // that is not known yet. So the picture goes out again, unless another follows at once.
    repeat_.set(100ms, [this] { send_to_all(viewers_, part_); });

    triggered_at_ = {};
    waiters_.remove_if([&](const Waiter& waiter) {
        if (shot->exposed_at >= waiter.after) {
            answer_with(waiter.request, *shot);
        }
        return shot->exposed_at >= waiter.after;
    });
    if (!waiters_.empty()) {
        triggered_at_ = steady_clock().now();
        station_.trigger();
    }
}

void Booth::snapshot(const Request& request)
{
    const auto now = steady_clock().now();
    const bool fresh = parse_boolean(request.query("fresh")).value_or(false);
    if (const auto shot = station_.newest(); shot && !fresh) {
        answer_with(request, *shot);
        return;
    }
    // One trigger serves all who wait.
    if (triggered_at_ == Time{} || now > triggered_at_ + wait_for_camera) {
        triggered_at_ = now;
        station_.trigger();
    }
    waiters_.emplace_back(request, fresh ? now : Time{});
    give_up_on(std::prev(waiters_.end()), 0s);
}

void Booth::give_up_on(std::list<Waiter>::iterator waiter, Duration waited)
{
    if (waited == 0s || (station_.is_connected() && waited < wait_for_picture)) {
        waiter->deadline.set(wait_for_camera,
                             [=, this] { give_up_on(waiter, waited + wait_for_camera); });
        return;
    }
    waiter->request.set_header("Retry-After", "5");
    waiter->request.refuse({SOUP_STATUS_SERVICE_UNAVAILABLE,
                            station_.is_connected()
                                ? concat("No picture came in ", waited / 1s, " s.")
                                : "The camera is not connected. " + station_.problem()});
    waiters_.erase(waiter);
}

void Booth::settings(const Request& request)
{
    const auto reply = [this, request](const std::optional<Refusal>& refusal) {
        if (refusal) {
            request.refuse(*refusal);
        } else {
            request.answer("application/json", controls_.describe().text());
        }
    };
    if (request.method() == "PUT") {
        controls_.change(request.body(), reply);
    } else {
        reply(std::nullopt);
    }
}

std::string Booth::state()
{
    const auto open = [](const Outlets& outlets) {
        return static_cast<int>(
            std::ranges::count_if(outlets, [](const auto& outlet) { return !outlet.expired(); }));
    };
    const bool connected = station_.is_connected();
    Json json{{{"name", station_.plan().name},
               {"connected", connected},
               {"problem", connected ? "" : station_.problem()},
               {"has-pictures", station_.has_pictures()},
               {"clients", open(viewers_) + open(pages_) + rtsp_clients_()}}};
    if (const auto shot = station_.newest()) {
        const auto now = steady_clock().now();
        json.add({"size", shot->format.size_name()})
            .add({"picture", shot->number})
            .add({"rate", shot->cycle > 0s ? 1 / to_seconds(shot->cycle) : 0.0})
            .add({"age", to_seconds(now - shot->exposed_at)})
            .add({"since-arrival", to_seconds(now - shot->arrived_at)});
    }
    if (const auto percent = station_.percent()) {
        json.add({"percent", *percent});
    }
    if (const auto* const session = station_.session()) {
        json.add("camera-info", Json{session->info()}).add("stats", Json{session->stats()});
    }
    return json.add("cameras", names_).text();
}

void Booth::tell()
{
    if (!pages_.empty()) {
        send_to_all(pages_, std::make_shared<const std::string>(concat("data: ", state(), "\n\n")));
        heartbeat_.set(2s, [this] { tell(); });
    }
}

}  // namespace serialcam::serve
