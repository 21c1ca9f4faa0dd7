// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Puts the server together: one set of routes for each camera of a CameraGroup, behind one HTTP and
// one RTSP listener. It passes each HTTP request to the camera that its path names, and prints the
// URLs.

#pragma once

#include "tools/serve/camera_routes.hpp"
#include "tools/serve/http_server.hpp"
#include "tools/serve/rtsp_server.hpp"

namespace serialcam::service {

/// It must last as long as the process, since RTSP clients' threads cannot be joined.
class Server {
public:
    /// Opens the HTTP and RTSP ports. Throws Error.
    explicit Server(Config config);

    /// Serves until a signal comes, and then closes every device. Throws the Error of a device that
    /// cannot be served.
    void run();

private:
    struct ServedCamera {
        ServedCamera(CameraGroup::Member& camera, const Config& server)
            : member{camera}, view{pipeline, server}
        {
        }

        CameraGroup::Member& member;
        CameraPipeline& pipeline = member.pipeline;
        CameraView view;
        std::optional<CameraRoutes> routes{};
        bool is_announced = false;
    };

    void add(CameraGroup::Member& member);
    [[nodiscard]] std::vector<std::string> rtsp_paths_of(const ServedCamera& served) const;
    /// Prints the camera's URLs, once it is connected or is waited for.
    void announce(ServedCamera& served);
    void route(const Request& request);

    Config config_;
    Auth auth_{config_};
    Ref<GTlsCertificate> certificate_;
    CameraGroup group_{config_};
    std::list<ServedCamera> cameras_;
    HttpServer http_;
    RtspServer rtsp_;
};

}  // namespace serialcam::service
