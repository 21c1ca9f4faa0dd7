// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/device_element.hpp"

#include "gst/properties.hpp"
#include "gst/smart_pointers.hpp"

extern "C" void gst_plugin_serialcam_register();

namespace serialcam::service {
namespace {

/// A GValue of the type that a setting's property has.
struct PropertyValue {
    PropertyValue(GstElement* element, const Setting& setting)
    {
        auto* const element_class = G_OBJECT_GET_CLASS(element);
        g_value_init(&value,
                     g_object_class_find_property(element_class, setting.name.c_str())->value_type);
    }
    ~PropertyValue() { g_value_unset(&value); }
    PropertyValue(const PropertyValue&) = delete;
    PropertyValue& operator=(const PropertyValue&) = delete;

    GValue value{};
};

decltype(Field::value) field_value_of(const GValue* value)
{
    switch (G_VALUE_TYPE(value)) {
    case G_TYPE_BOOLEAN:
        return g_value_get_boolean(value) != FALSE;
    case G_TYPE_INT:
        return g_value_get_int(value);
    case G_TYPE_UINT64:
        return std::uint64_t{g_value_get_uint64(value)};
    case G_TYPE_DOUBLE:
        return g_value_get_double(value);
    default:
        return std::string{g_value_get_string(value)};
    }
}

Fields read_structure(GstElement* element, const char* property)
{
    GstStructure* copy = nullptr;
    g_object_get(element, property, &copy, nullptr);
    const gst::StructurePtr structure{copy};
    Fields fields;
    for (int i = 0; i < gst_structure_n_fields(structure.get()); ++i) {
        const char* const name = gst_structure_nth_field_name(structure.get(), i);
        fields.push_back({name, field_value_of(gst_structure_get_value(structure.get(), name))});
    }
    return fields;
}

}  // namespace

void register_elements()
{
    gst_init(nullptr, nullptr);
    gst_plugin_serialcam_register();
}

const Setting& DeviceElement::setting(std::string_view name) const
{
    return find_setting(type_.settings, name);
}

Value DeviceElement::get(const Setting& setting) const
{
    PropertyValue property{element_, setting};
    g_object_get_property(G_OBJECT(element_), setting.name.c_str(), &property.value);
    return gst::from_gvalue(setting, &property.value);
}

std::string DeviceElement::text(std::string_view name) const
{
    return setting(name).to_text(get(setting(name)));
}

void DeviceElement::set(const Setting& setting, const Value& value) const
{
    PropertyValue property{element_, setting};
    gst::to_gvalue(setting, value, &property.value);
    g_object_set_property(G_OBJECT(element_), setting.name.c_str(), &property.value);
}

Fields DeviceElement::info() const
{
    return read_structure(element_, "camera-info");
}

Fields DeviceElement::stats() const
{
    return read_structure(element_, "stats");
}

bool DeviceElement::is_set(const Setting& setting) const
{
    gboolean result = FALSE;
    g_signal_emit_by_name(element_, "is-property-set", setting.name.c_str(), &result);
    return result != FALSE;
}

bool DeviceElement::is_known(const Setting& setting) const
{
    gboolean result = FALSE;
    g_signal_emit_by_name(element_, "is-property-known", setting.name.c_str(), &result);
    return result != FALSE;
}

void DeviceElement::unset(const Setting& setting) const
{
    g_signal_emit_by_name(element_, "unset-property", setting.name.c_str());
}

void DeviceElement::wait_until_sent() const
{
    g_signal_emit_by_name(element_, "wait-until-sent");
}

void DeviceElement::run(const ActionType& action, const std::vector<std::string>& arguments) const
{
    if (action.is_command) {
        auto line = action.name;
        for (const auto& argument : arguments) {
            line += " " + argument;
        }
        gboolean is_queued = FALSE;
        g_signal_emit_by_name(element_, "command", line.c_str(), &is_queued);
    } else if (action.parameters.empty()) {
        g_signal_emit_by_name(element_, action.name.c_str());
    } else {
        throw Error{Error::Kind::internal, "The server cannot pass parameters to ", action.name,
                    "."};
    }
    wait_until_sent();
}

}  // namespace serialcam::service
