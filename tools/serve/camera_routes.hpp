#pragma once

#include "tools/serve/camera_controls.hpp"
#include "tools/serve/http_server.hpp"

#include <list>

namespace serialcam::serve {

/// One station's HTTP paths.
class Booth {
public:
    /// `names` are those of all the server's cameras. `rtsp_clients` counts this one's.
    Booth(Station& station, std::vector<std::string> names, std::function<int()> rtsp_clients);

    /// `leaf` is the path's last part.
    void serve(const Request& request, std::string_view leaf);
    void show(const ShotPtr& shot);
    /// Tells the pages that are open how things stand.
    void tell();

private:
    struct Waiter {
        Waiter(Request asked, Time since) : request{std::move(asked)}, after{since} {}

        Request request;
        /// It wants a picture that was exposed after this.
        Time after;
        Timer deadline{};
    };
    using Outlets = std::vector<std::weak_ptr<Outlet>>;

    void stream(const Request& request);
    void snapshot(const Request& request);
    void give_up_on(std::list<Waiter>::iterator waiter, Duration waited);
    void settings(const Request& request);
    std::string state();

    Station& station_;
    std::vector<std::string> names_;
    std::function<int()> rtsp_clients_;
    Controls controls_{station_};
    Outlets viewers_;
    Outlets pages_;
    std::list<Waiter> waiters_;
    /// The newest picture, as a part of the stream.
    Outlet::Message part_;
    Time triggered_at_;
    Timer repeat_;
    Timer heartbeat_;
};

}  // namespace serialcam::serve
