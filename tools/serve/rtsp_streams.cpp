// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/rtsp_streams.hpp"

#include <algorithm>

namespace serialcam::service {
namespace {

/// The time that a client is given from its DESCRIBE to its SETUP. A slower one is served too, but
/// does not share its stream with newcomers.
constexpr Duration setup_time = 2s;
constexpr const char* mount_key = "serialcam-mount";

/// A client that joins a running H.264 stream cannot decode it until the next key frame.
void request_key_frame(GstRTSPMedia* media)
{
    const gst::ObjectPtr<GstElement> bin{gst_rtsp_media_get_element(media)};
    const gst::ObjectPtr<GstElement> payloader{gst_bin_get_by_name(GST_BIN(bin.get()), "pay0")};
    gst_element_send_event(
        payloader.get(), gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
}

}  // namespace

GstRTSPMediaFactory* RtspStreams::make_factory(Mount& mount)
{
    // The stock factory shares a stream only among clients with the same URL, so each new query
    // string would start another encoder.
    const auto class_init = [](gpointer klass, gpointer /*data*/) {
        GST_RTSP_MEDIA_FACTORY_CLASS(klass)->gen_key = [](GstRTSPMediaFactory* factory,
                                                          const GstRTSPUrl*) {
            const auto* const asked =
                static_cast<Mount*>(g_object_get_data(G_OBJECT(factory), mount_key));
            return g_strdup_printf("%d", asked->generation.load());
        };
    };
    static const GType type = g_type_register_static_simple(
        GST_TYPE_RTSP_MEDIA_FACTORY, "SerialcamRtspMediaFactory", sizeof(GstRTSPMediaFactoryClass),
        class_init, sizeof(GstRTSPMediaFactory), nullptr, GTypeFlags{});
    auto* const factory = GST_RTSP_MEDIA_FACTORY(g_object_new(type, "shared", TRUE, nullptr));
    g_object_set_data(G_OBJECT(factory), mount_key, &mount);
    gst_rtsp_media_factory_set_launch(factory, RtspFeed::description(mount.codec).c_str());
    void (*const configure)(GstRTSPMediaFactory*, GstRTSPMedia*,
                            Mount*) = [](GstRTSPMediaFactory*, GstRTSPMedia* media, Mount* asked) {
        run_guarded([&] { asked->owner.start(*asked, media); });
    };
    g_signal_connect(factory, "media-configure", G_CALLBACK(configure), &mount);
    return factory;
}

void RtspStreams::mount(CameraView& view, const std::string& path)
{
    const Ref<GstRTSPMountPoints> points{gst_rtsp_server_get_mount_points(server_)};
    for (const auto codec : {Codec::jpeg, Codec::h264}) {
        gst_rtsp_mount_points_add_factory(points.get(),
                                          concat(path, codec == Codec::h264 ? "/h264" : "").c_str(),
                                          make_factory(mounts_.emplace_back(*this, view, codec)));
    }
}

void RtspStreams::unmount(const std::string& path)
{
    const Ref<GstRTSPMountPoints> points{gst_rtsp_server_get_mount_points(server_)};
    for (const auto& mounted : {path, path + "/h264"}) {
        gst_rtsp_mount_points_remove_factory(points.get(), mounted.c_str());
    }
}

void RtspStreams::watch(GstRTSPClient* client)
{
    using Handler = void (*)(GstRTSPClient*, GstRTSPContext*, RtspStreams*);
    const Handler asked = [](GstRTSPClient*, GstRTSPContext* context, RtspStreams* self) {
        self->hold(context->media);
    };
    const Handler played = [](GstRTSPClient*, GstRTSPContext* context, RtspStreams* self) {
        self->play(context->media);
    };
    g_signal_connect(client, "describe-request", G_CALLBACK(asked), this);
    g_signal_connect(client, "setup-request", G_CALLBACK(asked), this);
    g_signal_connect(client, "play-request", G_CALLBACK(played), this);
}

void RtspStreams::start(Mount& mount, GstRTSPMedia* media)
{
    void (*const unprepared)(GstRTSPMedia*, RtspStreams*) =
        [](GstRTSPMedia* ended, RtspStreams* self) { self->forget(ended); };
    g_signal_connect(media, "unprepared", G_CALLBACK(unprepared), this);
    const gst::ObjectPtr<GstElement> bin{gst_rtsp_media_get_element(media)};
    auto feed = std::make_unique<RtspFeed>(mount.view, mount.codec, bin.get());
    const std::lock_guard lock{mutex_};
    streams_.emplace(media, Stream{mount, std::move(feed)});
}

void RtspStreams::hold(GstRTSPMedia* media)
{
    std::unique_lock lock{mutex_};
    const auto found = streams_.find(media);
    if (found == streams_.end()) {
        return;
    }
    auto& stream = found->second;
    stream.asked_at = steady_clock().now();
    if (stream.state == Stream::State::starting) {
        stream.state = Stream::State::held;
        lock.unlock();
        // The client has prepared it already, so this only counts one more user.
        gst_rtsp_media_prepare(GST_RTSP_MEDIA(g_object_ref(media)), nullptr);
    }
}

void RtspStreams::play(GstRTSPMedia* media)
{
    request_key_frame(media);
    const std::lock_guard lock{mutex_};
    if (const auto found = streams_.find(media); found != streams_.end()) {
        found->second.feed->note_new_client();
    }
}

void RtspStreams::forget(GstRTSPMedia* media)
{
    std::unique_lock lock{mutex_};
    const auto ended = streams_.extract(media);
    lock.unlock();  // Destroying the feed waits for its thread.
}

void RtspStreams::end_unwatched()
{
    using enum Stream::State;
    const auto in_use = watched();
    const auto now = steady_clock().now();
    std::vector<Ref<GstRTSPMedia>> ending;
    {
        const std::lock_guard lock{mutex_};
        for (auto& [media, stream] : streams_) {
            if (stream.state == closed_to_newcomers) {
                stream.state = released;
                ending.emplace_back(media);
            } else if (stream.state == held && now > stream.asked_at + setup_time &&
                       std::ranges::count(in_use, media) == 0) {
                stream.state = closed_to_newcomers;
                ++stream.mount.generation;
            }
        }
    }
    for (const auto& media : ending) {
        gst_rtsp_media_unprepare(media.get());
    }
}

std::vector<GstRTSPMedia*> RtspStreams::watched() const
{
    const Ref<GstRTSPSessionPool> pool{gst_rtsp_server_get_session_pool(server_)};
    const ObjectList sessions{gst_rtsp_session_pool_filter(pool.get(), nullptr, nullptr)};
    std::vector<GstRTSPMedia*> all;
    for (const auto* session = sessions.get(); session != nullptr; session = session->next) {
        const ObjectList own{
            gst_rtsp_session_filter(GST_RTSP_SESSION(session->data), nullptr, nullptr)};
        if (own) {
            all.push_back(gst_rtsp_session_media_get_media(GST_RTSP_SESSION_MEDIA(own->data)));
        }
    }
    return all;
}

int RtspStreams::clients_of(const CameraView& view) const
{
    const auto in_use = watched();
    const std::lock_guard lock{mutex_};
    return static_cast<int>(std::ranges::count_if(in_use, [&](GstRTSPMedia* media) {
        return streams_.contains(media) && &streams_.at(media).mount.view == &view;
    }));
}

}  // namespace serialcam::service
