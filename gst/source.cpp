// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/source.hpp"

#include "gst/elements.hpp"
#include "gst/guarded.hpp"
#include "gst/handlers.hpp"
#include "gst/plugin.hpp"
#include "gst/properties.hpp"
#include "gst/stream.hpp"
#include "gst/uri.hpp"

#include <array>
#include <gst/base/gstpushsrc.h>

namespace serialcam::gst {
namespace {

struct Source {
    GstPushSrc parent;
    Stream* stream;  ///< Made in init and deleted in finalize.
};

struct SourceClass {
    GstPushSrcClass parent;
    const SourceDescription* description;
    std::array<const char*, 2> protocols;
};

gpointer parent_class = nullptr;

Stream& stream_of(gpointer source)
{
    return *static_cast<Source*>(source)->stream;
}

void finalize(GObject* object)
{
    delete &stream_of(object);
    G_OBJECT_CLASS(parent_class)->finalize(object);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition)
{
    release_waiting_thread();
    auto& stream = stream_of(element);
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
        const auto& session = stream.session();
        gst_base_src_set_live(GST_BASE_SRC(element), session.type().is_live(session.settings()));
    } else if (gst_base_src_is_live(GST_BASE_SRC(element)) != FALSE &&
               (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING ||
                transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED)) {
        stream.capture().set_playing(transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING);
    }
    return GST_ELEMENT_CLASS(parent_class)->change_state(element, transition);
}

gboolean start(GstBaseSrc* source)
{
    return stream_of(source).guard([source] { stream_of(source).start(); });
}

gboolean stop(GstBaseSrc* source)
{
    stream_of(source).stop();
    return TRUE;
}

gboolean unlock(GstBaseSrc* source)
{
    stream_of(source).set_flushing(true);
    return TRUE;
}

gboolean unlock_stop(GstBaseSrc* source)
{
    stream_of(source).set_flushing(false);
    return TRUE;
}

GstCaps* get_caps(GstBaseSrc* source, GstCaps* filter)
{
    const auto formats = stream_of(source).capture().formats();
    auto caps = formats.empty() ? CapsPtr{gst_pad_get_pad_template_caps(source->srcpad)}
                                : offered_caps(formats);
    return filter != nullptr ? gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST)
                             : caps.release();
}

/// The camera may not have answered yet, so create() negotiates: unlock() can interrupt its wait.
gboolean negotiate(GstBaseSrc* source)
{
    stream_of(source).renegotiate();
    return TRUE;
}

/// The base class asks for an allocator after every negotiate(), even before there are caps.
GstPadProbeReturn drop_early_allocation(GstPad* pad, GstPadProbeInfo* info, gpointer /*data*/)
{
    return GST_QUERY_TYPE(info->data) == GST_QUERY_ALLOCATION &&
                   gst_pad_has_current_caps(pad) == FALSE
               ? GST_PAD_PROBE_DROP
               : GST_PAD_PROBE_OK;
}

/// Uses no pool from downstream: buffers wrap the picture, or come from the Packer's own pool.
gboolean decide_allocation(GstBaseSrc* /*source*/, GstQuery* query)
{
    while (gst_query_get_n_allocation_pools(query) > 0) {
        gst_query_remove_nth_allocation_pool(query, 0);
    }
    return TRUE;
}

gboolean handle_event(GstBaseSrc* source, GstEvent* event)
{
    if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE) {
        stream_of(source).renegotiate();
    }
    return GST_BASE_SRC_CLASS(parent_class)->event(source, event);
}

gboolean handle_query(GstBaseSrc* source, GstQuery* query)
{
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY && gst_base_src_is_live(source) != FALSE) {
        // Pictures wait in the camera for as long as need be, so there is no maximum.
        gst_query_set_latency(query, TRUE, stream_of(source).latency().count(),
                              GST_CLOCK_TIME_NONE);
        return TRUE;
    }
    return GST_BASE_SRC_CLASS(parent_class)->query(source, query);
}

GstFlowReturn create(GstPushSrc* source, GstBuffer** buffer)
{
    // After an error, which guard_stream() posts, return EOS so that a recording is closed
    // properly. GST_FLOW_ERROR would also make the base class post a second, vaguer error.
    auto flow = GST_FLOW_EOS;
    stream_of(source).guard_stream([&] { flow = stream_of(source).create(buffer); });
    return flow;
}

void trigger(GstElement* source)
{
    stream_of(source).capture().trigger();
}

void trigger_after(GstElement* source, guint64 delay)
{
    constexpr Duration longest_delay = std::chrono::years{100};
    auto& stream = stream_of(source);
    stream.capture().trigger_at(delay > static_cast<guint64>(longest_delay.count())
                                    ? never
                                    : stream.session().clock().now() + Duration{delay});
}

const char* const* get_protocols(GType type)
{
    // GStreamer holds a reference to the class while it asks.
    return static_cast<SourceClass*>(g_type_class_peek(type))->protocols.data();
}

char* get_uri(GstURIHandler* source)
{
    const auto& session = stream_of(source).session();
    try {
        return g_strdup(make_uri(session.type(), session.settings()).c_str());
    } catch (const Error&) {
        return nullptr;  // The device property is malformed, which starting will report.
    }
}

gboolean set_uri(GstURIHandler* source, const char* uri, GError** error)
{
    if (GST_STATE(source) > GST_STATE_READY) {
        g_set_error_literal(error, GST_URI_ERROR, GST_URI_ERROR_BAD_STATE,
                            "The URI cannot change while the device is open. Stop the element.");
        return FALSE;
    }
    auto& stream = stream_of(source);
    try {
        for (const auto& [setting, value] : parse_uri(stream.session().type(), uri)) {
            stream.session().set(setting->name, value);
            stream.changed(setting->name);
        }
        return TRUE;
    } catch (const std::exception& refusal) {
        g_set_error_literal(error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI,
                            StringPtr{g_utf8_make_valid(refusal.what(), -1)}.get());
        return FALSE;
    }
}

void init_uri_handler(gpointer interface, gpointer /*data*/)
{
    auto& handler = *static_cast<GstURIHandlerInterface*>(interface);
    handler.get_type = [](GType) { return GST_URI_SRC; };
    handler.get_protocols = get_protocols;
    handler.get_uri = guarded<get_uri>;
    handler.set_uri = guarded<set_uri>;
}

void init_base_class(gpointer type_class, gpointer /*data*/)
{
    parent_class = g_type_class_peek_parent(type_class);
    G_OBJECT_CLASS(type_class)->finalize = guarded<finalize>;
    GST_ELEMENT_CLASS(type_class)->change_state = guarded<change_state>;
    auto* const base = GST_BASE_SRC_CLASS(type_class);
    base->start = guarded<start>;
    base->stop = guarded<stop>;
    base->unlock = guarded<unlock>;
    base->unlock_stop = guarded<unlock_stop>;
    base->get_caps = guarded<get_caps>;
    base->negotiate = guarded<negotiate>;
    base->decide_allocation = decide_allocation;
    base->event = guarded<handle_event>;
    base->query = guarded<handle_query>;
    GST_PUSH_SRC_CLASS(type_class)->create = guarded<create>;
    constexpr auto action = static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION);
    g_signal_new_class_handler("trigger-after", G_TYPE_FROM_CLASS(type_class), action,
                               G_CALLBACK(guarded<trigger_after>), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 1, G_TYPE_UINT64);
    g_signal_new_class_handler("trigger", G_TYPE_FROM_CLASS(type_class), action,
                               G_CALLBACK(guarded<trigger>), nullptr, nullptr, nullptr, G_TYPE_NONE,
                               0);
}

GType base_type()
{
    static const GType type = [] {
        const auto made = g_type_register_static_simple(
            GST_TYPE_PUSH_SRC, unused_type_name("GstSerialcamSrc").c_str(), sizeof(SourceClass),
            init_base_class, sizeof(Source), nullptr, G_TYPE_FLAG_ABSTRACT);
        const GInterfaceInfo uri_handler{init_uri_handler, nullptr, nullptr};
        g_type_add_interface_static(made, GST_TYPE_URI_HANDLER, &uri_handler);
        gst_type_mark_as_plugin_api(made, GstPluginAPIFlags{});
        return made;
    }();
    return type;
}

void init_class(gpointer type_class, gpointer data)
{
    const auto& description = *static_cast<const SourceDescription*>(data);
    static_cast<SourceClass*>(type_class)->description = &description;
    static_cast<SourceClass*>(type_class)->protocols = {description.device.name.c_str(), nullptr};
    auto* const element_class = GST_ELEMENT_CLASS(type_class);
    gst_element_class_set_static_metadata(element_class, description.long_name,
                                          "Source/Video/Hardware", description.description,
                                          authors);
    const auto caps = template_caps(description.encodings);
    GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps.get()));
    install_device(G_OBJECT_CLASS(type_class), description.device);
}

void init_instance(GTypeInstance* instance, gpointer type_class)
{
    auto* const source = GST_BASE_SRC(instance);
    gst_base_src_set_format(source, GST_FORMAT_TIME);
    gst_base_src_set_live(source, TRUE);
    gst_pad_add_probe(source->srcpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, drop_early_allocation,
                      nullptr, nullptr);
    reinterpret_cast<Source*>(instance)->stream =
        new Stream{source, static_cast<SourceClass*>(type_class)->description->device};
}

}  // namespace

bool register_source(GstPlugin* plugin, const SourceDescription& description)
{
    GTypeInfo info{};
    info.class_size = sizeof(SourceClass);
    info.class_init = guarded<init_class>;
    info.class_data = &description;
    info.instance_size = sizeof(Source);
    info.instance_init = guarded<init_instance>;
    const auto type = g_type_register_static(
        base_type(), unused_type_name(description.type_name).c_str(), &info, GTypeFlags{});
    if (description.add_interfaces != nullptr) {
        description.add_interfaces(type);
    }
    // With a rank above NONE, autovideosrc would open the default port. URIs work at any rank.
    return gst_element_register(plugin, description.element_name, GST_RANK_NONE, type) != FALSE;
}

}  // namespace serialcam::gst
