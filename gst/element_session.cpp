// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/element_session.hpp"

#include "gst/bus_error.hpp"
#include "gst/handlers.hpp"
#include "protocol/catalog.hpp"

#include <algorithm>

#define GST_CAT_DEFAULT serialcam_debug

namespace serialcam::gst {
namespace {

GQuark element_session_key()
{
    return g_quark_from_static_string("serialcam-element-session");
}

struct FieldSetter {
    GstStructure* structure;
    const char* name;

    template <typename T>
    void set(GType type, T value) const
    {
        gst_structure_set(structure, name, type, value, nullptr);
    }
    void operator()(bool value) const { set(G_TYPE_BOOLEAN, gboolean{value}); }
    void operator()(int value) const { set(G_TYPE_INT, value); }
    void operator()(std::uint64_t value) const { set(G_TYPE_UINT64, value); }
    void operator()(double value) const { set(G_TYPE_DOUBLE, value); }
    void operator()(const std::string& value) const
    {
        set(G_TYPE_STRING, StringPtr{g_utf8_make_valid(value.c_str(), -1)}.get());
    }
};

std::optional<Error> failure_of(const std::function<void()>& step)
{
    try {
        step();
        return std::nullopt;
    } catch (const std::exception& error) {
        return as_error(error);
    }
}

}  // namespace

StructurePtr to_structure(const std::string& name, const Fields& fields)
{
    StructurePtr structure{gst_structure_new_empty(name.c_str())};
    for (const auto& field : fields) {
        std::visit(FieldSetter{structure.get(), field.name.c_str()}, field.value);
    }
    return structure;
}

ElementSession::ElementSession(GstElement* element, const DeviceType& type)
    : element_{element}, session_{type, open_link, system_clock(), *this}
{
    g_object_set_qdata(G_OBJECT(element), element_session_key(), this);
}

ElementSession& ElementSession::of(gpointer element)
{
    return *static_cast<ElementSession*>(
        g_object_get_qdata(G_OBJECT(element), element_session_key()));
}

bool ElementSession::guard(const std::function<void()>& step)
{
    const auto error = failure_of(step);
    if (error) {
        post_error(element_, GST_MESSAGE_ERROR, *error, debug_details());
    }
    return !error;
}

bool ElementSession::guard_stream(const std::function<void()>& step)
{
    streaming_thread_ = std::this_thread::get_id();
    const auto error = failure_of(step);
    streaming_thread_ = std::thread::id{};
    if (error) {
        ElementSession::failed(*error);
    }
    return !error;
}

bool ElementSession::is_streaming_thread() const
{
    return streaming_thread_ == std::this_thread::get_id();
}

void ElementSession::tell_application(const std::function<void(GstElement*)>& send)
{
    if (Session::is_session_thread() || is_streaming_thread()) {
        run_handlers(GST_OBJECT(element_), [send, element = element_] { send(element); });
    } else {
        send(element_);
    }
}

void ElementSession::notice(std::string_view name, const Fields& fields)
{
    if (name == "connected") {
        changed("camera-info");
    }
    tell_application([title = concat("serialcam-", name), fields](GstElement* element) {
        auto structure = to_structure(title, fields);
        GST_INFO_OBJECT(element, "%" GST_PTR_FORMAT, static_cast<void*>(structure.get()));
        gst_element_post_message(element,
                                 gst_message_new_element(GST_OBJECT(element), structure.release()));
    });
}

void ElementSession::warn(const Error& error)
{
    tell_application([error, details = debug_details()](GstElement* element) {
        post_error(element, GST_MESSAGE_WARNING, error, details);
    });
}

void ElementSession::failed(const Error& error)
{
    const ObjectPtr<GstPad> pad{gst_element_get_static_pad(element_, "src")};
    const auto details = debug_details();
    const std::lock_guard lock{mutex_};
    if (!deferred_error_) {
        deferred_error_.emplace(pad.get(), session_.clock(), [element = element_, error, details] {
            // Any thread may come here, also the streaming thread of a sink.
            run_handlers(GST_OBJECT(element),
                         [=] { post_error(element, GST_MESSAGE_ERROR, error, details); });
        });
    }
}

Fields ElementSession::debug_details() const
{
    // Before the device has answered, there is no camera-info to name it.
    auto details = session_.info();
    if (details.empty()) {
        details.push_back({"device", session_.settings().text("device")});
    }
    std::ranges::copy(session_.stats(), std::back_inserter(details));
    return details;
}

void ElementSession::end_stream()
{
    const std::lock_guard lock{mutex_};
    deferred_error_.reset();
}

void ElementSession::changed(std::string_view setting)
{
    tell_application([name = std::string{setting}](GstElement* element) {
        g_object_notify(G_OBJECT(element), name.c_str());
    });
}

void ElementSession::log(std::string_view text)
{
    GST_DEBUG_OBJECT(element_, "%s", std::string{text}.c_str());
}

void ElementSession::trace(Direction direction, ByteView bytes)
{
    GST_LOG_OBJECT(element_, "%s %s", direction == Direction::sent ? "sent" : "received",
                   to_hex(bytes).c_str());
}

}  // namespace serialcam::gst
