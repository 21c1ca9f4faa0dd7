// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/http_server.hpp"

#include "tools/serve/old_clients.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>

namespace serialcam::service {
namespace {

constexpr long max_connections = 256;
constexpr goffset max_body_size = 16384;
constexpr Duration request_timeout = 10s;
/// Longer than the 180 s that a snapshot may wait for its picture.
constexpr Duration response_timeout = 300s;
constexpr int send_buffer_size = 128 * 1024;

/// Before a page on another site may send a password or headers of its own, the browser asks.
void answer_preflight(const Request& request)
{
    request.set_header("Access-Control-Allow-Methods", "GET, HEAD");
    request.set_header("Access-Control-Allow-Headers", "Authorization, *");
    request.set_header("Access-Control-Allow-Private-Network", "true");
    request.set_header("Access-Control-Max-Age", "600");
    request.respond("text/plain", {});
}

}  // namespace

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
        Connection::of(message).close_after(response_timeout);
        if (request.method() == "OPTIONS" &&
            !Connection::of(message).access.allowed_origin.empty()) {
            answer_preflight(request);
        } else if (!run_guarded([&] { static_cast<HttpServer*>(self)->serve_(request); })) {
            soup_server_message_set_status(message, SOUP_STATUS_INTERNAL_SERVER_ERROR, nullptr);
        } else if (soup_server_message_get_status(message) == SOUP_STATUS_NONE) {
            request.pause(server);
        }
    };
    soup_server_add_early_handler(server_.get(), nullptr, on_headers, this, nullptr);
    soup_server_add_handler(server_.get(), nullptr, on_request, this, nullptr);
}

void HttpServer::accept(GSocketConnection* accepted)
{
    // A connection that is being sent a 503 counts too. Above twice the connection limit, close at
    // once without sending one.
    if (count_token_.use_count() > 2 * max_connections) {
        return;
    }
    const bool is_over_limit = count_token_.use_count() > max_connections;
    auto* const socket = g_socket_connection_get_socket(accepted);
    auto* const connection = new Connection{count_token_, socket};
    g_object_set_data_full(G_OBJECT(accepted), Connection::key, connection,
                           [](gpointer gone) { delete static_cast<Connection*>(gone); });
    connection->close_after(is_over_limit ? 1s : request_timeout);

    // A TLS handshake takes one of GLib's few threads, so it starts only when the client has
    // spoken.
    using Task = std::function<void()>;
    const std::shared_ptr<GSocketConnection> kept{g_object_ref(accepted), g_object_unref};
    gboolean (*const on_readable)(GSocket*, GIOCondition, Task*) = [](GSocket*, GIOCondition,
                                                                      Task* task) -> gboolean {
        run_guarded(*task);
        return G_SOURCE_REMOVE;
    };
    const Owned<GSource, g_source_unref> readable{g_socket_create_source(socket, G_IO_IN, nullptr)};
    g_source_set_callback(readable.get(), G_SOURCE_FUNC(on_readable),
                          new Task{[=, this] { begin(kept.get(), is_over_limit); }},
                          [](gpointer task) { delete static_cast<Task*>(task); });
    g_source_attach(readable.get(), nullptr);
}

void HttpServer::begin(GSocketConnection* accepted, bool is_over_limit)
{
    auto* const socket = g_socket_connection_get_socket(accepted);
    const Ref<GSocketAddress> local{g_socket_get_local_address(socket, nullptr)};
    const Ref<GSocketAddress> remote{g_socket_get_remote_address(socket, nullptr)};
    if (!local || !remote || g_socket_get_available_bytes(socket) <= 0) {
        return;
    }
    Ref<GIOStream> stream{
        certificate_ != nullptr
            ? g_tls_server_connection_new(G_IO_STREAM(accepted), certificate_, nullptr)
            : G_IO_STREAM(g_object_ref(accepted))};
    if (!stream) {
        return;
    }
    if (is_over_limit) {
        reject_connection(std::move(stream), {SOUP_STATUS_SERVICE_UNAVAILABLE,
                                              concat("The server has its limit of ",
                                                     max_connections, " connections.")});
        return;
    }
    g_object_set_data(G_OBJECT(remote.get()), Connection::key,
                      g_object_get_data(G_OBJECT(accepted), Connection::key));
    g_socket_set_option(socket, SOL_SOCKET, SO_SNDBUF, send_buffer_size, nullptr);
    g_socket_set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1, nullptr);
    g_socket_set_keepalive(socket, TRUE);
    soup_server_accept_iostream(server_.get(), tolerating_old_clients(std::move(stream)).get(),
                                local.get(), remote.get(), nullptr);
}

void HttpServer::check_headers(SoupServerMessage* message)
{
    auto* const headers = soup_server_message_get_request_headers(message);
    auto error = auth_.check_request(soup_server_message_get_method(message), headers,
                                     soup_server_message_get_remote_host(message),
                                     Connection::of(message).access);
    if (!error && soup_message_headers_get_one(headers, "Transfer-Encoding") != nullptr) {
        error = {SOUP_STATUS_LENGTH_REQUIRED, "Send the request with a Content-Length."};
    }
    if (const auto length = soup_message_headers_get_content_length(headers);
        !error && (length < 0 || length > max_body_size)) {
        error = {SOUP_STATUS_REQUEST_ENTITY_TOO_LARGE,
                 concat("A request may have ", max_body_size, " bytes.")};
    }
    if (error) {
        Request{message}.reject(*error);
    }
}

}  // namespace serialcam::service
