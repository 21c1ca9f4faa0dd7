// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Smart pointers for GStreamer and GLib objects.

#pragma once

#include "protocol/base/owned.hpp"

#include <gst/gst.h>

namespace serialcam::gst {

template <typename T>
using ObjectPtr = Owned<T, gst_object_unref>;

inline void unref_mini_object(void* object)
{
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
}

template <typename T>
using MiniObjectPtr = Owned<T, unref_mini_object>;

using BufferPtr = MiniObjectPtr<GstBuffer>;
using CapsPtr = MiniObjectPtr<GstCaps>;
using StringPtr = Owned<char, g_free>;
using StructurePtr = Owned<GstStructure, gst_structure_free>;

}  // namespace serialcam::gst
