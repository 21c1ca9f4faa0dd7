// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/device_queue.hpp"

#include <libsoup/soup.h>

namespace serialcam::service {
namespace {

constexpr std::size_t max_queued_jobs = 16;

}  // namespace

void DeviceQueue::add(std::function<void()> work, Callback done)
{
    if (jobs_.size() == max_queued_jobs) {
        done(HttpError{too_many_requests, "Too many changes are waiting for the camera."});
        return;
    }
    jobs_.push_back({std::move(work), std::move(done)});
    if (jobs_.size() == 1) {
        start_first();
    }
}

void DeviceQueue::check_not_refused()
{
    auto cause = pipeline_.take_device_refusal();
    if (cause.ends_with(kept_until_then)) {
        cause.resize(cause.size() - kept_until_then.size());  // The server takes it back.
    }
    if (!cause.empty()) {
        throw HttpError{SOUP_STATUS_UNPROCESSABLE_ENTITY, cause};
    }
}

void DeviceQueue::start_first()
{
    if (!pipeline_.is_connected()) {
        finish_first(HttpError{SOUP_STATUS_CONFLICT, pipeline_.absence()});
        return;
    }
    pipeline_.take_device_refusal();  // Discards any from before this job.
    const auto outcome = std::make_shared<std::optional<HttpError>>(
        HttpError{SOUP_STATUS_INTERNAL_SERVER_ERROR, "The server has a fault. See its log."});
    worker_.post(
        [outcome, work = jobs_.front().work] {
            try {
                work();
                outcome->reset();
            } catch (const HttpError& error) {
                *outcome = error;
            }
        },
        [this, outcome] { finish_first(*outcome); });
}

void DeviceQueue::finish_first(const std::optional<HttpError>& error)
{
    run_guarded([&] { jobs_.front().done(error); });
    jobs_.pop_front();
    if (!jobs_.empty()) {
        start_first();
    }
}

}  // namespace serialcam::service
