// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Puts the server together: one pipeline and one set of routes for each camera, behind one HTTP and
// one RTSP listener. It passes each HTTP request to the camera that its path names, prints the
// URLs, and runs the main loop until a signal ends it.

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
        ServedCamera(const CameraConfig& camera, const Config& server)
            : pipeline{camera}, view{pipeline, server}
        {
        }

        CameraPipeline pipeline;
        CameraView view;
        std::optional<CameraRoutes> routes{};
        bool is_announced = false;
        bool has_failed = false;
    };

    void add(const CameraConfig& config);
    [[nodiscard]] std::vector<std::string> rtsp_paths_of(const ServedCamera& served) const;
    /// Decides whether the server stops for a camera that has never worked, and if so stops it.
    bool stops_for(ServedCamera& served, const Error& error);
    /// Prints the camera's URLs, once it is connected or is waited for.
    void announce(ServedCamera& served);
    void route(const Request& request);

    Config config_;
    Auth auth_{config_};
    Ref<GTlsCertificate> certificate_;
    Owned<GMainLoop, g_main_loop_unref> loop_{g_main_loop_new(nullptr, FALSE)};
    std::optional<Error> failure_;
    std::list<ServedCamera> cameras_;
    HttpServer http_;
    RtspServer rtsp_;
};

}  // namespace serialcam::service
