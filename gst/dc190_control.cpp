// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/dc190_control.hpp"

#include "gst/handlers.hpp"
#include "protocol/devices/dc190/command.hpp"
#include "protocol/devices/dc190/type.hpp"

#include <algorithm>
#include <cmath>
#include <future>
#include <gst/video/navigation.h>

namespace serialcam::gst {
namespace {

constexpr double zoom_per_notch = 25;

/// The presenter's name for a key of the video window, or nothing.
std::string menu_key(GstEvent* event)
{
    static const std::map<std::string, std::string> keys{
        {"Up", "up"},        {"Down", "down"},      {"Left", "left"}, {"Right", "right"},
        {"Return", "enter"}, {"KP_Enter", "enter"}, {"Menu", "menu"}, {"m", "menu"}};
    const char* key = nullptr;
    if (gst_navigation_event_get_type(event) != GST_NAVIGATION_EVENT_KEY_PRESS ||
        gst_navigation_event_parse_key_event(event, &key) == FALSE || !keys.contains(key)) {
        return {};
    }
    return keys.at(key);
}

/// How far the wheel turned away from the user.
double wheel_notches(GstEvent* event)
{
    const auto type = gst_navigation_event_get_type(event);
    double notches = 0;
    int button = 0;
    if (type == GST_NAVIGATION_EVENT_MOUSE_SCROLL) {
        gst_navigation_event_parse_mouse_scroll_event(event, nullptr, nullptr, nullptr, &notches);
    } else if (type == GST_NAVIGATION_EVENT_MOUSE_BUTTON_PRESS) {
        // The X11 sinks report the wheel as two buttons.
        gst_navigation_event_parse_mouse_button_event(event, &button, nullptr, nullptr);
        notches = button == 4 ? 1 : button == 5 ? -1 : 0;
    }
    return std::isfinite(notches) ? notches : 0;
}

}  // namespace

Dc190Control::Dc190Control(GstElement* element) : ElementSession{element, dc190::device_type()} {}

void Dc190Control::start()
{
    set_flushing(false);
    has_failed_ = false;
    session().start(job_);
}

void Dc190Control::stop()
{
    session().stop();
    end_stream();
    set_connected(false);
}

void Dc190Control::finish()
{
    std::unique_lock lock{mutex_};
    const auto flushed = flush_.get_token();
    lock.unlock();
    session().finish_requests(flushed);
}

void Dc190Control::set_flushing(bool flushing)
{
    const std::lock_guard lock{mutex_};
    if (flushing) {
        flush_.request_stop();
    } else {
        flush_ = {};
    }
}

void Dc190Control::set_connected(bool connected)
{
    is_connected_ = connected;
    notifier_.notify();
}

void Dc190Control::notice(std::string_view name, const Fields& fields)
{
    if (name == "connected" || name == "disconnected") {
        set_connected(name == "connected");
    }
    ElementSession::notice(name, fields);
}

void Dc190Control::failed(const Error& error)
{
    set_connected(false);
    ElementSession::failed(error);
    has_failed_ = true;
}

std::optional<Action> Dc190Control::parse(std::string_view line)
{
    auto words = split(trimmed(line), ' ');
    std::erase(words, "");
    try {
        return dc190::parse_action(words, session().settings().flag("allow-destructive"));
    } catch (const Error& error) {
        warn(error);
        return std::nullopt;
    }
}

bool Dc190Control::command(std::string_view line)
{
    const auto action = parse(line);
    return action && session().request(*action);
}

StructurePtr Dc190Control::query(std::string_view line)
{
    auto action = parse(line);
    if (!action) {
        return nullptr;
    }
    if (!is_connected() || is_awaited_handler(GST_OBJECT(element()))) {
        warn(Error{Error::Kind::invalid, "Cannot wait for '", dc190::describe(*action), "' ",
                   is_connected() ? "in a handler that holds up the link's own thread"
                                  : "while the DC190 is not connected",
                   ". Use the command signal, and read the result from the bus."});
        return nullptr;
    }
    const auto promise = std::make_shared<std::promise<Fields>>();
    auto result = promise->get_future();
    action->on_result = [this, promise](const Fields& fields) {
        promise->set_value(fields);
        notifier_.notify();
    };
    if (!session().request(std::move(*action))) {
        return nullptr;
    }
    for (;;) {
        const auto woken = notifier_.token();
        const bool is_disconnected = !is_connected();
        if (result.wait_for(0s) == std::future_status::ready) {
            const auto fields = result.get();
            return fields.empty() ? nullptr : to_structure("serialcam-result", fields);
        }
        if (is_disconnected) {
            return nullptr;
        }
        session().clock().sleep_until(never, woken);
    }
}

void Dc190Control::zoom_by(double notches)
{
    const auto& settings = session().settings();
    const double zoom = std::clamp<double>(settings.number("zoom") + notches * zoom_per_notch, 0,
                                           settings.find("zoom").range.max);
    g_object_set(element(), "zoom", static_cast<int>(std::lround(zoom)), nullptr);
}

bool Dc190Control::navigate(GstEvent* event)
{
    // Keys pressed while the unit is away must not work its menu when it comes back.
    if (!session().settings().flag("navigation") || !is_connected()) {
        return false;
    }
    if (const auto key = menu_key(event); !key.empty()) {
        return command("key " + key);
    }
    const auto notches = wheel_notches(event);
    if (notches != 0) {
        zoom_by(notches);
    }
    return notches != 0;
}

}  // namespace serialcam::gst
