// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Keeps C++ exceptions out of GStreamer and GLib. An exception that passes through C code leaves
// its locks held, and the program then hangs without a message.

#pragma once

#include <exception>
#include <gst/base/gstbasetransform.h>
#include <gst/base/gstpushsrc.h>
#include <gst/gst.h>
#include <type_traits>

namespace serialcam::gst {

/// Posts `error` on the bus of `object` if that is an element. Else it goes to GLib's log.
void report_exception(gpointer object, const std::exception& error);

template <auto function>
struct Guarded;

template <typename Result, typename First, typename... Rest, Result (*function)(First, Rest...)>
struct Guarded<function> {
    static Result call(First first, Rest... rest)
    {
        try {
            return function(first, rest...);
        } catch (const std::exception& error) {
            if constexpr (is_one_of<GObject*, GstElement*, GstPad*, GstBaseSrc*, GstPushSrc*,
                                    GstBaseTransform*>) {
                report_exception(first, error);
            } else {
                report_exception(nullptr, error);
            }
        }
        if constexpr (std::is_same_v<Result, GstFlowReturn>) {
            return GST_FLOW_ERROR;
        } else if constexpr (std::is_same_v<Result, GstPadProbeReturn>) {
            return GST_PAD_PROBE_OK;
        } else {
            return Result();  // FALSE, null, or GST_STATE_CHANGE_FAILURE.
        }
    }

private:
    template <typename... Types>
    static constexpr bool is_one_of = (std::is_same_v<First, Types> || ...);
};

/// `function` for C to call: it reports an exception, and returns a failure in its place. Every
/// function that the plugin hands to C goes through this, unless it calls nothing but C itself.
template <auto function>
inline constexpr auto guarded = &Guarded<function>::call;

}  // namespace serialcam::gst
