// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The device provider, which lists cameras for GstDeviceMonitor. It probes only the ports that
// GST_SERIALCAM_PORTS names or that udev has tagged, and follows hot-plug events.

#include "gst/device.hpp"
#include "gst/element_session.hpp"
#include "gst/elements.hpp"
#include "gst/guarded.hpp"
#include "gst/handlers.hpp"
#include "gst/hotplug.hpp"
#include "gst/plugin.hpp"

#include <filesystem>
#include <thread>

#define GST_CAT_DEFAULT serialcam_debug

namespace serialcam::gst {
namespace {

using DevicePtr = ObjectPtr<GstDevice>;

/// The device strings in GST_SERIALCAM_PORTS.
std::vector<std::string> named_ports()
{
    // Split at spaces, semicolons, commas and colons. But a comma before a digit belongs to a
    // simulator's `addresses`, and a colon separates only if a path follows it.
    const char* const value = g_getenv("GST_SERIALCAM_PORTS");
    const Owned<char*, g_strfreev> words{g_regex_split_simple(R"([\s;]+|,(?!\d)|:(?=/[^/]))",
                                                              value != nullptr ? value : "",
                                                              G_REGEX_RAW, GRegexMatchFlags{})};
    std::vector<std::string> ports{words.get(), words.get() + g_strv_length(words.get())};
    std::erase(ports, "");
    return ports;
}

/// A key that is equal for all names of one port. For a serial port, it is the kernel's name.
std::string identity_of(const std::string& port)
{
    try {
        const auto device = DeviceString::parse(port);
        return device.kind == DeviceString::Kind::serial || device.kind == DeviceString::Kind::spi
                   ? std::filesystem::weakly_canonical(device.target).string()
                   : port;
    } catch (const std::exception&) {
        return port;  // The probe will say what is wrong with it.
    }
}

/// All the ports that may be spoken to, by identity. The user's own name for one is preferred.
std::map<std::string, std::string> allowed_ports()
{
    std::map<std::string, std::string> ports;
    for (const auto& source : {named_ports(), tagged_ports()}) {
        for (const auto& port : source) {
            ports.emplace(identity_of(port), port);
        }
    }
    return ports;
}

/// Null if nothing answers.
DevicePtr probe_port(GstDeviceProvider* provider, const std::string& port,
                     const std::stop_token& stop)
{
    try {
        Listener nobody;
        Probe probe{{{"device", port}}, steady_clock(), nobody, stop};
        return DevicePtr{
            GST_DEVICE(gst_object_ref_sink(make_device(port, probe.connect(probe.identify()))))};
    } catch (const Cancelled&) {
        GST_DEBUG_OBJECT(provider, "no longer looking at %s", port.c_str());
    } catch (const std::exception& error) {
        GST_WARNING_OBJECT(provider, "%s is not listed: %s", port.c_str(), error.what());
    }
    return {};
}

/// Probes one port on a thread of its own, since a silent port takes seconds.
class PortProbe {
public:
    /// `done` is called on that thread, once the port is closed again.
    PortProbe(GstDeviceProvider* provider, const std::string& port,
              const std::function<void(GstDevice*)>& done = {})
        : thread_{[=, this](const std::stop_token& stop) {
              device_ = probe_port(provider, port, stop);
              finished_ = true;
              if (device_ && done) {
                  done(device_.get());
              }
          }}
    {
    }

    /// Waits for the end. Null if nothing answered.
    GstDevice* device()
    {
        if (thread_.joinable()) {
            thread_.join();
        }
        return device_.get();
    }
    void cancel() { thread_.request_stop(); }
    [[nodiscard]] bool found_nothing() const { return finished_ && !device_; }

private:
    DevicePtr device_;
    std::atomic<bool> finished_ = false;
    std::jthread thread_;
};

/// Keeps the device list of a started provider up to date.
class PortMonitor {
public:
    /// Returns once the ports that are there now have been probed.
    explicit PortMonitor(GstDeviceProvider* provider) : provider_{provider}
    {
        const std::lock_guard lock{mutex_};
        hotplug_.emplace([this](const PortEvent& event) { on_port_event(event); });
        for (const auto& [identity, port] : allowed_ports()) {
            begin(identity, port);
        }
        for (auto& [identity, port_probe] : probes_) {
            port_probe.device();
        }
    }

private:
    /// Adds a device to the provider's list, or removes it. That posts a message.
    void announce(void (*change)(GstDeviceProvider*, GstDevice*), GstDevice* device)
    {
        const std::shared_ptr<GstDevice> kept{GST_DEVICE(gst_object_ref(device)), gst_object_unref};
        run_handlers(GST_OBJECT(provider_),
                     [change, provider = provider_, kept] { change(provider, kept.get()); });
    }

    void begin(const std::string& identity, const std::string& port)
    {
        probes_.try_emplace(identity, provider_, port, [this](GstDevice* device) {
            announce(gst_device_provider_device_add, device);
        });
    }

    void on_port_event(const PortEvent& event)
    {
        const std::lock_guard lock{mutex_};
        const auto known = probes_.find(event.node);
        if (known != probes_.end() && (!event.present || known->second.found_nothing())) {
            known->second.cancel();
            if (auto* const device = known->second.device()) {
                announce(gst_device_provider_device_remove, device);
            }
            probes_.erase(known);
        }
        const auto named = named_ports();
        const auto name = std::ranges::find(named, event.node, identity_of);
        if (event.present && (name != named.end() || event.tagged)) {
            begin(event.node, name != named.end() ? *name : event.node);
        }
    }

    GstDeviceProvider* provider_;
    std::mutex mutex_;  ///< Guards `probes_`. The probes' own threads never take it.
    std::map<std::string, PortProbe> probes_;
    std::optional<Hotplug> hotplug_;  ///< Last, so that it stops first.
};

GQuark monitor_key()
{
    return g_quark_from_static_string("serialcam-watch");
}

GList* probe(GstDeviceProvider* provider)
{
    std::deque<PortProbe> probes;
    for (const auto& [identity, port] : allowed_ports()) {
        probes.emplace_back(provider, port);
    }
    GList* devices = nullptr;
    for (auto& port_probe : probes) {
        if (auto* const device = port_probe.device()) {
            devices = g_list_append(devices, gst_object_ref(device));
        }
    }
    return devices;
}

gboolean start_monitor(GstDeviceProvider* provider)
{
    g_object_set_qdata_full(
        G_OBJECT(provider), monitor_key(), std::make_unique<PortMonitor>(provider).release(),
        [](gpointer monitor) {
            std::default_delete<PortMonitor>{}(static_cast<PortMonitor*>(monitor));
        });
    return TRUE;
}

void stop_monitor(GstDeviceProvider* provider)
{
    release_waiting_thread();
    g_object_set_qdata(G_OBJECT(provider), monitor_key(), nullptr);
}

void class_init(gpointer klass, gpointer /*data*/)
{
    auto* const provider_class = GST_DEVICE_PROVIDER_CLASS(klass);
    provider_class->probe = guarded<probe>;
    provider_class->start = guarded<start_monitor>;
    provider_class->stop = guarded<stop_monitor>;
    gst_device_provider_class_set_static_metadata(
        provider_class, "Serial camera device provider", "Source/Control/Video",
        "Lists the serial cameras on ports named in GST_SERIALCAM_PORTS or tagged by udev",
        authors);
}

}  // namespace

bool register_provider(GstPlugin* plugin)
{
    static const GType type = g_type_register_static_simple(
        GST_TYPE_DEVICE_PROVIDER, unused_type_name("GstSerialcamDeviceProvider").c_str(),
        sizeof(GstDeviceProviderClass), class_init, sizeof(GstDeviceProvider), nullptr,
        GTypeFlags{});
    return gst_device_provider_register(plugin, "serialcamdeviceprovider", GST_RANK_SECONDARY,
                                        type) != FALSE;
}

}  // namespace serialcam::gst
