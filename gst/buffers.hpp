// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Converts between the protocol core's Bytes and GstBuffer.

#pragma once

#include "gst/smart_pointers.hpp"
#include "protocol/base/bytes.hpp"

namespace serialcam::gst {

/// A buffer that owns `bytes`. Nothing is copied.
inline BufferPtr wrapped(Bytes bytes)
{
    auto* const owner = new Bytes{std::move(bytes)};
    return BufferPtr{gst_buffer_new_wrapped_full(
        GstMemoryFlags{}, owner->data(), owner->size(), 0, owner->size(), owner,
        [](gpointer data) { delete static_cast<Bytes*>(data); })};
}

/// A copy of what `buffer` holds.
inline Bytes bytes_of(GstBuffer* buffer)
{
    Bytes bytes(gst_buffer_get_size(buffer));
    gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
    return bytes;
}

}  // namespace serialcam::gst
