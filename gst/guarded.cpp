// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/guarded.hpp"

#include "gst/bus_error.hpp"
#include "gst/smart_pointers.hpp"

namespace serialcam::gst {

void report_exception(gpointer object, const std::exception& error)
{
    auto* const element = GST_IS_PAD(object) ? GST_OBJECT_PARENT(object) : object;
    if (GST_IS_ELEMENT(element)) {
        // Whatever its kind, an error that came this far was not expected.
        const Error::Origin origin{Error::Kind::internal, as_error(error).origin().place};
        post_error(GST_ELEMENT(element), GST_MESSAGE_ERROR, Error{origin, error.what()});
    } else {
        g_critical("serialcam: %s", StringPtr{g_utf8_make_valid(error.what(), -1)}.get());
    }
}

}  // namespace serialcam::gst
