#pragma once

#include "tools/serve/auth.hpp"
#include "tools/serve/stream_client.hpp"

namespace serialcam::serve {

/// One HTTP request that the guard has let in. It is answered once, now or later.
class Request {
public:
    explicit Request(SoupServerMessage* message);

    [[nodiscard]] std::string_view method() const;
    [[nodiscard]] std::string path() const;
    /// The value of a key after the question mark, or nothing.
    [[nodiscard]] std::string query(const char* key) const;
    [[nodiscard]] std::string_view body() const;

    void set_header(const char* name, const std::string& value) const;
    void answer(const char* type, std::string_view body, unsigned status = SOUP_STATUS_OK) const;
    void refuse(const Refusal& refusal) const;
    /// Answers with a body that has no end.
    [[nodiscard]] std::weak_ptr<Outlet> stream(const std::string& type,
                                               std::string_view opening) const;

private:
    std::shared_ptr<SoupServerMessage> message_;
};

/// The HTTP server's way in: TLS, the limits on connections and requests, and the guard.
class Door {
public:
    /// Throws Error if the port cannot be had.
    Door(const Plan& plan, GTlsCertificate* certificate, Guard& guard,
         std::function<void(const Request&)> serve);
    Door(const Door&) = delete;
    Door& operator=(const Door&) = delete;

    [[nodiscard]] int port() const { return port_; }

private:
    void accept(GSocketConnection* connection);
    /// Before the body is read.
    void screen(SoupServerMessage* message);

    GTlsCertificate* certificate_;
    Guard& guard_;
    std::function<void(const Request&)> serve_;
    Ref<SoupServer> server_{soup_server_new(nullptr, nullptr)};
    Ref<GSocketService> service_{g_socket_service_new()};
    int port_ = 0;
    /// Each connection holds a share of it.
    std::shared_ptr<int> seats_ = std::make_shared<int>();
};

}  // namespace serialcam::serve
