// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One camera's HTTP paths. It checks the method, serves the page's files, and passes each other
// path to the class that has it.

#pragma once

#include "tools/serve/camera_actions.hpp"
#include "tools/serve/camera_controls.hpp"
#include "tools/serve/camera_state.hpp"
#include "tools/serve/mjpeg_stream.hpp"
#include "tools/serve/saved_pictures.hpp"
#include "tools/serve/snapshots.hpp"

namespace serialcam::service {

class CameraRoutes {
public:
    /// `rtsp_clients` counts this camera's. Throws what SavedSettings throws.
    CameraRoutes(CameraGroup::Member& camera, CameraView& view, const Config& config,
                 const std::function<int()>& rtsp_clients);

    /// `route` is the path without the leading slash and the camera's name.
    void serve(const Request& request, std::string_view route);
    /// Passes a change of the view on to /stream, and to the snapshot requests that wait.
    void send_view();
    void send_state() { state_.send_event(); }
    void restore_settings() { controls_.restore(); }

private:
    void serve_read(const Request& request, const std::string& route);

    CameraPipeline& pipeline_;
    DeviceQueue queue_{pipeline_};
    CameraControls controls_;
    CameraActions actions_{pipeline_, queue_};
    MjpegStream mjpeg_;
    Snapshots snapshots_;
    SavedPictures saved_pictures_;
    CameraState state_;
};

}  // namespace serialcam::service
