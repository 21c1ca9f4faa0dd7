// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The part of PtcCamera (driver.hpp) that passes each setting to the class that sends it. It also
// sends all settings again when RepeatDetector has reset the camera. After any other restart, the
// session sends them again.

#include "protocol/devices/ptc/driver.hpp"

#include <utility>

namespace serialcam::ptc {

void PtcCamera::apply(const Setting& setting, const Value& value)
{
    power_.wake();
    if (setting.name == "compression") {
        compression_.set(static_cast<int>(number_of(value)));
    } else if (setting.name.starts_with("crop-")) {
        crop_changed_ = true;
    } else {
        motion_.apply(setting, value);
        controls_.apply(setting, value);
    }
}

void PtcCamera::commit()
{
    // If the camera refuses one group of settings, the others are still sent.
    std::string refusals;
    const auto send = [&](const std::function<void()>& step) {
        if (const auto refusal = refusal_of(step)) {
            refusals += concat(refusals.empty() ? "" : " ", refusal->what());
        }
    };
    send([this] { controls_.send_picture_controls(); });
    send([this] { controls_.send_overlay(); });
    if (std::exchange(crop_changed_, false)) {
        send([this] { sizes_.crop(); });
    }
    if (!refusals.empty()) {
        throw Error{Error::Kind::refused, refusals};
    }
}

void PtcCamera::set_compression_step(int step)
{
    power_.wake();
    compression_.set_step(step, formats().front());
}

void PtcCamera::forget_settings()
{
    compression_.forget();
    controls_.forget();
    motion_.forget();
    state_.written.clear();
}

void PtcCamera::reset_and_reapply()
{
    reset();
    take_settings_lost();
    sizes_.reapply();
    // What the camera refuses was reported when it was set.
    refusal_of([this] { compression_.reapply(); });
    for (const auto& setting : settings().table()) {
        const auto value = settings().wanted(setting.name);
        if (value && setting.scope == Setting::Scope::device && setting.name != "compression") {
            refusal_of([&] { apply(setting, *value); });
        }
    }
    refusal_of([this] { commit(); });
}

}  // namespace serialcam::ptc
