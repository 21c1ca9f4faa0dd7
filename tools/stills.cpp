// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/stills.hpp"
#include <algorithm>

namespace serialcam::tool {
namespace {

void send_settings(Driver& driver, const Settings& settings)
{
    for (const auto& setting : settings.table()) {
        const auto value = settings.wanted(setting.name);
        if (value && setting.scope == Setting::Scope::device) {
            driver.apply(setting, *value);
        }
    }
    driver.commit();
}

}  // namespace

Camera& prepare(Probe& probe, const Format& format)
{
    auto& camera = dynamic_cast<Camera&>(probe.driver());
    send_settings(camera, probe.context().settings);
    camera.configure(format);
    return camera;
}

std::optional<Picture> take(Camera& camera, const Settings& settings, int tries,
                            const std::optional<Format>& asked)
{
    for (;;) {
        if (camera.take_settings_lost()) {
            send_settings(camera, settings);
        }
        try {
            return camera.capture(false);
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::damaged || --tries == 0) {
                throw;
            }
        }
        // The camera may have restarted with another size.
        if (asked && std::ranges::count(camera.formats(), *asked) > 0) {
            camera.configure(*asked);
        }
    }
}

}  // namespace serialcam::tool
