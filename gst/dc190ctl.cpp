// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The dc190ctl element, which passes video through unchanged while it controls a Lumens DC190. This
// file has the GObject and GstBaseTransform parts; dc190_control.cpp does the work.

#include "gst/dc190_control.hpp"
#include "gst/elements.hpp"
#include "gst/guarded.hpp"
#include "gst/handlers.hpp"
#include "gst/plugin.hpp"
#include "gst/properties.hpp"
#include "protocol/devices/dc190/type.hpp"

#include <gst/base/gstbasetransform.h>

namespace serialcam::gst {
namespace presenter {
namespace {

struct Dc190Ctl {
    GstBaseTransform parent;
    Dc190Control* control;  ///< Made in init and deleted in finalize.
};

gpointer parent_class = nullptr;

Dc190Control& control_of(gpointer element)
{
    return *static_cast<Dc190Ctl*>(element)->control;
}

void finalize(GObject* object)
{
    delete &control_of(object);
    G_OBJECT_CLASS(parent_class)->finalize(object);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition)
{
    release_waiting_thread();
    // Stopping needs the stream lock, which EOS holds while it waits for queued commands. Flushing
    // ends that wait.
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
        control_of(element).set_flushing(true);
    }
    return GST_ELEMENT_CLASS(parent_class)->change_state(element, transition);
}

gboolean start(GstBaseTransform* element)
{
    return control_of(element).guard([element] { control_of(element).start(); });
}

gboolean stop(GstBaseTransform* element)
{
    control_of(element).stop();
    return TRUE;
}

void before_transform(GstBaseTransform* element, GstBuffer* buffer)
{
    if (element->segment.format != GST_FORMAT_TIME) {
        return;
    }
    const auto time = gst_segment_to_stream_time(&element->segment, GST_FORMAT_TIME, buffer->pts);
    if (GST_CLOCK_TIME_IS_VALID(time)) {
        gst_object_sync_values(GST_OBJECT(element), time);
    }
}

GstFlowReturn submit_input_buffer(GstBaseTransform* element, gboolean discont, GstBuffer* buffer)
{
    if (control_of(element).has_failed()) {
        gst_buffer_unref(buffer);
        gst_pad_push_event(element->srcpad, gst_event_new_eos());
        return GST_FLOW_EOS;
    }
    return GST_BASE_TRANSFORM_CLASS(parent_class)->submit_input_buffer(element, discont, buffer);
}

gboolean sink_event(GstBaseTransform* element, GstEvent* event)
{
    const auto type = GST_EVENT_TYPE(event);
    if (type == GST_EVENT_EOS && GST_PAD_IS_EOS(element->srcpad)) {
        gst_event_unref(event);
        return TRUE;
    }
    if (type == GST_EVENT_EOS) {
        control_of(element).finish();
    } else if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
        control_of(element).set_flushing(type == GST_EVENT_FLUSH_START);
    }
    return GST_BASE_TRANSFORM_CLASS(parent_class)->sink_event(element, event);
}

gboolean src_event(GstBaseTransform* element, GstEvent* event)
{
    if (GST_EVENT_TYPE(event) == GST_EVENT_NAVIGATION && control_of(element).navigate(event)) {
        gst_event_unref(event);
        return TRUE;
    }
    return GST_BASE_TRANSFORM_CLASS(parent_class)->src_event(element, event);
}

gboolean command(GstElement* element, const char* line)
{
    return control_of(element).command(line != nullptr ? line : "");
}

GstStructure* query(GstElement* element, const char* line)
{
    return control_of(element).query(line != nullptr ? line : "").release();
}

void init_class(gpointer type_class, gpointer /*data*/)
{
    parent_class = g_type_class_peek_parent(type_class);
    G_OBJECT_CLASS(type_class)->finalize = guarded<finalize>;
    install_device(G_OBJECT_CLASS(type_class), dc190::device_type());

    auto* const element_class = GST_ELEMENT_CLASS(type_class);
    element_class->change_state = guarded<change_state>;
    gst_element_class_set_static_metadata(
        element_class, "Lumens DC190 control", "Generic/Hardware",
        "Controls a Lumens DC190 presenter over RS-232, and passes its video through", authors);
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_CAPS_ANY));
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_CAPS_ANY));

    // With no transform function, the base class passes every buffer through.
    auto* const base = GST_BASE_TRANSFORM_CLASS(type_class);
    base->start = guarded<start>;
    base->stop = guarded<stop>;
    base->before_transform = before_transform;
    base->submit_input_buffer = guarded<submit_input_buffer>;
    base->sink_event = guarded<sink_event>;
    base->src_event = guarded<src_event>;

    const auto add_signal = [type_class](const char* name, GCallback handler, GType result) {
        g_signal_new_class_handler(name, G_TYPE_FROM_CLASS(type_class),
                                   static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                                   handler, nullptr, nullptr, nullptr, result, 1, G_TYPE_STRING);
    };
    add_signal("command", G_CALLBACK(guarded<command>), G_TYPE_BOOLEAN);
    add_signal("query", G_CALLBACK(guarded<query>), GST_TYPE_STRUCTURE);
}

void init_instance(GTypeInstance* instance, gpointer /*type_class*/)
{
    gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(instance), TRUE);
    reinterpret_cast<Dc190Ctl*>(instance)->control = new Dc190Control{GST_ELEMENT(instance)};
}

}  // namespace
}  // namespace presenter

bool register_dc190ctl(GstPlugin* plugin)
{
    const auto type = g_type_register_static_simple(
        GST_TYPE_BASE_TRANSFORM, unused_type_name("GstDc190Ctl").c_str(),
        sizeof(GstBaseTransformClass), guarded<presenter::init_class>, sizeof(presenter::Dc190Ctl),
        guarded<presenter::init_instance>, GTypeFlags{});
    return gst_element_register(plugin, "dc190ctl", GST_RANK_NONE, type) != FALSE;
}

}  // namespace serialcam::gst
