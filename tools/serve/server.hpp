#pragma once

#include "tools/serve/camera_routes.hpp"
#include "tools/serve/rtsp_server.hpp"

namespace serialcam::serve {

/// Serves the cameras of a plan until SIGINT, SIGTERM or SIGHUP. It lasts as long as the process,
/// since RTSP clients' threads cannot be joined.
class Server {
public:
    /// Takes the ports. Throws Error.
    explicit Server(Plan plan);

    /// Leaves every device as it was found. Throws the Error of one that cannot be served.
    void run();

private:
    struct Served {
        explicit Served(const CameraPlan& plan) : station{plan} {}

        Station station;
        std::optional<Booth> booth{};
        bool is_announced = false;
    };

    void add(const CameraPlan& plan);
    void announce(Served& served);
    void route(const Request& request);

    Plan plan_;
    Guard guard_{plan_};
    Ref<GTlsCertificate> certificate_;
    Owned<GMainLoop, g_main_loop_unref> loop_{g_main_loop_new(nullptr, FALSE)};
    std::optional<Error> failure_;
    std::list<Served> cameras_;
    Door door_;
    Rtsp rtsp_;
};

}  // namespace serialcam::serve
