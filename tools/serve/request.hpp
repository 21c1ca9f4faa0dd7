// SPDX-License-Identifier: LGPL-2.1-or-later
//
// One HTTP request and its response, with the headers that every response has. Each connection
// carries one request.

#pragma once

#include "tools/serve/auth.hpp"
#include "tools/serve/stream_client.hpp"

namespace serialcam::service {

/// Our state for one socket, which counts it and times it out. The GSocketConnection owns it.
struct Connection {
    /// The Connection is stored under this key on the GSocketConnection, and also on its remote
    /// address object. libsoup gives us only that object for a message.
    static constexpr const char* key = "serialcam-connection";
    static Connection& of(SoupServerMessage* message);

    std::shared_ptr<int> count_token;
    GSocket* socket;
    Access access{};
    Timer deadline{};

    void close_after(Duration time);
};

/// Answers a connection whose request has not been read, and closes it.
void reject_connection(Ref<GIOStream> stream, const HttpError& error);

/// It is answered once, now or later.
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
    /// False for a login that may only watch, and for another site's page.
    [[nodiscard]] bool may_change() const { return access_.may_change; }

    void set_header(const char* name, const std::string& value) const;
    void respond(const char* type, std::string_view body, unsigned status = SOUP_STATUS_OK) const;
    /// A browser that opens the URL gets a page, and any other client JSON.
    void respond_with_error(const HttpError& error) const;
    /// The same, before the body has been read. libsoup would first read all of it.
    void reject(const HttpError& error) const;
    /// Keeps the request open after its handler has returned, for a later response.
    void pause(SoupServer* server) const;
    /// Takes the connection from libsoup, and starts an endless body with `opening`. For a HEAD
    /// request it sends only the headers, and returns an empty pointer.
    [[nodiscard]] std::weak_ptr<StreamClient> stream(const std::string& type,
                                                     std::string_view opening) const;

private:
    [[nodiscard]] std::string_view header(const char* name) const;
    [[nodiscard]] bool wants_page() const;
    /// The version with which to answer, "1.0" or "1.1".
    [[nodiscard]] const char* version() const;

    std::shared_ptr<SoupServerMessage> message_;
    Access access_;
};

}  // namespace serialcam::service
