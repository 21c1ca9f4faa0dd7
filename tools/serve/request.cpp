// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/request.hpp"

#include "tools/serve/json.hpp"

namespace serialcam::service {
namespace {

using Headers = std::vector<std::pair<const char*, std::string>>;

/// While a message waits for its response, it has the SoupServer that paused it under this key.
constexpr const char* paused_by_key = "serialcam-paused-by";
constexpr const char* page_type = "text/html; charset=utf-8";

Headers common_headers(const Access& access)
{
    const auto& origin = access.allowed_origin;
    Headers headers{
        {"Connection", "close"},
        {"Cache-Control", "no-store"},
        {"X-Accel-Buffering", "no"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cross-Origin-Resource-Policy", origin.empty() ? "same-site" : "cross-origin"},
        {"Content-Security-Policy",
         "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'"},
    };
    if (!origin.empty()) {
        headers.emplace_back("Access-Control-Allow-Origin", origin);
        headers.emplace_back("Access-Control-Expose-Headers", "X-Timestamp, X-Age-Ms");
    }
    if (!origin.empty() && origin != "*") {
        headers.emplace_back("Access-Control-Allow-Credentials", "true");
    }
    return headers;
}

const char* phrase_of(unsigned status)
{
    return status == too_many_requests ? "Too Many Requests" : soup_status_get_phrase(status);
}

std::string response_head(const char* version, unsigned status, const std::string& type,
                          const Headers& headers)
{
    auto head = concat("HTTP/", version, " ", status, " ", phrase_of(status),
                       "\r\nContent-Type: ", type, "\r\n");
    for (const auto& [name, value] : headers) {
        head += concat(name, ": ", value, "\r\n");
    }
    return head + "\r\n";
}

std::string error_body(const HttpError& error, bool as_page)
{
    const std::string cause{trimmed(error.cause)};
    if (!as_page) {
        return Json{{{"error", cause}}}.text() + "\n";
    }
    const Owned<char, g_free> valid{g_utf8_make_valid(cause.c_str(), -1)};
    const Owned<char, g_free> escaped{g_markup_escape_text(valid.get(), -1)};
    const auto* const title =
        error.status == SOUP_STATUS_UNAUTHORIZED ? "Please log in" : phrase_of(error.status);
    return concat(
        R"(<!doctype html><html lang="en"><meta name="color-scheme" content="light dark">)",
        R"(<meta name="viewport" content="width=device-width"><title>)", title, "</title><h1>",
        title, "</h1><p>", escaped.get(), R"(</p><p><a href="">Try again</a></p></html>)", "\n");
}

void write_error_and_close(Ref<GIOStream> stream, const HttpError& error, const char* version,
                           Headers headers, bool as_page)
{
    const auto body = error_body(error, as_page);
    headers.emplace_back("Content-Length", concat(body.size()));
    if (error.status == too_many_requests) {
        headers.emplace_back("Retry-After", "60");
    }
    const auto head =
        response_head(version, error.status, as_page ? page_type : "application/json", headers);
    StreamClient::open(std::move(stream), head + body).lock()->close_after(500ms);
}

}  // namespace

Connection& Connection::of(SoupServerMessage* message)
{
    return *static_cast<Connection*>(
        g_object_get_data(G_OBJECT(soup_server_message_get_remote_address(message)), key));
}

void Connection::close_after(Duration time)
{
    deadline.set(time, [this] { g_socket_shutdown(socket, TRUE, TRUE, nullptr); });
}

void reject_connection(Ref<GIOStream> stream, const HttpError& error)
{
    write_error_and_close(std::move(stream), error, "1.1", common_headers({}), false);
}

Request::Request(SoupServerMessage* message)
    : message_{SOUP_SERVER_MESSAGE(g_object_ref(message)), g_object_unref},
      access_{Connection::of(message).access}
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

std::string_view Request::header(const char* name) const
{
    const char* const value =
        soup_message_headers_get_one(soup_server_message_get_request_headers(message_.get()), name);
    return value != nullptr ? value : "";
}

bool Request::wants_page() const
{
    // Java's HTTP client also asks for text/html first, but lists images after it.
    const auto accepted = header("Accept");
    return accepted.starts_with("text/html") && !accepted.starts_with("text/html, image/");
}

const char* Request::version() const
{
    return soup_server_message_get_http_version(message_.get()) == SOUP_HTTP_1_0 ? "1.0" : "1.1";
}

void Request::respond(const char* type, std::string_view body, unsigned status) const
{
    auto* const message = message_.get();
    for (const auto& [name, value] : common_headers(access_)) {
        set_header(name, value);
    }
    soup_server_message_set_status(message, status, phrase_of(status));
    soup_server_message_set_response(message, type, SOUP_MEMORY_COPY, body.data(), body.size());
    if (auto* const server = g_object_steal_data(G_OBJECT(message), paused_by_key)) {
        soup_server_unpause_message(SOUP_SERVER(server), message);
    }
}

void Request::respond_with_error(const HttpError& error) const
{
    respond(wants_page() ? page_type : "application/json", error_body(error, wants_page()),
            error.status);
}

void Request::reject(const HttpError& error) const
{
    auto headers = common_headers(access_);
    // A challenge opens the browser's login box. Our page explains a changed password by itself.
    const bool is_logged_out_page =
        header("X-Requested-With") == "fetch" && !header("Authorization").empty();
    if (error.status == SOUP_STATUS_UNAUTHORIZED && !is_logged_out_page) {
        headers.emplace_back("WWW-Authenticate", login_challenge);
    }
    soup_server_message_set_status(message_.get(), error.status, nullptr);
    write_error_and_close(Ref<GIOStream>{soup_server_message_steal_connection(message_.get())},
                          error, version(), headers, wants_page());
}

void Request::pause(SoupServer* server) const
{
    // If the client leaves before the response, respond() must not unpause.
    void (*const on_finished)(GObject*) = [](GObject* finished) {
        g_object_set_data(finished, paused_by_key, nullptr);
    };
    g_object_set_data(G_OBJECT(message_.get()), paused_by_key, server);
    g_signal_connect(message_.get(), "finished", G_CALLBACK(on_finished), nullptr);
    soup_server_pause_message(server, message_.get());
}

std::weak_ptr<StreamClient> Request::stream(const std::string& type, std::string_view opening) const
{
    if (method() == "HEAD") {
        respond(type.c_str(), {});
        return {};
    }
    Connection::of(message_.get()).deadline.cancel();
    soup_server_message_set_status(message_.get(), SOUP_STATUS_OK, nullptr);
    const auto head = response_head(version(), SOUP_STATUS_OK, type, common_headers(access_));
    return StreamClient::open(Ref<GIOStream>{soup_server_message_steal_connection(message_.get())},
                              concat(head, opening));
}

}  // namespace serialcam::service
