// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/http_server.hpp"

#include "tools/serve/json.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>

namespace serialcam::serve {
namespace {

constexpr long max_connections = 256;
constexpr goffset max_body_size = 16384;
constexpr Duration request_timeout = 10s;
/// Longer than the 180 s that a snapshot may wait for its picture.
constexpr Duration response_timeout = 300s;
constexpr int send_buffer_size = 128 * 1024;

/// Sent with every response.
const std::vector<std::pair<const char*, const char*>> common_headers{
    {"Connection", "close"},
    {"Cache-Control", "no-store"},
    {"X-Accel-Buffering", "no"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-site"},
    {"Content-Security-Policy",
     "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'"},
};

/// Our state for one socket, which counts it and times it out. The GSocketConnection owns it.
struct Connection {
    std::shared_ptr<int> count_token;
    GSocket* socket;
    Timer deadline{};

    void close_after(Duration time)
    {
        deadline.set(time, [this] { g_socket_shutdown(socket, TRUE, TRUE, nullptr); });
    }
};

/// The Connection is also stored on the remote address object. libsoup gives us that same object
/// for a message, but not the GSocketConnection.
constexpr const char* connection_key = "serialcam-connection";

/// While a message waits for its response, it has the SoupServer that paused it under this key.
constexpr const char* paused_by_key = "serialcam-paused-by";

Connection& connection_of(SoupServerMessage* message)
{
    return *static_cast<Connection*>(g_object_get_data(
        G_OBJECT(soup_server_message_get_remote_address(message)), connection_key));
}

std::string response_head(unsigned status, const std::string& type)
{
    auto head =
        concat("HTTP/1.1 ", status, " ",
               status == too_many_requests ? "Too Many Requests" : soup_status_get_phrase(status),
               "\r\nContent-Type: ", type, "\r\n");
    for (const auto& [name, value] : common_headers) {
        head += concat(name, ": ", value, "\r\n");
    }
    return head;
}

std::string error_body(const HttpError& error)
{
    return Json{{{"error", std::string{trimmed(error.cause)}}}}.text() + "\n";
}

/// Writes an error response directly, and closes. libsoup would first read the request's whole
/// body.
void reject(Ref<GIOStream> stream, const HttpError& error)
{
    const auto body = error_body(error);
    const auto extra_header = error.status == SOUP_STATUS_UNAUTHORIZED
                                  ? concat("WWW-Authenticate: ", login_challenge, "\r\n")
                              : error.status == too_many_requests ? "Retry-After: 60\r\n"
                                                                  : "";
    StreamClient::open(std::move(stream),
                       concat(response_head(error.status, "application/json"), extra_header,
                              "Content-Length: ", body.size(), "\r\n\r\n", body))
        .lock()
        ->close_after(500ms);
}

}  // namespace

Request::Request(SoupServerMessage* message)
    : message_{SOUP_SERVER_MESSAGE(g_object_ref(message)), g_object_unref}
{
}

std::string_view Request::method() const
{
    return soup_server_message_get_method(message_.get());
}

std::string Request::path() const
{
    return g_uri_get_path(soup_server_message_get_uri(message_.get()));
}

std::string Request::query(const char* key) const
{
    const char* const text = g_uri_get_query(soup_server_message_get_uri(message_.get()));
    const Owned<GHashTable, g_hash_table_unref> form{soup_form_decode(text != nullptr ? text : "")};
    const auto* const value = static_cast<const char*>(g_hash_table_lookup(form.get(), key));
    return value != nullptr ? value : "";
}

bool Request::flag(const char* key, bool fallback) const
{
    return parse_boolean(query(key)).value_or(fallback);
}

std::string_view Request::body() const
{
    const auto* const body = soup_server_message_get_request_body(message_.get());
    return {body->data, static_cast<std::size_t>(body->length)};
}

void Request::set_header(const char* name, const std::string& value) const
{
    soup_message_headers_replace(soup_server_message_get_response_headers(message_.get()), name,
                                 value.c_str());
}

void Request::respond(const char* type, std::string_view body, unsigned status) const
{
    auto* const message = message_.get();
    for (const auto& [name, value] : common_headers) {
        set_header(name, value);
    }
    soup_server_message_set_status(message, status,
                                   status == too_many_requests ? "Too Many Requests" : nullptr);
    soup_server_message_set_response(message, type, SOUP_MEMORY_COPY, body.data(), body.size());
    if (auto* const server = g_object_steal_data(G_OBJECT(message), paused_by_key)) {
        soup_server_unpause_message(SOUP_SERVER(server), message);
    }
}

void Request::respond_with_error(const HttpError& error) const
{
    respond("application/json", error_body(error), error.status);
}

std::weak_ptr<StreamClient> Request::stream(const std::string& type, std::string_view opening) const
{
    if (method() == "HEAD") {
        respond(type.c_str(), {});
        return {};
    }
    connection_of(message_.get()).deadline.cancel();
    soup_server_message_set_status(message_.get(), SOUP_STATUS_OK, nullptr);
    return StreamClient::open(Ref<GIOStream>{soup_server_message_steal_connection(message_.get())},
                              concat(response_head(SOUP_STATUS_OK, type), "\r\n", opening));
}

HttpServer::HttpServer(const Config& config, GTlsCertificate* certificate, Auth& auth,
                       std::function<void(const Request&)> serve)
    : certificate_{certificate}, auth_{auth}, serve_{std::move(serve)}
{
    const Ref<GSocketAddress> wanted{
        g_inet_socket_address_new_from_string(config.listen.c_str(), config.port)};
    GSocketAddress* bound = nullptr;
    GError* failure = nullptr;
    g_socket_listener_set_backlog(G_SOCKET_LISTENER(service_.get()), max_connections);
    if (g_socket_listener_add_address(G_SOCKET_LISTENER(service_.get()), wanted.get(),
                                      G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, nullptr, &bound,
                                      &failure) == FALSE) {
        throw Error{Error::Kind::busy, Owned<GError, g_error_free>{failure} -> message,
                    ". Check --listen, or choose another --port."};
    }
    port_ = g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(Ref<GSocketAddress>{bound}.get()));

    gboolean (*const incoming)(GSocketService*, GSocketConnection*, GObject*, HttpServer*) =
        [](GSocketService*, GSocketConnection* accepted, GObject*, HttpServer* self) -> gboolean {
        run_guarded([&] { self->accept(accepted); });
        return TRUE;
    };
    g_signal_connect(service_.get(), "incoming", G_CALLBACK(incoming), this);
    const auto on_headers = [](SoupServer*, SoupServerMessage* message, const char*, GHashTable*,
                               gpointer self) {
        // An exception must not let the request in. libsoup calls no handler once it has a status.
        if (!run_guarded([&] { static_cast<HttpServer*>(self)->check_headers(message); })) {
            soup_server_message_set_status(message, SOUP_STATUS_INTERNAL_SERVER_ERROR, nullptr);
        }
    };
    const auto on_request = [](SoupServer* server, SoupServerMessage* message, const char*,
                               GHashTable*, gpointer self) {
        const Request request{message};
        connection_of(message).close_after(response_timeout);
        if (!run_guarded([&] { static_cast<HttpServer*>(self)->serve_(request); })) {
            soup_server_message_set_status(message, SOUP_STATUS_INTERNAL_SERVER_ERROR, nullptr);
        } else if (soup_server_message_get_status(message) == SOUP_STATUS_NONE) {
            // The response comes later. If the client leaves first, respond() must not unpause.
            void (*const on_finished)(GObject*) = [](GObject* finished) {
                g_object_set_data(finished, paused_by_key, nullptr);
            };
            g_object_set_data(G_OBJECT(message), paused_by_key, server);
            g_signal_connect(message, "finished", G_CALLBACK(on_finished), nullptr);
            soup_server_pause_message(server, message);
        }
    };
    soup_server_add_early_handler(server_.get(), nullptr, on_headers, this, nullptr);
    soup_server_add_handler(server_.get(), nullptr, on_request, this, nullptr);
}

void HttpServer::accept(GSocketConnection* accepted)
{
    auto* const socket = g_socket_connection_get_socket(accepted);
    const Ref<GSocketAddress> local{g_socket_get_local_address(socket, nullptr)};
    const Ref<GSocketAddress> remote{g_socket_get_remote_address(socket, nullptr)};
    Ref<GIOStream> stream{
        certificate_ != nullptr
            ? g_tls_server_connection_new(G_IO_STREAM(accepted), certificate_, nullptr)
            : G_IO_STREAM(g_object_ref(accepted))};
    // A connection that is being sent a 503 counts too. Above twice the connection limit, close at
    // once without sending one.
    if (!local || !remote || !stream || count_token_.use_count() > 2 * max_connections) {
        return;
    }
    const bool is_full = count_token_.use_count() > max_connections;
    auto* const connection = new Connection{count_token_, socket};
    g_object_set_data_full(G_OBJECT(accepted), connection_key, connection,
                           [](gpointer gone) { delete static_cast<Connection*>(gone); });
    if (is_full) {
        reject(std::move(stream),
               {SOUP_STATUS_SERVICE_UNAVAILABLE,
                concat("The server has its limit of ", max_connections, " connections.")});
        return;
    }
    g_object_set_data(G_OBJECT(remote.get()), connection_key, connection);
    g_socket_set_option(socket, SOL_SOCKET, SO_SNDBUF, send_buffer_size, nullptr);
    g_socket_set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1, nullptr);
    g_socket_set_keepalive(socket, TRUE);
    connection->close_after(request_timeout);
    soup_server_accept_iostream(server_.get(), stream.get(), local.get(), remote.get(), nullptr);
}

void HttpServer::check_headers(SoupServerMessage* message)
{
    auto* const headers = soup_server_message_get_request_headers(message);
    auto error = auth_.check_site(headers);
    if (!error) {
        error = auth_.check_login(soup_message_headers_get_one(headers, "Authorization"),
                                  soup_server_message_get_remote_host(message));
    }
    if (!error && soup_message_headers_get_one(headers, "Transfer-Encoding") != nullptr) {
        error = {SOUP_STATUS_LENGTH_REQUIRED, "Send the request with a Content-Length."};
    }
    if (const auto length = soup_message_headers_get_content_length(headers);
        !error && (length < 0 || length > max_body_size)) {
        error = {SOUP_STATUS_REQUEST_ENTITY_TOO_LARGE,
                 concat("A request may have ", max_body_size, " bytes.")};
    }
    if (error) {
        soup_server_message_set_status(message, error->status, nullptr);
        reject(Ref<GIOStream>{soup_server_message_steal_connection(message)}, *error);
    }
}

}  // namespace serialcam::serve
