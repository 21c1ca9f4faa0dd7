// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The job that saves one camera's pictures, for `capture` and for `serve --save`. It takes them
// from the pipeline, all or those that the Schedule wants, and has a worker thread write them to
// the Archive.

#pragma once

#include "tools/camera/events.hpp"
#include "tools/capture/archive.hpp"
#include "tools/capture/schedule.hpp"

namespace serialcam::service {

class Saver {
public:
    /// The camera's job must have a folder. `power` may be null. Throws Error::Kind::invalid.
    Saver(CameraPipeline& pipeline, Events& events, PowerSwitch* power);

    /// Is called once --count pictures are saved, or if the device turns out to send none.
    Callbacks<> on_finished;
    [[nodiscard]] bool is_finished() const { return is_finished_; }
    /// Why pictures cannot be saved now, or an empty string.
    [[nodiscard]] const std::string& problem() const { return problem_; }

    /// Takes no more pictures. Those that wait for the disk are still written.
    void stop();
    [[nodiscard]] bool is_idle() const { return tasks_ == 0; }
    /// Call it last. Logs the pictures that were not saved.
    void log_unsaved();

private:
    /// The exposures of the first and the last of the pictures that could not be saved.
    struct Unsaved {
        Duration first;
        Duration last;
        std::uint64_t last_number;
    };

    void prepare_element();
    void begin(std::optional<Duration> first_slot);
    void take(const FramePtr& frame);
    void note_saved(const Frame& frame, const std::string& file);
    void note_unsaved(const Frame& frame, const std::string& reason);
    void tidy();
    void finish();
    void post(std::function<void()> task, std::function<void()> then = {});

    CameraPipeline& pipeline_;
    Events& events_;
    const JobOptions& options_;
    /// Only the worker uses it.
    Archive archive_;
    std::optional<Schedule> schedule_;
    std::int64_t saved_count_ = 0;
    std::deque<FramePtr> waiting_;
    std::size_t waiting_bytes_ = 0;
    int tasks_ = 0;
    bool has_begun_ = false;
    bool is_finished_ = false;
    std::string problem_;
    std::optional<Unsaved> unsaved_;
    std::stop_source stop_;
    Timer tidy_timer_;
    Worker worker_;
};

}  // namespace serialcam::service
