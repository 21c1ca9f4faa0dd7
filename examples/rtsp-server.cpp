// SPDX-License-Identifier: LGPL-2.1-or-later
// Serves one camera to any number of RTSP clients.
//   rtsp-server [--h264] [--address=0.0.0.0] [--port=8554] ptcsrc device=/dev/ttyUSB0
//
// The camera has a pipeline of its own that always runs, at a fixed rate. The source fills that
// rate by repeating its newest picture, so a new client does not wait for the camera.

#include <csignal>
#include <glib-unix.h>
#include <gst/app/gstappsrc.h>
#include <gst/rtsp-server/rtsp-server.h>
#include <gst/video/video.h>
#include <string>

namespace {

/// What follows the source. The rate is far above the camera's because FFmpeg's players study some
/// twenty frames before they show one.
std::string camera_tail(bool h264, int rate)
{
    const auto framerate = ",framerate=" + std::to_string(rate) + "/1";
    const auto encoding = h264 ? "! videoconvert ! video/x-raw,format=I420,colorimetry=bt601" +
                                     framerate +
                                     " ! keepsize ! x264enc tune=zerolatency threads=1"
                                     " speed-preset=veryfast key-int-max=40"
                                     " ! video/x-h264,stream-format=byte-stream"
                               : "! queue ! image/jpeg" + framerate + " ! jpegforrtp";
    return encoding + " ! fakesink name=tap signal-handoffs=true sync=true async=false";
}

// A client that stalls loses pictures, and holds up nobody else.
constexpr const char* client_feed = "appsrc name=feed is-live=true format=time do-timestamp=true "
                                    "max-bytes=0 max-buffers=40 leaky-type=downstream ! ";

void forward(GstElement* /*tap*/, GstBuffer* buffer, GstPad* pad, GstAppSrc* feed)
{
    // A pipeline that is starting gets its clock before its base time. In between, appsrc would
    // give a buffer the machine's uptime as its PTS, and the client would wait that long for it.
    if (GST_STATE(feed) != GST_STATE_PLAYING) {
        return;
    }
    g_autoptr(GstCaps) caps_so_far = gst_app_src_get_caps(feed);
    if (caps_so_far == nullptr && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)) {
        // A new client must start at a key frame, so ask the encoder for one.
        gst_pad_push_event(
            pad, gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
        return;
    }
    g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
    gst_app_src_set_caps(feed, caps);
    GstBuffer* const copy = gst_buffer_copy(buffer);  // It shares the memory.
    copy->pts = copy->dts = GST_CLOCK_TIME_NONE;      // The client's pipeline has its own time.
    gst_app_src_push_buffer(feed, copy);
}

void remove_client(GstRTSPMedia* media, GstElement* tap)
{
    g_autoptr(GstElement) bin = gst_rtsp_media_get_element(media);
    g_autoptr(GstElement) feed = gst_bin_get_by_name(GST_BIN(bin), "feed");
    g_signal_handlers_disconnect_by_data(tap, feed);
}

void add_client(GstRTSPMediaFactory* /*factory*/, GstRTSPMedia* media, GstElement* tap)
{
    g_autoptr(GstElement) bin = gst_rtsp_media_get_element(media);
    g_signal_connect_data(
        tap, "handoff", G_CALLBACK(forward), gst_bin_get_by_name(GST_BIN(bin), "feed"),
        [](gpointer feed, GClosure*) { gst_object_unref(feed); }, GConnectFlags{});
    g_signal_connect(media, "unprepared", G_CALLBACK(remove_client), tap);
}

/// Frees the sessions of clients that vanished without a word.
gboolean expire_sessions(gpointer server)
{
    g_autoptr(GstRTSPSessionPool) pool = gst_rtsp_server_get_session_pool(GST_RTSP_SERVER(server));
    gst_rtsp_session_pool_cleanup(pool);
    return G_SOURCE_CONTINUE;
}

struct Run {
    GMainLoop* loop;
    GstElement* camera;
    int status = 0;
};

gboolean on_message(GstBus* /*bus*/, GstMessage* message, gpointer data)
{
    auto& run = *static_cast<Run*>(data);
    g_autoptr(GError) error = nullptr;
    if (message->type == GST_MESSAGE_LATENCY) {
        gst_bin_recalculate_latency(GST_BIN(run.camera));
    } else if (message->type == GST_MESSAGE_WARNING) {
        gst_message_parse_warning(message, &error, nullptr);
    } else if (message->type == GST_MESSAGE_ERROR) {
        gst_message_parse_error(message, &error, nullptr);
        run.status = 1;
    }
    if (error != nullptr) {
        g_printerr("%s\n", error->message);
    }
    if (message->type == GST_MESSAGE_ERROR || message->type == GST_MESSAGE_EOS) {
        g_main_loop_quit(run.loop);
    }
    return G_SOURCE_CONTINUE;
}

gboolean quit(gpointer loop)
{
    g_main_loop_quit(static_cast<GMainLoop*>(loop));
    return G_SOURCE_REMOVE;
}

int fail(const char* message)
{
    g_printerr("%s\n", message);
    return 1;
}

}  // namespace

int main(int argc, char** argv)
{
    gboolean h264 = FALSE;
    g_autofree char* address = nullptr;
    int port = 8554;
    int rate = 20;
    const GOptionEntry entries[] = {
        {"h264", 0, 0, G_OPTION_ARG_NONE, &h264, "Serve H.264 and not JPEG", nullptr},
        {"address", 0, 0, G_OPTION_ARG_STRING, &address, "Listen here (127.0.0.1)", "ADDRESS"},
        {"port", 0, 0, G_OPTION_ARG_INT, &port, "Listen here (8554; 0 = any free port)", "PORT"},
        {"rate", 0, 0, G_OPTION_ARG_INT, &rate, "Frames a second, with repeats (20)", "N"},
        {}};
    g_autoptr(GOptionContext) options = g_option_context_new("SOURCE [PROPERTY=VALUE...]");
    g_option_context_add_main_entries(options, entries, nullptr);
    g_option_context_add_group(options, gst_init_get_option_group());
    g_autoptr(GError) error = nullptr;
    if (!g_option_context_parse(options, &argc, &argv, &error)) {
        return fail(error->message);
    }
    if (argc < 2) {
        return fail("Name a source, as in: rtsp-server ptcsrc device=/dev/ttyUSB0");
    }
    if (port < 0 || port > 65535 || rate < 1 || rate > 60) {
        return fail("--port takes 0 to 65535, and --rate 1 to 60.");
    }

    g_auto(GStrv) tail_words = g_strsplit(camera_tail(h264, rate).c_str(), " ", 0);
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_strv_builder_addv(builder, const_cast<const char**>(argv + 1));
    g_strv_builder_addv(builder, const_cast<const char**>(tail_words));
    g_auto(GStrv) words = g_strv_builder_end(builder);
    g_autoptr(GstElement) camera = gst_parse_launchv(const_cast<const char**>(words), &error);
    if (error != nullptr) {
        return fail(error->message);
    }
    g_autoptr(GstElement) tap = gst_bin_get_by_name(GST_BIN(camera), "tap");

    GstRTSPMediaFactory* const factory = gst_rtsp_media_factory_new();
    // Leave config-interval alone: it puts the parameter sets between the slices of a key frame,
    // which garbles it in FFmpeg. As a byte stream, x264 sends them before each key frame itself.
    const auto client =
        std::string{"( "} + client_feed + (h264 ? "rtph264pay" : "rtpjpegpay") + " name=pay0 )";
    gst_rtsp_media_factory_set_launch(factory, client.c_str());
    g_signal_connect(factory, "media-configure", G_CALLBACK(add_client), tap);

    g_autoptr(GstRTSPServer) server = gst_rtsp_server_new();
    g_autoptr(GstRTSPMountPoints) mounts = gst_rtsp_server_get_mount_points(server);
    gst_rtsp_mount_points_add_factory(mounts, "/camera", factory);
    const char* const host = address != nullptr ? address : "127.0.0.1";
    gst_rtsp_server_set_address(server, host);
    gst_rtsp_server_set_service(server, std::to_string(port).c_str());
    g_autoptr(GSource) listener = gst_rtsp_server_create_source(server, nullptr, &error);
    if (listener == nullptr) {
        return fail(error->message);
    }
    g_source_attach(listener, nullptr);
    g_timeout_add_seconds(10, expire_sessions, server);

    g_autoptr(GMainLoop) loop = g_main_loop_new(nullptr, FALSE);
    Run run{loop, camera};
    g_autoptr(GstBus) bus = gst_element_get_bus(camera);
    gst_bus_add_watch(bus, on_message, &run);
    g_unix_signal_add(SIGINT, quit, loop);
    g_unix_signal_add(SIGTERM, quit, loop);
    if (gst_element_set_state(camera, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) {
        g_print("rtsp://%s:%d/camera\n", host, gst_rtsp_server_get_bound_port(server));
    }
    g_main_loop_run(loop);
    gst_element_set_state(camera, GST_STATE_NULL);  // This puts the camera back as it was found.
    return run.status;
}
