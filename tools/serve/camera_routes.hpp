// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "tools/serve/camera_controls.hpp"
#include "tools/serve/http_server.hpp"

#include <list>

namespace serialcam::serve {

/// One station's HTTP paths.
class CameraRoutes {
public:
    /// `names` are those of all the server's cameras. `rtsp_clients` counts this one's.
    CameraRoutes(CameraPipeline& pipeline, std::vector<std::string> names,
                 std::function<int()> rtsp_clients);

    /// `leaf` is the path's last part.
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
    /// The newest picture, as a part of the stream.
    StreamClient::Message newest_part_;
    Time triggered_at_;
    Timer repeat_timer_;
    Timer heartbeat_timer_;
};

}  // namespace serialcam::serve
