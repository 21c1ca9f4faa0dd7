// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/snapshots.hpp"

namespace serialcam::service {
namespace {

/// How long a snapshot waits for a camera that is not connected. Home Assistant gives up after
/// 10 s, and should get our error before that.
constexpr Duration camera_timeout = 9s;
/// How long a snapshot waits for a connected camera, which may need minutes for one picture.
constexpr Duration picture_timeout = 180s;

void respond_unavailable(const Request& request, const std::string& cause)
{
    request.set_header("Retry-After", "5");
    request.respond_with_error({SOUP_STATUS_SERVICE_UNAVAILABLE, cause});
}

}  // namespace

void Snapshots::serve(const Request& request)
{
    const bool wants_fresh = request.flag("fresh", false) || view_.is_resting();
    const auto exposed_after = wants_fresh ? steady_clock().now() : Time{};
    if (try_answer(request, exposed_after)) {
        return;
    }
    if (wants_fresh || !is_first_picture_coming()) {
        pipeline_.trigger();
    }
    const auto pending = waiting_.emplace(waiting_.end(), request, exposed_after);
    pending->deadline.set(camera_timeout, [=, this] { check_timeout(pending, camera_timeout); });
}

bool Snapshots::is_first_picture_coming() const
{
    return !pipeline_.newest() && pipeline_.capture_mode() == "continuous" && !view_.is_resting();
}

bool Snapshots::try_answer(const Request& request, Time exposed_after) const
{
    using enum CameraView::Showing;
    const auto showing = view_.showing();
    const auto& frame = pipeline_.newest();
    if (showing == offline) {
        respond_unavailable(request, pipeline_.absence());
        return true;
    }
    if (showing == waiting || frame->exposed_at < exposed_after) {
        return false;
    }
    request.set_header("X-Timestamp", frame->timestamp());
    request.set_header("X-Age-Ms", concat((steady_clock().now() - frame->exposed_at) / 1ms));
    request.respond("image/jpeg", as_text(frame->jpeg));
    return true;
}

void Snapshots::answer_waiting()
{
    waiting_.remove_if([this](const Waiting& pending) {
        return try_answer(pending.request, pending.exposed_after);
    });
    if (!waiting_.empty() && view_.showing() == CameraView::Showing::picture) {
        pipeline_.trigger();
    }
}

void Snapshots::check_timeout(std::list<Waiting>::iterator pending, Duration waited)
{
    if ((pipeline_.is_connected() || pipeline_.is_booting()) && waited < picture_timeout) {
        if (pipeline_.is_triggered() || !is_first_picture_coming()) {
            pipeline_.repeat_trigger();
        }
        pending->deadline.set(camera_timeout,
                              [=, this] { check_timeout(pending, waited + camera_timeout); });
        return;
    }
    respond_unavailable(pending->request, pipeline_.is_connected()
                                              ? concat("No picture came in ", waited / 1s, " s.")
                                              : pipeline_.absence());
    waiting_.erase(pending);
}

}  // namespace serialcam::service
