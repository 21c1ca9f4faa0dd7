// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes three pictures on demand, each more compressed than the last, and prints their sizes.
//   embed /dev/ttyUSB0

#include <gst/app/gstappsink.h>
#include <iostream>

namespace {

/// Runs on the streaming thread. It hands the picture to the main thread, by way of the bus.
GstFlowReturn on_sample(GstAppSink* sink, gpointer /*data*/)
{
    g_autoptr(GstSample) sample = gst_app_sink_pull_sample(sink);
    auto* const picture = gst_structure_new("picture", "sample", GST_TYPE_SAMPLE, sample, nullptr);
    gst_element_post_message(GST_ELEMENT(sink),
                             gst_message_new_application(GST_OBJECT(sink), picture));
    return GST_FLOW_OK;
}

/// Prints the camera's news until the next picture comes. Returns null after an error.
GstSample* await_picture(GstBus* bus)
{
    for (;;) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
        const GstStructure* const fields = gst_message_get_structure(message);
        g_autoptr(GError) error = nullptr;
        if (message->type == GST_MESSAGE_APPLICATION) {
            return gst_sample_ref(gst_value_get_sample(gst_structure_get_value(fields, "sample")));
        }
        if (message->type == GST_MESSAGE_ERROR) {
            gst_message_parse_error(message, &error, nullptr);
            std::cerr << "error: " << error->message << '\n';
            return nullptr;
        }
        if (message->type == GST_MESSAGE_WARNING) {
            gst_message_parse_warning(message, &error, nullptr);
            std::cerr << "warning: " << error->message << '\n';
        } else if (gst_message_has_name(message, "serialcam-connected")) {
            std::cout << "connected to " << gst_structure_get_string(fields, "model") << '\n';
        } else if (gst_message_has_name(message, "serialcam-progress")) {
            std::cout << g_value_get_int(gst_structure_get_value(fields, "percent")) << "%\n";
        }
    }
}

bool take_pictures(GstElement* camera, GstBus* bus)
{
    for (const int compression : {30, 120, 240}) {
        // Neither call waits for the line. The camera gets the setting before the trigger.
        g_object_set(camera, "compression", compression, nullptr);
        g_signal_emit_by_name(camera, "trigger");
        g_autoptr(GstSample) picture = await_picture(bus);
        if (picture == nullptr) {
            return false;
        }
        std::cout << "compression " << compression << ": "
                  << gst_buffer_get_size(gst_sample_get_buffer(picture)) << " bytes\n";
    }
    return true;
}

}  // namespace

int main(int argc, char** argv)
{
    gst_init(&argc, &argv);
    if (argc != 2) {
        std::cerr << "usage: embed DEVICE\n";
        return 2;
    }
    g_autoptr(GError) error = nullptr;
    g_autoptr(GstElement) pipeline =
        gst_parse_launch("ptcsrc name=camera capture-mode=trigger ! image/jpeg "
                         "! appsink name=sink emit-signals=true sync=false async=false",
                         &error);
    if (error != nullptr) {
        std::cerr << "error: " << error->message << '\n';
        return 1;
    }
    g_autoptr(GstElement) camera = gst_bin_get_by_name(GST_BIN(pipeline), "camera");
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    g_object_set(camera, "device", argv[1], nullptr);
    g_signal_connect(sink, "new-sample", G_CALLBACK(on_sample), nullptr);

    gst_element_set_state(pipeline, GST_STATE_PLAYING);  // A failure comes on the bus as well.
    const bool done = take_pictures(camera, bus);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return done ? 0 : 1;
}
