// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/hotplug.hpp"

#ifdef HAVE_GUDEV

#include "gst/guarded.hpp"
#include "protocol/base/owned.hpp"

#include <gudev/gudev.h>
#include <thread>

namespace serialcam::gst {
namespace {

using Client = Owned<GUdevClient, g_object_unref>;

bool is_tagged(GUdevDevice* device)
{
    return g_udev_device_get_property_as_boolean(device, "GST_SERIALCAM") != FALSE;
}

}  // namespace

std::vector<std::string> tagged_ports()
{
    const Client client{g_udev_client_new(nullptr)};
    std::vector<std::string> ports;
    for (const auto* const subsystem : {"tty", "spidev"}) {
        const Owned<GList, g_list_free> devices{
            g_udev_client_query_by_subsystem(client.get(), subsystem)};
        for (const auto* item = devices.get(); item != nullptr; item = item->next) {
            const Owned<GUdevDevice, g_object_unref> device{G_UDEV_DEVICE(item->data)};
            const char* const node = g_udev_device_get_device_file(device.get());
            if (node != nullptr && is_tagged(device.get())) {
                ports.emplace_back(node);
            }
        }
    }
    return ports;
}

struct Hotplug::State {
    std::function<void(const PortEvent&)> report;
    Owned<GMainContext, g_main_context_unref> context{g_main_context_new()};
    Client client{};
    std::jthread thread{};

    static void on_event(GUdevClient* /*client*/, const char* action, GUdevDevice* device,
                         const State* state)
    {
        if (const char* const node = g_udev_device_get_device_file(device)) {
            state->report({std::string_view{action} != "remove", node, is_tagged(device)});
        }
    }
};

Hotplug::Hotplug(std::function<void(const PortEvent&)> report)
    : state_{std::make_unique<State>(std::move(report))}
{
    // The client is made here, so that it listens by the time the caller lists the ports.
    auto* const context = state_->context.get();
    const char* const subsystems[] = {"tty", "spidev", nullptr};
    g_main_context_push_thread_default(context);
    state_->client.reset(g_udev_client_new(subsystems));
    g_main_context_pop_thread_default(context);
    g_signal_connect(state_->client.get(), "uevent", G_CALLBACK(guarded<State::on_event>),
                     state_.get());
    state_->thread = std::jthread{[context](const std::stop_token& stop) {
        const std::stop_callback on_stop{stop, [context] { g_main_context_wakeup(context); }};
        while (!stop.stop_requested()) {
            g_main_context_iteration(context, TRUE);
        }
    }};
}

Hotplug::~Hotplug() = default;

}  // namespace serialcam::gst

#else

namespace serialcam::gst {

std::vector<std::string> tagged_ports()
{
    return {};
}

struct Hotplug::State {};

// NOLINTNEXTLINE(performance-unnecessary-value-param): the other build keeps it.
Hotplug::Hotplug(std::function<void(const PortEvent&)> /*report*/) {}

Hotplug::~Hotplug() = default;

}  // namespace serialcam::gst

#endif
