// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The table of camera models, with their picture sizes and compression ranges, and the rules that
// infer the model from what a camera has answered.

#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::ptc {

/// Spinel's SC30MPA is the slowest, at 3.5 s.
inline constexpr Duration boot_time = 3700ms;
inline constexpr Duration flash_time = 500ms;
/// The rates that a camera may start at, the likeliest first. Only a LinkSprite 2MP runs at the
/// last two.
inline constexpr std::array starting_rates{115200, 38400,  57600,  19200,  9600,
                                           230400, 460800, 921600, 256000, 128000};
inline constexpr auto linksprite_rates = std::span{starting_rates}.last<2>();

struct Size {
    Format format{};
    /// The size's code for storing it in flash, and for the "live size" command (54), which changes
    /// the size at once and stores nothing.
    std::optional<std::uint8_t> stored_code{};
    std::optional<std::uint8_t> live_code{};
};

/// What has been observed of a camera, from which its model is inferred.
struct Evidence {
    /// Empty if the camera does not answer the version query.
    std::string version{};
    int baud = 0;
    /// The size of a picture that it took.
    Format picture{};
    bool has_crc = false;
    /// The live size command has failed, so this is not a LinkSprite 2MP.
    bool lacks_live_size = false;
};

/// What a camera probably supports. It may be wrong, so the driver checks each result.
struct Model {
    /// A VC0706 and a PTC06 give the same version text, so both are detected as "VC0706".
    std::string name;
    std::string firmware;
    Family family = Family::vga;
    /// False if the camera could be a VGA model, or a larger one that is set to a small size.
    bool is_certain = true;
    /// In order of preference.
    std::vector<Size> sizes;
    Range compression;

    /// `choice` is the value of the `model` setting.
    static Model from(std::string_view choice, const Evidence& evidence);

    /// Whether the rate codes surely have their VC0706 meaning. On a LinkSprite 2MP the same codes
    /// select other rates.
    [[nodiscard]] bool has_vga_rates() const { return family == Family::vga && is_certain; }
};

std::vector<Choice> model_choices();

}  // namespace serialcam::ptc
