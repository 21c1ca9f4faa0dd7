// SPDX-License-Identifier: LGPL-2.1-or-later
//
// /snapshot: answers with a camera's newest picture, or has a new one taken and lets the request
// wait for it.

#pragma once

#include "tools/serve/camera_view.hpp"
#include "tools/serve/request.hpp"

#include <list>

namespace serialcam::service {

class Snapshots {
public:
    Snapshots(CameraPipeline& pipeline, const CameraView& view) : pipeline_{pipeline}, view_{view}
    {
    }

    void serve(const Request& request);
    /// Call it when the view has changed.
    void answer_waiting();

private:
    struct Waiting {
        Waiting(Request received, Time since) : request{std::move(received)}, exposed_after{since}
        {
        }

        Request request;
        /// For a fresh picture, the time of the request. Else the start of the clock.
        Time exposed_after;
        Timer deadline{};
    };

    /// Returns false if the request has to wait.
    [[nodiscard]] bool try_answer(const Request& request, Time exposed_after) const;
    /// In continuous mode the camera takes its first picture without a trigger.
    [[nodiscard]] bool is_first_picture_coming() const;
    /// Checks every 9 s, and answers 503 if the camera is not connected or 3 minutes have passed.
    void check_timeout(std::list<Waiting>::iterator pending, Duration waited);

    CameraPipeline& pipeline_;
    const CameraView& view_;
    std::list<Waiting> waiting_;
};

}  // namespace serialcam::service
