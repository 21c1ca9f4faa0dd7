// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_state.hpp"

#include <algorithm>

namespace serialcam::service {
namespace {

constexpr Duration page_timeout = 5s;
constexpr std::size_t max_pages = 256;
constexpr std::size_t max_page_id_size = 32;

bool is_in_standby(const DeviceElement& element)
{
    return std::ranges::count(element.type().settings, "power", &Setting::name) > 0 &&
           element.is_known(element.setting("power")) && element.text("power") == "false";
}

}  // namespace

CameraState::CameraState(CameraGroup::Member& camera, CameraView& view, Sources sources)
    : pipeline_{camera.pipeline}, saver_{camera.saver}, view_{view}, sources_{std::move(sources)}
{
    camera.events.on_event.add([this](const Event& event) { send_named_event(event); });
}

void CameraState::serve_state(const Request& request)
{
    if (const auto id = request.query("viewer"); !id.empty()) {
        note_page(id.substr(0, max_page_id_size));
    }
    request.respond("application/json", state().add({"may-change", request.may_change()}).text());
}

void CameraState::note_page(const std::string& id)
{
    if (pages_.size() == max_pages && !pages_.contains(id)) {
        return;
    }
    auto& page = pages_[id];
    page.viewer = view_.add_viewer();
    page.expiry.set(page_timeout, [this, id] { pages_.erase(id); });
}

void CameraState::serve_events(const Request& request)
{
    event_clients_.push_back(request.stream("text/event-stream", "retry: 1000\n\n"));
    send_event();
}

void CameraState::send_event()
{
    if (event_clients_.empty()) {
        return;
    }
    const auto event =
        std::make_shared<const std::string>(concat("data: ", state().text(), "\n\n"));
    for (const auto& client : event_clients_) {
        client.lock()->send(event);
    }
    heartbeat_timer_.set(2s, [this] { send_event(); });
}

void CameraState::send_named_event(const Event& event)
{
    motion_at_ = event.name == "motion" ? steady_now() : motion_at_;
    last_saved_ = event.name == "saved" ? event.file : last_saved_;
    if (event_clients_.empty()) {
        return;
    }
    // The data has the whole state too, for a program that takes each data line for a state.
    const auto data = state()
                          .add({"event", event.name})
                          .add({"camera", pipeline_.config().name})
                          .add({"time", iso_time(event.unix_time)})
                          .add({"file", event.file})
                          .add({"reason", event.reason})
                          .text();
    for (const auto& client : event_clients_) {
        client.lock()->append(concat("event: ", event.name, "\ndata: ", data, "\n\n"));
    }
}

void CameraState::add_picture(Json& json) const
{
    if (const auto& frame = pipeline_.newest()) {
        const auto now = steady_clock().now();
        json.add({"size", frame->format.size_name()})
            .add({"picture", frame->number})
            .add({"rate", frame->interval > 0s ? 1 / to_seconds(frame->interval) : 0.0})
            .add({"age", to_seconds(now - frame->exposed_at)})
            .add({"since-arrival", to_seconds(now - frame->arrived_at)});
        if (view_.showing() == CameraView::Showing::picture) {
            json.add({"timestamp", frame->timestamp()});
        }
    }
    if (const auto percent = pipeline_.percent()) {
        json.add({"percent", *percent});
    }
    const bool is_taking =
        pipeline_.runs_freely() || pipeline_.is_triggered() || pipeline_.percent();
    json.add({"capture-mode", pipeline_.capture_mode()})
        .add({"interval", to_seconds(pipeline_.interval())})
        .add({"taking", pipeline_.is_connected() && is_taking})
        .add({"stale", view_.showing() == CameraView::Showing::offline});
}

Json CameraState::state()
{
    std::erase_if(event_clients_, [](const auto& client) { return client.expired(); });
    const bool connected = pipeline_.is_connected();
    const auto own_clients = static_cast<int>(event_clients_.size() + pages_.size());
    Json json{{{"name", pipeline_.config().name},
               {"connected", connected},
               {"problem", connected ? "" : pipeline_.problem()},
               {"has-pictures", pipeline_.has_pictures()},
               {"clients", sources_.stream_clients() + own_clients},
               {"keeps-settings", sources_.keeps_changes()},
               {"switched-off", pipeline_.awaits_power()},
               {"saves", saver_.has_value() && pipeline_.has_pictures()}}};
    if (saver_) {
        json.add({"last-saved", last_saved_}).add({"save-problem", saver_->problem()});
    }
    if (motion_at_) {
        json.add({"since-motion", to_seconds(steady_now() - *motion_at_)});
    }
    if (pipeline_.has_pictures()) {
        add_picture(json);
    }
    if (const auto* const element = pipeline_.element()) {
        json.add({"standby", is_in_standby(*element)})
            .add("camera-info", Json{element->info()})
            .add("stats", Json{element->stats()});
    }
    json.add("cameras", sources_.camera_names);
    return json;
}

}  // namespace serialcam::service
