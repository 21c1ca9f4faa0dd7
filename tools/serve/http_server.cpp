#include "tools/serve/http_server.hpp"

#include "tools/serve/json.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>

namespace serialcam::serve {
namespace {

constexpr long most_connections = 256;
constexpr goffset longest_body = 16384;
constexpr Duration time_to_ask = 10s;
/// More than the longest wait for a picture.
constexpr Duration time_to_answer = 300s;
constexpr int send_buffer = 128 * 1024;

/// With every answer.
const std::vector<std::pair<const char*, const char*>> safe_headers{
    {"Connection", "close"},
    {"Cache-Control", "no-store"},
    {"X-Accel-Buffering", "no"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-site"},
    {"Content-Security-Policy",
     "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'"},
};

/// A connection's place among those allowed, and its deadline. It lasts as long as the connection.
struct Visit {
    std::shared_ptr<int> bus_client;
    GSocket* socket;
    Timer deadline{};

    void hang_up_after(Duration time)
    {
        deadline.set(time, [this] { g_socket_shutdown(socket, TRUE, TRUE, nullptr); });
    }
};

/// libsoup hands back the address that it was given, so the visit is found through that.
constexpr const char* visit_key = "serialcam-visit";

Visit& visit_of(SoupServerMessage* message)
{
    return *static_cast<Visit*>(
        g_object_get_data(G_OBJECT(soup_server_message_get_remote_address(message)), visit_key));
}

std::string head_of(unsigned status, const std::string& type)
{
    auto head =
        concat("HTTP/1.1 ", status, " ",
               status == too_many_requests ? "Too Many Requests" : soup_status_get_phrase(status),
               "\r\nContent-Type: ", type, "\r\n");
    for (const auto& [name, value] : safe_headers) {
        head += concat(name, ": ", value, "\r\n");
    }
    return head;
}

std::string body_of(const Refusal& refusal)
{
    return Json{{{"error", std::string{trimmed(refusal.cause)}}}}.text() + "\n";
}

/// Answers at once. libsoup would first wait for all of a body that we do not want.
void turn_away(Ref<GIOStream> stream, const Refusal& refusal)
{
    const auto body = body_of(refusal);
    const auto advice = refusal.status == SOUP_STATUS_UNAUTHORIZED
                            ? concat("WWW-Authenticate: ", login_challenge, "\r\n")
                        : refusal.status == too_many_requests ? "Retry-After: 60\r\n"
                                                              : "";
    Outlet::open(std::move(stream), concat(head_of(refusal.status, "application/json"), advice,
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

void Request::answer(const char* type, std::string_view body, unsigned status) const
{
    auto* const message = message_.get();
    for (const auto& [name, value] : safe_headers) {
        set_header(name, value);
    }
    soup_server_message_set_status(message, status,
                                   status == too_many_requests ? "Too Many Requests" : nullptr);
    soup_server_message_set_response(message, type, SOUP_MEMORY_COPY, body.data(), body.size());
    if (g_object_steal_data(G_OBJECT(message), "serialcam-paused") != nullptr) {
        soup_server_message_unpause(message);
    }
}

void Request::refuse(const Refusal& refusal) const
{
    answer("application/json", body_of(refusal), refusal.status);
}

std::weak_ptr<Outlet> Request::stream(const std::string& type, std::string_view opening) const
{
    if (method() == "HEAD") {
        answer(type.c_str(), {});
        return {};
    }
    visit_of(message_.get()).deadline.cancel();
    soup_server_message_set_status(message_.get(), SOUP_STATUS_OK, nullptr);
    return Outlet::open(Ref<GIOStream>{soup_server_message_steal_connection(message_.get())},
                        concat(head_of(SOUP_STATUS_OK, type), "\r\n", opening));
}

Door::Door(const Plan& plan, GTlsCertificate* certificate, Guard& guard,
           std::function<void(const Request&)> serve)
    : certificate_{certificate}, guard_{guard}, serve_{std::move(serve)}
{
    const Ref<GSocketAddress> wanted{
        g_inet_socket_address_new_from_string(plan.listen.c_str(), plan.port)};
    GSocketAddress* bound = nullptr;
    GError* failure = nullptr;
    g_socket_listener_set_backlog(G_SOCKET_LISTENER(service_.get()), most_connections);
    if (g_socket_listener_add_address(G_SOCKET_LISTENER(service_.get()), wanted.get(),
                                      G_SOCKET_TYPE_STREAM, G_SOCKET_PROTOCOL_TCP, nullptr, &bound,
                                      &failure) == FALSE) {
        throw Error{Error::Kind::busy, Owned<GError, g_error_free>{failure} -> message,
                    ". Check --listen, or choose another --port."};
    }
    port_ = g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(Ref<GSocketAddress>{bound}.get()));

    gboolean (*const incoming)(GSocketService*, GSocketConnection*, GObject*, Door*) =
        [](GSocketService*, GSocketConnection* connection, GObject*, Door* self) -> gboolean {
        self->accept(connection);
        return TRUE;
    };
    g_signal_connect(service_.get(), "incoming", G_CALLBACK(incoming), this);
    const auto early = [](SoupServer*, SoupServerMessage* message, const char*, GHashTable*,
                          gpointer self) { static_cast<Door*>(self)->screen(message); };
    const auto whole = [](SoupServer*, SoupServerMessage* message, const char*, GHashTable*,
                          gpointer self) {
        const Request request{message};
        visit_of(message).hang_up_after(time_to_answer);
        static_cast<Door*>(self)->serve_(request);
        if (soup_server_message_get_status(message) == SOUP_STATUS_NONE) {
            // A client that leaves meanwhile has nothing left to resume.
            void (*const gone)(GObject*) = [](GObject* left) {
                g_object_set_data(left, "serialcam-paused", nullptr);
            };
            g_object_set_data(G_OBJECT(message), "serialcam-paused", message);
            g_signal_connect(message, "finished", G_CALLBACK(gone), nullptr);
            soup_server_message_pause(message);
        }
    };
    soup_server_add_early_handler(server_.get(), nullptr, early, this, nullptr);
    soup_server_add_handler(server_.get(), nullptr, whole, this, nullptr);
}

void Door::accept(GSocketConnection* connection)
{
    auto* const socket = g_socket_connection_get_socket(connection);
    const Ref<GSocketAddress> local{g_socket_get_local_address(socket, nullptr)};
    const Ref<GSocketAddress> remote{g_socket_get_remote_address(socket, nullptr)};
    Ref<GIOStream> stream{
        certificate_ != nullptr
            ? g_tls_server_connection_new(G_IO_STREAM(connection), certificate_, nullptr)
            : G_IO_STREAM(g_object_ref(connection))};
    // Those who are being turned away hold a seat for a moment too. Past twice the limit they get
    // no word.
    if (!local || !remote || !stream || seats_.use_count() > 2 * most_connections) {
        return;
    }
    const bool is_full = seats_.use_count() > most_connections;
    auto* const visit = new Visit{seats_, socket};
    g_object_set_data_full(G_OBJECT(connection), visit_key, visit,
                           [](gpointer gone) { delete static_cast<Visit*>(gone); });
    if (is_full) {
        turn_away(std::move(stream),
                  {SOUP_STATUS_SERVICE_UNAVAILABLE,
                   concat("The server has its limit of ", most_connections, " connections.")});
        return;
    }
    g_object_set_data(G_OBJECT(remote.get()), visit_key, visit);
    g_socket_set_option(socket, SOL_SOCKET, SO_SNDBUF, send_buffer, nullptr);
    g_socket_set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1, nullptr);
    g_socket_set_keepalive(socket, TRUE);
    visit->hang_up_after(time_to_ask);
    soup_server_accept_iostream(server_.get(), stream.get(), local.get(), remote.get(), nullptr);
}

void Door::screen(SoupServerMessage* message)
{
    auto* const headers = soup_server_message_get_request_headers(message);
    auto refusal = guard_.check_site(headers);
    if (!refusal) {
        refusal = guard_.check_login(soup_message_headers_get_one(headers, "Authorization"),
                                     soup_server_message_get_remote_host(message));
    }
    if (!refusal && soup_message_headers_get_one(headers, "Transfer-Encoding") != nullptr) {
        refusal = {SOUP_STATUS_LENGTH_REQUIRED, "Send the request with a Content-Length."};
    }
    if (const auto length = soup_message_headers_get_content_length(headers);
        !refusal && (length < 0 || length > longest_body)) {
        refusal = {SOUP_STATUS_REQUEST_ENTITY_TOO_LARGE,
                   concat("A request may have ", longest_body, " bytes.")};
    }
    if (refusal) {
        soup_server_message_set_status(message, refusal->status, nullptr);
        turn_away(Ref<GIOStream>{soup_server_message_steal_connection(message)}, *refusal);
    }
}

}  // namespace serialcam::serve
