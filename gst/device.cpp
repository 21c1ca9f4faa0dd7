// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/device.hpp"

#include "gst/caps.hpp"
#include "gst/element_session.hpp"
#include "gst/guarded.hpp"
#include "gst/plugin.hpp"

namespace serialcam::gst {
namespace {

/// A field named `serialcam.needs-NAME` holds a value for the element's property NAME.
constexpr std::string_view needs_prefix = "serialcam.needs-";

/// The GstDevice's properties hold all that is needed to make an element, so our subclass has no
/// members of its own.
StructurePtr properties_of(GstDevice* device)
{
    return StructurePtr{gst_device_get_properties(device)};
}

gboolean reconfigure_element(GstDevice* device, GstElement* element)
{
    const auto properties = properties_of(device);
    auto* const factory = gst_element_get_factory(element);
    if (factory == nullptr ||
        g_strcmp0(GST_OBJECT_NAME(factory),
                  gst_structure_get_string(properties.get(), "serialcam.element")) != 0) {
        return FALSE;
    }
    g_object_set(element, "device", gst_structure_get_string(properties.get(), "device.path"),
                 nullptr);
    if (const auto* const address =
            gst_structure_get_value(properties.get(), "serialcam.address")) {
        g_object_set_property(G_OBJECT(element), "address", address);
    }
    for (int i = 0; i < gst_structure_n_fields(properties.get()); ++i) {
        const char* const field = gst_structure_nth_field_name(properties.get(), i);
        if (std::string_view{field}.starts_with(needs_prefix)) {
            gst_util_set_object_arg(G_OBJECT(element), field + needs_prefix.size(),
                                    gst_structure_get_string(properties.get(), field));
        }
    }
    return TRUE;
}

GstElement* create_element(GstDevice* device, const char* name)
{
    auto* const element = gst_element_factory_make(
        gst_structure_get_string(properties_of(device).get(), "serialcam.element"), name);
    if (element != nullptr) {
        reconfigure_element(device, element);
    }
    return element;
}

GType device_type()
{
    const auto class_init = [](gpointer klass, gpointer /*data*/) {
        GST_DEVICE_CLASS(klass)->create_element = guarded<create_element>;
        GST_DEVICE_CLASS(klass)->reconfigure_element = guarded<reconfigure_element>;
    };
    static const GType type = g_type_register_static_simple(
        GST_TYPE_DEVICE, unused_type_name("GstSerialcamDevice").c_str(), sizeof(GstDeviceClass),
        class_init, sizeof(GstDevice), nullptr, GTypeFlags{});
    return type;
}

}  // namespace

GstDevice* make_device(const std::string& port, const ProbeResult& result)
{
    Fields fields{{"device.api", std::string{"serialcam"}},
                  {"device.path", port},
                  {"serialcam.element", result.type->element},
                  {"serialcam.baud", result.baud}};
    for (const auto& field : result.info) {
        fields.push_back({"serialcam." + field.name, field.value});
    }
    for (const auto& [name, text] : result.properties) {
        fields.push_back({concat(needs_prefix, name), text});
    }
    const auto properties = to_structure("serialcam-properties", fields);
    const auto name = concat(value_of<std::string>(result.info, "model"), " on ",
                             DeviceString::parse(port).name());
    // A device with no formats is a DC190. Its element is no source, and passes any video through.
    const bool is_camera = !result.formats.empty();
    const auto caps = is_camera ? offered_caps(result.formats) : CapsPtr{gst_caps_new_any()};
    return GST_DEVICE(g_object_new(device_type(), "display-name",
                                   StringPtr{g_utf8_make_valid(name.c_str(), -1)}.get(),
                                   "device-class", is_camera ? "Video/Source" : "Video/Control",
                                   "caps", caps.get(), "properties", properties.get(), nullptr));
}

}  // namespace serialcam::gst
