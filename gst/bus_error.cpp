// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/bus_error.hpp"

namespace serialcam::gst {
namespace {

struct ErrorCode {
    const char* kind_name;
    GQuark domain;
    int code;
};

ErrorCode code_of(Error::Kind kind)
{
    using enum Error::Kind;
    switch (kind) {
    case invalid:
        return {"invalid", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS};
    case refused:
        return {"refused", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS};
    case not_found:
        return {"not_found", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND};
    case permission:
        return {"permission", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_AUTHORIZED};
    case busy:
        return {"busy", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_BUSY};
    case link:
        return {"link", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ};
    case silent:
        return {"silent", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ};
    case wrong_device:
        return {"wrong_device", GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE};
    case damaged:
        return {"damaged", GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE};
    case format:
        return {"format", GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT};
    case internal:
        break;
    }
    return {"internal", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED};
}

/// Shortens the compiler's name for a source file: "/x/build/../gst/uri.cpp" becomes "gst/uri.cpp".
std::string path_in_project(std::string_view file)
{
    const auto last_step_up = file.rfind("../");
    return std::string{last_step_up == file.npos ? file : file.substr(last_step_up + 3)};
}

/// "void serialcam::Session::run(Job&)" becomes "run". GStreamer adds the brackets.
std::string function_name(std::string_view signature)
{
    // Clang puts this into the names of functions that are local to a file.
    constexpr std::string_view unnamed = "(anonymous namespace)";
    const auto unnamed_at = signature.find(unnamed);
    const auto name = signature.substr(
        0, signature.find('(', unnamed_at == signature.npos ? 0 : unnamed_at + unnamed.size()));
    return std::string{name.substr(name.find_last_of(": *&") + 1)};
}

}  // namespace

void post_error(GstElement* element, GstMessageType type, const Error& error, const Fields& details)
{
    const auto [kind_name, domain, code] = code_of(error.kind());
    auto debug = concat("kind=", kind_name);
    for (const auto& field : details) {
        debug += concat(", ", field.name, "=", text_of(field));
    }
    const auto& place = error.origin().place;
    gst_element_message_full(
        element, type, domain, code, g_utf8_make_valid(error.what(), -1),
        g_utf8_make_valid(debug.c_str(), -1), path_in_project(place.file_name()).c_str(),
        function_name(place.function_name()).c_str(), static_cast<int>(place.line()));
}

Error as_error(const std::exception& exception)
{
    const auto* const error = dynamic_cast<const Error*>(&exception);
    return error != nullptr ? *error : Error{Error::Kind::internal, exception.what()};
}

}  // namespace serialcam::gst
