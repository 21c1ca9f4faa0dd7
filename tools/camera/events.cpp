// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/events.hpp"

#include "tools/camera/program.hpp"

#include <array>
#include <cstdio>
#include <ctime>
#include <utility>

namespace serialcam::service {
namespace {

constexpr std::size_t max_queued_events = 100;
/// A camera that is lost again this soon, with no picture in between, is not really back.
constexpr Duration steady_time = 1min;

}  // namespace

std::string iso_time(Duration unix_time)
{
    const auto whole = std::chrono::floor<std::chrono::seconds>(unix_time);
    const std::time_t seconds = whole.count();
    std::tm utc{};
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%S.", gmtime_r(&seconds, &utc));
    return concat(text.data(), zero_padded((unix_time - whole) / 1ms, 3), "Z");
}

Events::Events(CameraPipeline& pipeline) : pipeline_{pipeline}
{
    pipeline.on_state_change.add([this] { note_state(); });
    pipeline.on_frame.add([this](const FramePtr& /*frame*/) {
        if (pipeline_.problem().empty()) {
            note_back();
        }
        back_at_.reset();
    });
    pipeline.on_message.add([this](const GstStructure* message) { note_message(message); });
}

void Events::note_state()
{
    if (!pipeline_.problem().empty()) {
        back_timer_.cancel();
        if (!std::exchange(is_lost_, true)) {
            is_unsteady_ = back_at_ && steady_now() < *back_at_ + steady_time;
            emit({.name = "lost", .reason = pipeline_.problem()});
        }
    } else if (is_lost_ && !is_unsteady_) {
        note_back();
    } else if (is_lost_ && !back_timer_.is_set()) {
        back_timer_.set(steady_time, [this] { note_back(); });
    }
}

void Events::note_back()
{
    back_timer_.cancel();
    if (std::exchange(is_lost_, false)) {
        back_at_ = steady_now();
        emit({.name = "back"});
    }
}

void Events::note_message(const GstStructure* message)
{
    if (gst_structure_has_name(message, "serialcam-motion") != FALSE) {
        emit({.name = "motion", .reason = gst_structure_get_string(message, "kind")});
    } else if (gst_structure_has_name(message, "serialcam-light") != FALSE) {
        gboolean is_dark = FALSE;
        gst_structure_get_boolean(message, "dark", &is_dark);
        // An element that is started again reports its first reading again.
        if (const auto* const light = is_dark != FALSE ? "dark" : "light";
            std::exchange(light_, light) != light) {
            emit({.name = "light", .reason = light});
        }
    }
}

std::string Events::path_of(const Event& event) const
{
    return event.file.empty() ? ""
                              : concat(pipeline_.config().job.folder.value_or(""), "/", event.file);
}

void Events::emit(const Event& event)
{
    const auto detail = path_of(event) + event.reason;
    const auto line = concat(event.name, detail.empty() ? "" : ": ", detail);
    if (event.name == "disk-full") {
        pipeline_.warn(line);
    } else {
        pipeline_.log(line);
    }
    on_event(event);
    if (!pipeline_.config().job.event_program || stop_.stop_requested()) {
        return;
    }
    if (queue_.size() == max_queued_events) {
        queue_.pop_front();
        if (!std::exchange(has_overflowed_, true)) {
            pipeline_.warn(concat("The on-event program is ", max_queued_events,
                                  " events behind, so it misses the oldest."));
        }
    }
    queue_.push_back(event);
    run_next();
}

void Events::run_next()
{
    if (queue_.empty()) {
        has_overflowed_ = false;  // The program has caught up, so a new overflow gets a warning.
        return;
    }
    if (is_running_) {
        return;
    }
    const auto& event = queue_.front();
    const auto program = pipeline_.config().job.event_program.value_or("");
    const ProgramCall call{{program},
                           {{"SERIALCAM_EVENT", event.name},
                            {"SERIALCAM_CAMERA", pipeline_.config().name},
                            {"SERIALCAM_TIME", iso_time(event.unix_time)},
                            {"SERIALCAM_FILE", path_of(event)},
                            {"SERIALCAM_REASON", event.reason}}};
    queue_.pop_front();
    is_running_ = true;
    const auto failure = std::make_shared<std::string>();
    worker_.post([call, failure, stop = stop_.get_token()] { *failure = run_program(call, stop); },
                 [this, program, failure] {
                     if (std::exchange(failure_, *failure) != *failure && !failure->empty()) {
                         pipeline_.warn(
                             concat("The on-event program ", program, " ", *failure, "."));
                     }
                     is_running_ = false;
                     run_next();
                 });
}

void Events::cancel()
{
    if (!queue_.empty()) {
        pipeline_.warn(concat("The on-event program misses its last ", queue_.size(), " events."));
    }
    queue_.clear();
    stop_.request_stop();
}

}  // namespace serialcam::service
