// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/eos_watch.hpp"

#include "gst/guarded.hpp"

namespace serialcam::gst {
namespace {

struct Relay {
    ObjectPtr<GstBus> parent_bus;
    std::function<void()> on_eos;
};

void report_eos(const Relay* relay)
{
    relay->on_eos();
}

GstBusSyncReply relay_message(GstBus* /*bus*/, GstMessage* message, gpointer data)
{
    const auto* const relay = static_cast<const Relay*>(data);
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
        guarded<report_eos>(relay);
    }
    gst_bus_post(relay->parent_bus.get(), message);
    return GST_BUS_DROP;
}

}  // namespace

EosWatch::EosWatch(ObjectPtr<GstElement> sink, std::function<void()> on_eos)
    : sink_{std::move(sink)}, parent_bus_{gst_element_get_bus(sink_.get())},
      relay_bus_{gst_bus_new()}
{
    if (!parent_bus_) {
        return;
    }
    gst_bus_set_sync_handler(
        relay_bus_.get(), relay_message,
        new Relay{ObjectPtr<GstBus>{GST_BUS(gst_object_ref(parent_bus_.get()))}, std::move(on_eos)},
        [](gpointer relay) { delete static_cast<Relay*>(relay); });
    gst_element_set_bus(sink_.get(), relay_bus_.get());
}

EosWatch::~EosWatch()
{
    // The sink may have left its bin since, or have got the bus of a second source's watch.
    if (ObjectPtr<GstBus>{gst_element_get_bus(sink_.get())} == relay_bus_) {
        gst_element_set_bus(sink_.get(), parent_bus_.get());
    }
}

}  // namespace serialcam::gst
