// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/camera_view.hpp"

#include "tools/serve/notice.hpp"

namespace serialcam::service {

CameraView::CameraView(CameraPipeline& pipeline, const Config& config)
    : pipeline_{pipeline}, stale_after_{config.stale_after},
      is_on_demand_{(config.on_demand || pipeline.config().job.power_program) &&
                    !pipeline.config().job.saves_each_picture()}
{
    pipeline_.set_resting(is_on_demand_);
}

void CameraView::show(Showing what, FramePtr picture)
{
    showing_ = what;
    frame_ = std::move(picture);
    notice_time_ = unix_now();
}

void CameraView::announce_change()
{
    notifier_.notify();
    on_change();
}

void CameraView::note_frame(const FramePtr& frame)
{
    away_since_.reset();
    {
        const std::lock_guard lock{mutex_};
        show(Showing::picture, frame);
        size_ = frame->format;
    }
    announce_change();
}

void CameraView::note_state()
{
    const auto now = steady_clock().now();
    const bool is_connected = pipeline_.is_connected() || pipeline_.awaits_power();
    if (!is_connected) {
        away_since_ = away_since_.value_or(now);
    } else if (!pipeline_.runs_freely()) {
        away_since_.reset();
    }
    const auto stale_at = is_connected || stale_after_ == 0s ? never : *away_since_ + stale_after_;
    if (now < stale_at && stale_at != never) {
        stale_timer_.set(stale_at - now + 1ms, [this] { note_state(); });
    }
    const auto size = showing() == Showing::waiting && pipeline_.size() != nullptr
                          ? pipeline_.size()->get()
                          : pipeline_.config().size;
    std::unique_lock lock{mutex_};
    if (now >= stale_at && showing_ != Showing::offline) {
        show(Showing::offline);
        notice_time_ -= now - *away_since_;
    } else if (now < stale_at && showing_ == Showing::offline) {
        show(Showing::waiting);
        if (viewers_ > 0 && pipeline_.capture_mode() == "continuous") {
            pipeline_.trigger();  // At a slow rate, the next picture may be far off.
        }
    } else if (showing_ == Showing::waiting && size && *size != size_) {
        size_ = *size;
        frame_.reset();
    } else {
        return;
    }
    lock.unlock();
    announce_change();
}

CameraView::Viewer CameraView::add_viewer()
{
    const std::lock_guard lock{mutex_};
    if (viewers_++ == 0 && is_on_demand_) {
        if (showing_ == Showing::picture) {
            show(Showing::waiting);
        }
        post_to_main_loop([this] {
            pipeline_.trigger();
            pipeline_.set_resting(is_resting());
        });
    }
    return {this, [](CameraView* view) {
                const std::lock_guard leaving{view->mutex_};
                if (--view->viewers_ == 0 && view->is_on_demand_) {
                    post_to_main_loop([view] { view->pipeline_.set_resting(view->is_resting()); });
                }
            }};
}

bool CameraView::is_resting() const
{
    const std::lock_guard lock{mutex_};
    return is_on_demand_ && viewers_ == 0;
}

CameraView::Showing CameraView::showing() const
{
    const std::lock_guard lock{mutex_};
    return showing_;
}

CameraView::Shown CameraView::shown() const
{
    const std::lock_guard lock{mutex_};
    if (!frame_) {
        frame_ = std::make_shared<const Frame>(
            Frame{.jpeg = showing_ == Showing::offline ? draw_offline_notice(size_, notice_time_)
                                                       : draw_waiting_notice(size_),
                  .format = size_,
                  .unix_time = notice_time_});
    }
    return {showing_, frame_};
}

}  // namespace serialcam::service
