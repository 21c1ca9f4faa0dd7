// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/rtsp_server.hpp"

#include "gst/guarded.hpp"

namespace serialcam::serve {
namespace {

constexpr unsigned max_rtsp_clients = 32;
constexpr unsigned max_rtsp_body_size = 16384;

/// A GstRTSPAuth that asks our Auth. The stock class does not compare passwords in constant time,
/// and does not count failures.
struct RtspAuth {
    GstRTSPAuth parent;
    Auth* auth;
};

void free_objects(GList* list)
{
    g_list_free_full(list, g_object_unref);
}

/// The clients or the sessions that a filter function lists.
using ObjectList = Owned<GList, free_objects>;

bool authorize(Auth& auth, GstRTSPContext* context)
{
    char* authorization = nullptr;
    gst_rtsp_message_get_header(context->request, GST_RTSP_HDR_AUTHORIZATION, &authorization, 0);
    auto error = auth.check_login(authorization, gst_rtsp_connection_get_ip(context->conn));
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

/// A factory whose clients all share one stream. The stock factory shares a stream only among
/// clients with the same URL, so each new query string would start another encoder.
GstRTSPMediaFactory* make_single_stream_factory()
{
    const auto class_init = [](gpointer klass, gpointer /*data*/) {
        GST_RTSP_MEDIA_FACTORY_CLASS(klass)->gen_key = [](GstRTSPMediaFactory*, const GstRTSPUrl*) {
            return g_strdup("shared");
        };
    };
    static const GType type = g_type_register_static_simple(
        GST_TYPE_RTSP_MEDIA_FACTORY, "SerialcamRtspMediaFactory", sizeof(GstRTSPMediaFactoryClass),
        class_init, sizeof(GstRTSPMediaFactory), nullptr, GTypeFlags{});
    return GST_RTSP_MEDIA_FACTORY(g_object_new(type, "shared", TRUE, nullptr));
}

/// A client that joins a running H.264 stream cannot decode it until the next key frame.
void request_key_frame(GstRTSPMedia* media)
{
    const gst::ObjectPtr<GstElement> bin{gst_rtsp_media_get_element(media)};
    const gst::ObjectPtr<GstElement> payloader{gst_bin_get_by_name(GST_BIN(bin.get()), "pay0")};
    gst_element_send_event(
        payloader.get(), gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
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
    // One thread for each client, since a client that waits for the first picture blocks its
    // thread.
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
    expire_sessions();
}

void RtspServer::expire_sessions()
{
    // Frees the sessions of clients that went away without a TEARDOWN.
    gst_rtsp_session_pool_cleanup(
        Ref<GstRTSPSessionPool>{gst_rtsp_server_get_session_pool(server_.get())}.get());
    expiry_timer_.set(5s, [this] { expire_sessions(); });
}

void RtspServer::mount(CameraView& view, const std::string& path)
{
    const Ref<GstRTSPMountPoints> points{gst_rtsp_server_get_mount_points(server_.get())};
    for (const auto codec : {Codec::jpeg, Codec::h264}) {
        auto* const factory = make_single_stream_factory();
        gst_rtsp_media_factory_set_launch(factory, RtspFeed::description(codec).c_str());
        void (*const configure)(GstRTSPMediaFactory*, GstRTSPMedia*, Mount*) =
            [](GstRTSPMediaFactory*, GstRTSPMedia* media, Mount* mount) {
                run_guarded([&] { mount->owner.start_feed(*mount, media); });
            };
        g_signal_connect(factory, "media-configure", G_CALLBACK(configure),
                         &mounts_.emplace_back(Mount{*this, view, codec}));
        gst_rtsp_mount_points_add_factory(
            points.get(), concat(path, codec == Codec::h264 ? "/h264" : "").c_str(), factory);
    }
}

void RtspServer::unmount(const std::string& path)
{
    const Ref<GstRTSPMountPoints> points{gst_rtsp_server_get_mount_points(server_.get())};
    for (const auto& mounted : {path, path + "/h264"}) {
        gst_rtsp_mount_points_remove_factory(points.get(), mounted.c_str());
    }
}

void RtspServer::watch(GstRTSPClient* client)
{
    void (*const play)(GstRTSPClient*, GstRTSPContext*, RtspServer*) =
        [](GstRTSPClient*, GstRTSPContext* context, RtspServer* self) {
            request_key_frame(context->media);
            const std::lock_guard lock{self->mutex_};
            if (const auto stream = self->streams_.find(context->media);
                stream != self->streams_.end()) {
                stream->second.second->note_new_client();
            }
        };
    g_signal_connect(client, "play-request", G_CALLBACK(play), this);
}

void RtspServer::start_feed(const Mount& mount, GstRTSPMedia* media)
{
    void (*const unprepared)(GstRTSPMedia*, RtspServer*) =
        [](GstRTSPMedia* ended, RtspServer* self) { self->stop_feed(ended); };
    g_signal_connect(media, "unprepared", G_CALLBACK(unprepared), this);
    const gst::ObjectPtr<GstElement> bin{gst_rtsp_media_get_element(media)};
    const std::lock_guard lock{mutex_};
    streams_[media] = {&mount.view, std::make_unique<RtspFeed>(mount.view, mount.codec, bin.get())};
}

void RtspServer::stop_feed(GstRTSPMedia* media)
{
    const std::lock_guard lock{mutex_};
    streams_.erase(media);
}

int RtspServer::clients_of(const CameraView& view) const
{
    const Ref<GstRTSPSessionPool> pool{gst_rtsp_server_get_session_pool(server_.get())};
    const ObjectList sessions{gst_rtsp_session_pool_filter(pool.get(), nullptr, nullptr)};
    int count = 0;
    for (const auto* session = sessions.get(); session != nullptr; session = session->next) {
        const ObjectList watched{
            gst_rtsp_session_filter(GST_RTSP_SESSION(session->data), nullptr, nullptr)};
        auto* const media =
            watched ? gst_rtsp_session_media_get_media(GST_RTSP_SESSION_MEDIA(watched->data))
                    : nullptr;
        const std::lock_guard lock{mutex_};
        count += streams_.contains(media) && streams_.at(media).first == &view ? 1 : 0;
    }
    return count;
}

}  // namespace serialcam::serve
