// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/filter.hpp"

#include "gst/bus_error.hpp"
#include "gst/elements.hpp"
#include "gst/guarded.hpp"
#include "gst/plugin.hpp"
#include "protocol/base/error.hpp"

#include <utility>

namespace serialcam::gst {
namespace filter_element {
namespace {

struct Instance {
    GstBaseTransform parent;
    Filter* filter;  ///< Made in init and deleted in finalize.
};

struct Class {
    GstBaseTransformClass parent;
    const FilterDescription* description;
};

Filter& filter_of(gpointer element)
{
    return *static_cast<Instance*>(element)->filter;
}

void finalize(GObject* object)
{
    delete &filter_of(object);
    G_OBJECT_CLASS(g_type_class_peek(GST_TYPE_BASE_TRANSFORM))->finalize(object);
}

GstCaps* transform_caps(GstBaseTransform* element, GstPadDirection side, GstCaps* caps,
                        GstCaps* wanted)
{
    CapsPtr other{gst_caps_copy(caps)};
    for (guint i = 0; i < gst_caps_get_size(other.get()); ++i) {
        auto* const structure = gst_caps_get_structure(other.get(), i);
        if (side == GST_PAD_SINK) {
            filter_of(element).to_output_caps(structure);
        } else {
            filter_of(element).to_input_caps(structure);
        }
    }
    return wanted != nullptr
               ? gst_caps_intersect_full(wanted, other.get(), GST_CAPS_INTERSECT_FIRST)
               : other.release();
}

gboolean set_caps(GstBaseTransform* element, GstCaps* input, GstCaps* output)
{
    filter_of(element).set_caps(input, output);
    return TRUE;
}

/// A Filter makes its own buffers.
gboolean decide_allocation(GstBaseTransform* /*element*/, GstQuery* /*query*/)
{
    return TRUE;
}

GstFlowReturn generate_output(GstBaseTransform* element, GstBuffer** output)
{
    BufferPtr input{std::exchange(element->queued_buf, nullptr)};
    *output = nullptr;
    try {
        *output = input ? filter_of(element).process(std::move(input)).release() : nullptr;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::damaged) {
            throw;
        }
        post_error(GST_ELEMENT(element), GST_MESSAGE_WARNING, error);
        return GST_BASE_TRANSFORM_FLOW_DROPPED;
    }
    return GST_FLOW_OK;
}

gboolean stop(GstBaseTransform* element)
{
    filter_of(element).stop();
    return TRUE;
}

void init_class(gpointer type_class, gpointer data)
{
    const auto& description = *static_cast<const FilterDescription*>(data);
    static_cast<Class*>(type_class)->description = &description;
    G_OBJECT_CLASS(type_class)->finalize = finalize;

    auto* const element_class = GST_ELEMENT_CLASS(type_class);
    gst_element_class_set_static_metadata(element_class, description.long_name,
                                          description.classification, description.description,
                                          authors);
    const CapsPtr caps{gst_caps_from_string(description.caps)};
    GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    for (const auto& [name, side] : {std::pair{"sink", GST_PAD_SINK}, {"src", GST_PAD_SRC}}) {
        gst_element_class_add_pad_template(
            element_class, gst_pad_template_new(name, side, GST_PAD_ALWAYS, caps.get()));
    }

    auto* const base = GST_BASE_TRANSFORM_CLASS(type_class);
    base->transform_caps = guarded<transform_caps>;
    base->set_caps = guarded<set_caps>;
    base->decide_allocation = decide_allocation;
    base->generate_output = guarded<generate_output>;
    base->stop = guarded<stop>;
    // Without a transform function, the base class takes the element for one that changes nothing.
    base->transform = [](GstBaseTransform*, GstBuffer*, GstBuffer*) { return GST_FLOW_ERROR; };
}

void init_instance(GTypeInstance* instance, gpointer type_class)
{
    gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(instance), TRUE);
    reinterpret_cast<Instance*>(instance)->filter =
        static_cast<Class*>(type_class)->description->make().release();
}

}  // namespace
}  // namespace filter_element

bool register_filter(GstPlugin* plugin, const FilterDescription& description)
{
    GTypeInfo info{};
    info.class_size = sizeof(filter_element::Class);
    info.class_init = filter_element::init_class;
    info.class_data = &description;
    info.instance_size = sizeof(filter_element::Instance);
    info.instance_init = guarded<filter_element::init_instance>;
    const auto type = g_type_register_static(GST_TYPE_BASE_TRANSFORM,
                                             unused_type_name(description.type_name).c_str(), &info,
                                             GTypeFlags{});
    return gst_element_register(plugin, description.element_name, GST_RANK_NONE, type) != FALSE;
}

BufferPtr with_times_of(BufferPtr made, GstBuffer* original)
{
    const auto what =
        static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS);
    gst_buffer_copy_into(made.get(), original, what, 0, -1);
    if (const auto* const time = gst_buffer_get_reference_timestamp_meta(original, nullptr)) {
        gst_buffer_add_reference_timestamp_meta(made.get(), time->reference, time->timestamp,
                                                time->duration);
    }
    return made;
}

}  // namespace serialcam::gst
