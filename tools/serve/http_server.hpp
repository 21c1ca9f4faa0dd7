// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The HTTP listener, on libsoup: accepts connections, adds TLS, enforces the limits on connections
// and requests, checks access, and passes each Request on. It knows no paths.

#pragma once

#include "tools/serve/request.hpp"

namespace serialcam::service {

class HttpServer {
public:
    /// Throws Error if the port cannot be opened.
    HttpServer(const Config& config, GTlsCertificate* certificate, Auth& auth,
               std::function<void(const Request&)> serve);
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;

    [[nodiscard]] int port() const { return port_; }

private:
    void accept(GSocketConnection* accepted);
    /// Passes a connection that has sent its first bytes on to libsoup.
    void begin(GSocketConnection* accepted, bool is_over_limit);
    /// Rejects a request that is not allowed or is too large, before its body is read.
    void check_headers(SoupServerMessage* message);

    GTlsCertificate* certificate_;
    Auth& auth_;
    std::function<void(const Request&)> serve_;
    Ref<SoupServer> server_{soup_server_new(nullptr, nullptr)};
    Ref<GSocketService> service_{g_socket_service_new()};
    int port_ = 0;
    /// Each open connection holds a copy, so use_count() is their number plus one.
    std::shared_ptr<int> count_token_ = std::make_shared<int>();
};

}  // namespace serialcam::service
