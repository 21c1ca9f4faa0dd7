// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One camera's HTTP paths: the page's files, /stream, /snapshot, /state, /events and /settings. A
// new path also belongs in the list in add_camera() (config.cpp), so that no camera gets its name.

#pragma once

#include "tools/serve/camera_controls.hpp"
#include "tools/serve/http_server.hpp"

#include <list>

namespace serialcam::serve {

class CameraRoutes {
public:
    /// `names` are those of all the server's cameras. `rtsp_clients` counts this one's.
    CameraRoutes(CameraPipeline& pipeline, std::vector<std::string> names,
                 std::function<int()> rtsp_clients);

    /// `route` is the path without the leading slash and the camera's name.
    void serve(const Request& request, std::string_view route);
    /// Sends a new picture to the clients of /stream, and to the snapshot requests that wait.
    void send_frame(const FramePtr& frame);
    /// Sends the state to the clients of /events at once, and again every 2 s.
    void send_state();

private:
    struct SnapshotRequest {
        SnapshotRequest(Request received, Time since)
            : request{std::move(received)}, exposed_after{since}
        {
        }

        Request request;
        /// With `fresh=1`, the time of the request. Else the start of the clock.
        Time exposed_after;
        Timer deadline{};
    };
    using StreamClients = std::vector<std::weak_ptr<StreamClient>>;

    void stream(const Request& request);
    void snapshot(const Request& request);
    /// Checks every 9 s, and answers 503 if the camera is not connected or 3 minutes have passed.
    void check_timeout(std::list<SnapshotRequest>::iterator pending, Duration waited);
    void settings(const Request& request);
    std::string state();

    CameraPipeline& pipeline_;
    std::vector<std::string> camera_names_;
    std::function<int()> rtsp_clients_;
    CameraControls controls_{pipeline_};
    StreamClients mjpeg_clients_;
    StreamClients event_clients_;
    std::list<SnapshotRequest> waiting_;
    /// The newest picture, with its headers, as one part of the multipart stream.
    StreamClient::Message newest_part_;
    Time triggered_at_;
    Timer repeat_timer_;
    Timer heartbeat_timer_;
};

}  // namespace serialcam::serve
