// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs the jobs that HTTP requests have for one device, such as a change of settings. They run one
// at a time, so that a refusal from the device must belong to the job that is running.

#pragma once

#include "tools/camera/camera_pipeline.hpp"
#include "tools/serve/http_error.hpp"

#include <deque>

namespace serialcam::service {

class DeviceQueue {
public:
    using Callback = std::function<void(const std::optional<HttpError>&)>;

    explicit DeviceQueue(CameraPipeline& pipeline) : pipeline_{pipeline} {}

    /// `work` runs off the main loop, and may wait for the device and throw HttpError. It is
    /// skipped if the device is not connected. The main loop then calls `done`.
    void add(std::function<void()> work, Callback done);
    /// For `work`: throws HttpError if the device has refused anything since the job began.
    void check_not_refused();

private:
    struct QueuedJob {
        std::function<void()> work;
        Callback done;
    };

    void start_first();
    void finish_first(const std::optional<HttpError>& error);

    CameraPipeline& pipeline_;
    std::deque<QueuedJob> jobs_;
    Worker worker_;
};

}  // namespace serialcam::service
