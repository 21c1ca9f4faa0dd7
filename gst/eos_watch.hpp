// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Calls a function when a sink has handled EOS, before the sink's EOS message reaches its bin.

#pragma once

#include "gst/smart_pointers.hpp"

#include <functional>

namespace serialcam::gst {

/// A pad probe cannot do this: it runs before the sink sees the event, and when the push returns,
/// the pipeline has already posted its own EOS. So the sink gets a bus that passes its messages on.
class EosWatch {
public:
    /// `on_eos` runs on the sink's streaming thread. It may still be called after the destructor.
    EosWatch(ObjectPtr<GstElement> sink, std::function<void()> on_eos);
    ~EosWatch();
    EosWatch(const EosWatch&) = delete;
    EosWatch& operator=(const EosWatch&) = delete;

private:
    ObjectPtr<GstElement> sink_;
    ObjectPtr<GstBus> parent_bus_;
    ObjectPtr<GstBus> relay_bus_;
};

}  // namespace serialcam::gst
