// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Decides what a camera's viewers see: its newest picture, or a notice that there is none. It also
// counts the viewers, so that with --on-demand or --power-command the camera rests while there are
// none.

#pragma once

#include "tools/camera/camera_pipeline.hpp"

namespace serialcam::service {

class CameraView {
public:
    /// One viewer counts for as long as a copy of this exists. Any thread may drop it.
    using Viewer = std::shared_ptr<void>;

    enum class Showing {
        picture,
        waiting,  ///< There is no picture yet, or none since the camera was offline or resting.
        offline,  ///< The camera has been away for longer than --stale-after.
    };
    struct Shown {
        Showing what;
        /// The camera's picture, or one that we drew of the notice.
        FramePtr frame;
    };

    CameraView(CameraPipeline& pipeline, const Config& config);

    /// Is called when shown() has changed.
    std::function<void()> on_change;
    /// Call these two from the pipeline's callbacks, and the second once at the start too.
    void note_frame(const FramePtr& frame);
    void note_state();

    [[nodiscard]] bool is_on_demand() const { return is_on_demand_; }

    // Any thread may call the rest.
    [[nodiscard]] Viewer add_viewer();
    /// Whether the camera takes no pictures, because nobody watches.
    [[nodiscard]] bool is_resting() const;
    [[nodiscard]] Showing showing() const;
    /// Draws the notice if that is needed, so call it only for a viewer.
    [[nodiscard]] Shown shown() const;
    /// Is notified when shown() changes.
    [[nodiscard]] Notifier& notifier() const { return notifier_; }

private:
    /// Replaces the picture or the notice. Call it with the lock held.
    void show(Showing what, FramePtr picture = {});
    void announce_change();

    CameraPipeline& pipeline_;
    Duration stale_after_;
    bool is_on_demand_;
    /// Since when the camera has been away. It is kept through reconnections that bring no picture.
    std::optional<Time> away_since_;
    Timer stale_timer_;
    mutable Notifier notifier_;

    mutable std::mutex mutex_;  ///< Guards all below.
    int viewers_ = 0;
    Showing showing_ = Showing::waiting;
    /// Null until shown() has drawn the notice.
    mutable FramePtr frame_;
    /// A notice has the size of the pictures, since not every player copes with a change.
    Format size_{Encoding::jpeg, 640, 480};
    /// On the wall clock, the time that the notice gives.
    Duration notice_time_ = unix_now();
};

}  // namespace serialcam::service
