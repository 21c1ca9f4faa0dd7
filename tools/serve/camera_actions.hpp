// SPDX-License-Identifier: LGPL-2.1-or-later
//
// GET /actions and POST /actions/NAME: lists a device's one-off actions, such as autofocus, and
// runs one. Those that destroy data or write flash are not offered.

#pragma once

#include "tools/serve/device_queue.hpp"
#include "tools/serve/json.hpp"

namespace serialcam::service {

class CameraActions {
public:
    CameraActions(CameraPipeline& pipeline, DeviceQueue& queue) : pipeline_{pipeline}, queue_{queue}
    {
    }

    /// The actions by name, each with its description and parameters.
    [[nodiscard]] Json describe() const;
    /// Takes the parameters as a JSON object, or nothing. Calls `done` once the device has had the
    /// action.
    void run(std::string_view name, std::string_view json, const DeviceQueue::Callback& done);

private:
    /// Those that this unit has and a request may run. None until the device has answered.
    [[nodiscard]] std::vector<const ActionType*> offered() const;
    /// Throws HttpError.
    [[nodiscard]] const ActionType& find(std::string_view name) const;

    CameraPipeline& pipeline_;
    DeviceQueue& queue_;
};

}  // namespace serialcam::service
