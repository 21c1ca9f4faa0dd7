// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The HTTP listener, on libsoup: accepts connections, adds TLS, enforces the limits on connections
// and requests, checks access, and passes each Request on. It knows no paths.

#pragma once

#include "tools/serve/auth.hpp"
#include "tools/serve/stream_client.hpp"

namespace serialcam::serve {

/// One HTTP request that has passed the access checks. It is answered once, now or later.
class Request {
public:
    explicit Request(SoupServerMessage* message);

    [[nodiscard]] std::string_view method() const;
    [[nodiscard]] std::string path() const;
    /// The value of a key in the query string, or an empty string.
    [[nodiscard]] std::string query(const char* key) const;
    /// A boolean in the query string, or `fallback` if there is none.
    [[nodiscard]] bool flag(const char* key, bool fallback) const;
    [[nodiscard]] std::string_view body() const;

    void set_header(const char* name, const std::string& value) const;
    void respond(const char* type, std::string_view body, unsigned status = SOUP_STATUS_OK) const;
    void respond_with_error(const HttpError& error) const;
    /// Takes the connection from libsoup, and starts an endless body with `opening`. For a HEAD
    /// request it sends only the headers, and returns an empty pointer.
    [[nodiscard]] std::weak_ptr<StreamClient> stream(const std::string& type,
                                                     std::string_view opening) const;

private:
    std::shared_ptr<SoupServerMessage> message_;
};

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

}  // namespace serialcam::serve
