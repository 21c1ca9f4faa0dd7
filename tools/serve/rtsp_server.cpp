// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/rtsp_server.hpp"

#include "gst/guarded.hpp"

namespace serialcam::service {
namespace {

constexpr unsigned max_rtsp_clients = 32;
constexpr unsigned max_rtsp_body_size = 16384;
/// A connection that has no session is closed after this long without a request.
constexpr Duration idle_timeout = 20s;
constexpr const char* active_at_key = "serialcam-active-at";

/// A GstRTSPAuth that asks our Auth. The stock class does not compare passwords in constant time,
/// and does not count failures.
struct RtspAuth {
    GstRTSPAuth parent;
    Auth* auth;
};

bool authorize(Auth& auth, GstRTSPContext* context)
{
    char* authorization = nullptr;
    gst_rtsp_message_get_header(context->request, GST_RTSP_HDR_AUTHORIZATION, &authorization, 0);
    Access access;  // RTSP changes nothing, so any login will do.
    auto error = auth.check_login(authorization, gst_rtsp_connection_get_ip(context->conn), access);
    if (!auth.has_password() && gst_rtsp_connection_is_tunneled(context->conn) != FALSE) {
        error = {GST_RTSP_STS_FORBIDDEN,
                 "RTSP inside HTTP is something that another site's page can speak."};
    }
    if (error) {
        const auto status = error->status == GST_RTSP_STS_UNAUTHORIZED ? GST_RTSP_STS_UNAUTHORIZED
                                                                       : GST_RTSP_STS_FORBIDDEN;
        gst_rtsp_message_init_response(context->response, status, nullptr, context->request);
        if (status == GST_RTSP_STS_UNAUTHORIZED) {
            gst_rtsp_message_add_header(context->response, GST_RTSP_HDR_WWW_AUTHENTICATE,
                                        login_challenge);
        }
        gst_rtsp_client_send_message(context->client, nullptr, context->response);
    }
    return !error;
}

gboolean check(GstRTSPAuth* rtsp_auth, GstRTSPContext* context, const char* name)
{
    const std::string_view what{name};
    if (what == GST_RTSP_AUTH_CHECK_CONNECT) {
        // The base class's check must run too, because it starts TLS.
        const ObjectList clients{gst_rtsp_server_client_filter(context->server, nullptr, nullptr)};
        return g_list_length(clients.get()) < max_rtsp_clients &&
               GST_RTSP_AUTH_CLASS(g_type_class_peek(GST_TYPE_RTSP_AUTH))
                       ->check(rtsp_auth, context, name) != FALSE;
    }
    if (what == GST_RTSP_AUTH_CHECK_URL) {
        return authorize(*reinterpret_cast<RtspAuth*>(rtsp_auth)->auth, context);
    }
    // A client may not have the stream sent to another address.
    return what != GST_RTSP_AUTH_CHECK_TRANSPORT_CLIENT_SETTINGS;
}

Ref<GstRTSPAuth> make_auth(Auth& auth)
{
    static const GType type = g_type_register_static_simple(
        GST_TYPE_RTSP_AUTH, "SerialcamRtspAuth", sizeof(GstRTSPAuthClass),
        [](gpointer klass, gpointer) { GST_RTSP_AUTH_CLASS(klass)->check = gst::guarded<check>; },
        sizeof(RtspAuth), nullptr, GTypeFlags{});
    auto* const rtsp_auth = static_cast<RtspAuth*>(g_object_new(type, nullptr));
    rtsp_auth->auth = &auth;
    return Ref<GstRTSPAuth>{&rtsp_auth->parent};
}

/// When the client connected, or was last answered. The client object owns it.
std::atomic<Time>& active_at(GstRTSPClient* client)
{
    return *static_cast<std::atomic<Time>*>(g_object_get_data(G_OBJECT(client), active_at_key));
}

GstRTSPFilterResult close_if_idle(GstRTSPServer* /*server*/, GstRTSPClient* client,
                                  gpointer /*data*/)
{
    const ObjectList sessions{gst_rtsp_client_session_filter(client, nullptr, nullptr)};
    return !sessions && steady_clock().now() > active_at(client).load() + idle_timeout
               ? GST_RTSP_FILTER_REMOVE
               : GST_RTSP_FILTER_KEEP;
}

}  // namespace

RtspServer::RtspServer(const Config& config, GTlsCertificate* certificate, Auth& auth)
{
    auto* const server = server_.get();
    const auto rtsp_auth = make_auth(auth);
    gst_rtsp_auth_set_tls_certificate(rtsp_auth.get(), certificate);
    gst_rtsp_server_set_auth(server, rtsp_auth.get());
    gst_rtsp_server_set_address(server, config.listen.c_str());
    gst_rtsp_server_set_service(server, concat(config.rtsp_port).c_str());
    gst_rtsp_server_set_backlog(server, max_rtsp_clients);
    gst_rtsp_server_set_content_length_limit(server, max_rtsp_body_size);
    void (*const connected)(GstRTSPServer*, GstRTSPClient*, RtspServer*) =
        [](GstRTSPServer*, GstRTSPClient* client, RtspServer* self) { self->watch(client); };
    g_signal_connect(server, "client-connected", G_CALLBACK(connected), this);
    // One thread for each client, since a client blocks its thread while its stream starts.
    gst_rtsp_thread_pool_set_max_threads(
        Ref<GstRTSPThreadPool>{gst_rtsp_server_get_thread_pool(server)}.get(), max_rtsp_clients);
    gst_rtsp_session_pool_set_max_sessions(
        Ref<GstRTSPSessionPool>{gst_rtsp_server_get_session_pool(server)}.get(),
        2 * max_rtsp_clients);
    GError* failure = nullptr;
    listener_.reset(gst_rtsp_server_create_source(server, nullptr, &failure));
    if (!listener_) {
        throw Error{Error::Kind::busy, Owned<GError, g_error_free>{failure} -> message,
                    ". Check --listen, or choose another --rtsp-port."};
    }
    g_source_attach(listener_.get(), nullptr);
    clean_up_thread_ = std::jthread{[this](const std::stop_token& stop) {
        for (auto& clock = steady_clock(); !stop.stop_requested();
             clock.sleep_until(clock.now() + 1s, stop)) {
            run_guarded([this] { clean_up(); });
        }
    }};
}

void RtspServer::watch(GstRTSPClient* client)
{
    g_object_set_data_full(G_OBJECT(client), active_at_key,
                           new std::atomic<Time>{steady_clock().now()},
                           [](gpointer gone) { delete static_cast<std::atomic<Time>*>(gone); });
    void (*const answered)(GstRTSPClient*) = [](GstRTSPClient* asking) {
        active_at(asking) = steady_clock().now();
    };
    g_signal_connect(client, "send-message", G_CALLBACK(answered), nullptr);
    streams_.watch(client);
}

void RtspServer::clean_up()
{
    // A session ends 65 s after the last sign of its client. Its connection stays open, and would
    // count against the limit for ever.
    gst_rtsp_session_pool_cleanup(
        Ref<GstRTSPSessionPool>{gst_rtsp_server_get_session_pool(server_.get())}.get());
    free_objects(gst_rtsp_server_client_filter(server_.get(), close_if_idle, nullptr));
    streams_.end_unwatched();
}

}  // namespace serialcam::service
