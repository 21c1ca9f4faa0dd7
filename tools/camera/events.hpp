// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One camera's events. It notices `motion`, `light`, `lost` and `back`, and is told of the others.
// Each goes to the log, to the listeners, and to the user's --on-event program.

#pragma once

#include "tools/camera/camera_pipeline.hpp"

#include <deque>

namespace serialcam::service {

/// In UTC, as 2026-12-24T10:10:00.042Z.
std::string iso_time(Duration unix_time);

struct Event {
    std::string name{};
    Duration unix_time = unix_now();
    /// For `saved`: the picture's path inside the camera's folder.
    std::string file{};
    std::string reason{};
};

class Events {
public:
    explicit Events(CameraPipeline& pipeline);

    Callbacks<const Event&> on_event;
    /// Never waits for the program.
    void emit(const Event& event);

    /// Whether the program has had every event.
    [[nodiscard]] bool is_idle() const { return queue_.empty() && !is_running_; }
    /// Kills the program, and drops the events that wait for it.
    void cancel();

private:
    void note_state();
    void note_back();
    void note_message(const GstStructure* message);
    void run_next();
    [[nodiscard]] std::string path_of(const Event& event) const;

    CameraPipeline& pipeline_;
    bool is_lost_ = false;
    /// When the camera came back, if it has given no picture since.
    std::optional<Time> back_at_;
    /// It was lost again soon after that, so its next answer alone does not count as being back.
    bool is_unsteady_ = false;
    Timer back_timer_;
    std::string light_;
    std::deque<Event> queue_;
    bool is_running_ = false;
    bool has_overflowed_ = false;
    /// How the program failed last. The same failure is logged once.
    std::string failure_;
    std::stop_source stop_;
    Worker worker_;
};

}  // namespace serialcam::service
