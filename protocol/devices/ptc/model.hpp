// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::ptc {

/// Spinel's SC30MPA is the slowest, at 3.5 s.
inline constexpr Duration boot_time = 3700ms;
inline constexpr Duration flash_time = 500ms;
/// Only a LinkSprite 2MP runs at these.
inline constexpr std::array linksprite_rates{256000, 128000};

struct Size {
    Format format{};
    /// Its code in flash, and for the command that changes the size at once.
    std::optional<std::uint8_t> stored_code{};
    std::optional<std::uint8_t> live_code{};
};

/// What a unit has shown of itself.
struct Evidence {
    /// Empty if it tells none.
    std::string version{};
    int baud = 0;
    /// The size of a picture that it took.
    Format picture{};
    bool has_crc = false;
    /// The command for a live size has failed on it.
    bool lacks_live_size = false;
};

/// What a camera is likely to do. Whatever is tried on the strength of it is checked.
struct Model {
    /// A VC0706 and a PTC06 give the same text, so both are "VC0706".
    std::string name;
    std::string firmware;
    Family family = Family::vga;
    /// False where nothing tells a VGA unit from a larger one that is set to a small size.
    bool is_certain = true;
    /// In order of preference.
    std::vector<Size> sizes;
    Range compression;

    /// `choice` is the value of the `model` setting.
    static Model from(std::string_view choice, const Evidence& evidence);

    /// A LinkSprite 2MP takes the same codes for other rates.
    [[nodiscard]] bool has_vga_rates() const { return family == Family::vga && is_certain; }
};

std::vector<Choice> model_choices();

}  // namespace serialcam::ptc
