// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/properties.hpp"

#include "gst/element_session.hpp"
#include "gst/guarded.hpp"
#include "gst/handlers.hpp"

#include <deque>

namespace serialcam::gst {
namespace {

enum PropertyId : guint { camera_info_id = 1, stats_id, first_setting_id };

/// Registers the enum type of a choice: GstPtcSrcCaptureMode for "capture-mode" of GstPtcSrc.
GType enum_type(GType owner, const Setting& setting)
{
    std::string name = g_type_name(owner);
    for (auto word : split(setting.name, '-')) {
        word[0] = g_ascii_toupper(word[0]);
        name += word;
    }
    if (const auto known = g_type_from_name(name.c_str()); known != 0) {
        return known;
    }
    // GObject keeps a pointer to the values, so they must live for ever. No mutex is needed, since
    // GObject holds its own lock while a class is initialised.
    static std::deque<std::vector<GEnumValue>> tables;
    auto& values = tables.emplace_back();
    for (const auto& choice : setting.choices) {
        const auto& blurb = choice.blurb.empty() ? choice.name : choice.blurb;
        values.push_back({static_cast<int>(values.size()), blurb.c_str(), choice.name.c_str()});
    }
    values.push_back({});
    const auto type = g_enum_register_static(name.c_str(), values.data());
    gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
    return type;
}

GParamSpec* make_spec(GType owner, const Setting& setting)
{
    const auto flags = static_cast<GParamFlags>(
        G_PARAM_READWRITE | (setting.controllable ? GST_PARAM_CONTROLLABLE : 0) |
        (setting.scope == Setting::Scope::start ? GST_PARAM_MUTABLE_READY
                                                : GST_PARAM_MUTABLE_PLAYING));
    const char* const name = setting.name.c_str();
    const char* const blurb = setting.blurb.c_str();
    const auto initial = setting.initial_value();
    switch (setting.type) {
    case Setting::Type::boolean:
        return g_param_spec_boolean(name, name, blurb, std::get<bool>(initial), flags);
    case Setting::Type::integer:
        return g_param_spec_int(name, name, blurb, setting.range.min, setting.range.max,
                                number_of(initial), flags);
    case Setting::Type::colour:
        return g_param_spec_uint(name, name, blurb, 0, G_MAXUINT32, number_of(initial), flags);
    case Setting::Type::choice:
        return g_param_spec_enum(name, name, blurb, enum_type(owner, setting), number_of(initial),
                                 flags);
    case Setting::Type::text:
        break;
    }
    return g_param_spec_string(name, name, blurb, std::get<std::string>(initial).c_str(), flags);
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/)
{
    auto& element_session = ElementSession::of(object);
    element_session.guard([&] {
        const auto& setting = element_session.session().type().settings.at(id - first_setting_id);
        element_session.session().set(setting.name, from_gvalue(setting, value));
    });
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec)
{
    auto& session = ElementSession::of(object).session();
    if (id < first_setting_id) {
        const auto fields = id == stats_id ? session.stats() : session.info();
        g_value_take_boxed(value, to_structure(spec->name, fields).release());
    } else {
        const auto& setting = session.type().settings[id - first_setting_id];
        to_gvalue(setting, session.settings().newest(setting.name), value);
    }
}

void run_action(GClosure* closure, GValue* /*result*/, guint /*count*/, const GValue* values,
                gpointer /*hint*/, gpointer /*data*/)
{
    const auto& type = *static_cast<const ActionType*>(closure->data);
    auto& element_session = ElementSession::of(g_value_get_object(values));
    Action action{.name = type.name};
    try {
        for (const auto& parameter : type.parameters) {
            parameter.check(action.arguments.emplace_back(from_gvalue(parameter, ++values)));
        }
        element_session.session().request(std::move(action));
    } catch (const Error& error) {
        element_session.warn(error);
    }
}

void install_action(GType owner, const ActionType& action)
{
    std::vector<GType> parameters;
    for (const auto& parameter : action.parameters) {
        const Owned<GParamSpec, g_param_spec_unref> spec{
            g_param_spec_ref_sink(make_spec(owner, parameter))};
        parameters.push_back(spec->value_type);
    }
    auto* const closure = g_closure_new_simple(sizeof(GClosure), const_cast<ActionType*>(&action));
    g_closure_set_marshal(closure, guarded<run_action>);
    g_signal_newv(action.name.c_str(), owner,
                  static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION), closure, nullptr,
                  nullptr, nullptr, G_TYPE_NONE, parameters.size(), parameters.data());
}

void wait_until_sent(GstElement* element)
{
    release_waiting_thread();
    ElementSession::of(element).session().finish_requests({});
}

gboolean is_property_set(GstElement* element, const char* name)
{
    const auto& settings = ElementSession::of(element).session().settings();
    return name != nullptr && settings.has(name) && settings.wanted(name).has_value();
}

gboolean is_property_known(GstElement* element, const char* name)
{
    const auto& settings = ElementSession::of(element).session().settings();
    return name != nullptr && settings.has(name) && settings.is_known(name);
}

void unset_property(GstElement* element, const char* name)
{
    auto& element_session = ElementSession::of(element);
    try {
        element_session.session().forget(name != nullptr ? name : "");
    } catch (const Error& error) {
        element_session.warn(error);
    }
}

/// The action signals that every device's element has.
void install_common_signals(GType owner)
{
    const auto flags = static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION);
    g_signal_new_class_handler("wait-until-sent", owner, flags,
                               G_CALLBACK(guarded<wait_until_sent>), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 0);
    g_signal_new_class_handler("is-property-set", owner, flags,
                               G_CALLBACK(guarded<is_property_set>), nullptr, nullptr, nullptr,
                               G_TYPE_BOOLEAN, 1, G_TYPE_STRING);
    g_signal_new_class_handler("is-property-known", owner, flags,
                               G_CALLBACK(guarded<is_property_known>), nullptr, nullptr, nullptr,
                               G_TYPE_BOOLEAN, 1, G_TYPE_STRING);
    g_signal_new_class_handler("unset-property", owner, flags, G_CALLBACK(guarded<unset_property>),
                               nullptr, nullptr, nullptr, G_TYPE_NONE, 1, G_TYPE_STRING);
}

}  // namespace

Value from_gvalue(const Setting& setting, const GValue* value)
{
    switch (setting.type) {
    case Setting::Type::boolean:
        return g_value_get_boolean(value) != FALSE;
    case Setting::Type::integer:
        return std::int64_t{g_value_get_int(value)};
    case Setting::Type::colour:
        return std::int64_t{g_value_get_uint(value)};
    case Setting::Type::choice:
        return std::int64_t{g_value_get_enum(value)};
    case Setting::Type::text:
        break;
    }
    const char* const text = g_value_get_string(value);
    return std::string{text != nullptr ? text : ""};
}

void to_gvalue(const Setting& setting, const Value& from, GValue* value)
{
    switch (setting.type) {
    case Setting::Type::boolean:
        return g_value_set_boolean(value, std::get<bool>(from));
    case Setting::Type::integer:
        return g_value_set_int(value, number_of(from));
    case Setting::Type::colour:
        return g_value_set_uint(value, number_of(from));
    case Setting::Type::choice:
        return g_value_set_enum(value, number_of(from));
    case Setting::Type::text:
        return g_value_set_string(value, std::get<std::string>(from).c_str());
    }
}

void install_device(GObjectClass* element_class, const DeviceType& type)
{
    const auto owner = G_TYPE_FROM_CLASS(element_class);
    element_class->set_property = guarded<set_property>;
    element_class->get_property = guarded<get_property>;
    g_object_class_install_property(
        element_class, camera_info_id,
        g_param_spec_boxed("camera-info", "camera-info",
                           "Model, firmware and abilities; empty until the device has answered",
                           GST_TYPE_STRUCTURE, G_PARAM_READABLE));
    g_object_class_install_property(
        element_class, stats_id,
        g_param_spec_boxed("stats", "stats",
                           "Counts since the start, and the share of the line in use",
                           GST_TYPE_STRUCTURE, G_PARAM_READABLE));
    guint id = first_setting_id;
    for (const auto& setting : type.settings) {
        g_object_class_install_property(element_class, id++, make_spec(owner, setting));
    }
    for (const auto& action : type.actions) {
        if (!action.is_command) {
            install_action(owner, action);
        }
    }
    install_common_signals(owner);
}

}  // namespace serialcam::gst
