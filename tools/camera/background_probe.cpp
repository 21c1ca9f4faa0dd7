// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/background_probe.hpp"

#include "tools/camera/main_loop.hpp"
#include "tools/probe_cache.hpp"

namespace serialcam::service {

std::jthread probe_in_background(const CameraConfig& camera, bool uses_cache,
                                 std::function<void(const DeviceType&)> on_found,
                                 std::function<void(const Error&)> on_error)
{
    Query values;
    for (const auto& option : camera.settings) {
        values[option.name] = option.text;
    }
    return std::jthread{[values, uses_cache, on_found = std::move(on_found),
                         on_error = std::move(on_error)](const std::stop_token& stop) {
        Listener silent_listener;
        for (std::optional<Probe> probe; !stop.stop_requested();
             steady_clock().sleep_until(steady_clock().now() + retry_pause, stop)) {
            try {
                if (!probe) {
                    probe.emplace(values, steady_clock(), silent_listener, stop);
                }
                const auto* const type = &tool::identify(*probe, uses_cache);
                probe.reset();
                post_to_main_loop([on_found, type] { on_found(*type); });
                return;
            } catch (const Error& error) {
                if (probe) {
                    probe->context().channel.close_to_reopen();
                }
                post_to_main_loop([on_error, error] { on_error(error); });
            } catch (const Cancelled&) {
                return;
            }
        }
    }};
}

}  // namespace serialcam::service
