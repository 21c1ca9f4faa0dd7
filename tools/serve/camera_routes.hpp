// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One camera's HTTP paths: the page's files, /stream, /snapshot, /state, /events and /settings. A
// new path also belongs in the list in add_camera() (config.cpp), so that no camera gets its name.

#pragma once

#include "tools/serve/camera_controls.hpp"
#include "tools/serve/mjpeg_stream.hpp"
#include "tools/serve/snapshots.hpp"

namespace serialcam::serve {

class CameraRoutes {
public:
    /// `names` are those of all the server's cameras. `rtsp_clients` counts this one's.
    CameraRoutes(CameraPipeline& pipeline, CameraView& view, std::vector<std::string> names,
                 std::function<int()> rtsp_clients);

    /// `route` is the path without the leading slash and the camera's name.
    void serve(const Request& request, std::string_view route);
    /// Passes a change of the view on to /stream, and to the snapshot requests that wait.
    void send_view();
    /// Sends the state to the clients of /events at once, and again every 2 s.
    void send_state();

private:
    void settings(const Request& request);
    std::string state();

    CameraPipeline& pipeline_;
    CameraView& view_;
    std::vector<std::string> camera_names_;
    std::function<int()> rtsp_clients_;
    CameraControls controls_{pipeline_};
    MjpegStream mjpeg_{view_};
    Snapshots snapshots_{pipeline_, view_};
    std::vector<std::weak_ptr<StreamClient>> event_clients_;
    Timer heartbeat_timer_;
};

}  // namespace serialcam::serve
