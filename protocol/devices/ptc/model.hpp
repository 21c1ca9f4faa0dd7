#pragma once

#include "protocol/devices/ptc/wire.hpp"
#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::ptc {

inline constexpr Duration boot_time = 2500ms;
inline constexpr Duration flash_time = 500ms;

struct Size {
    Format format;
    std::uint8_t code;
};

/// What a camera can do, as far as its version text tells.
struct Model {
    /// A VC0706 and a PTC06 give the same text, so both are "VC0706".
    std::string name;
    std::string firmware;
    Family family = Family::vga;
    /// Largest first.
    std::vector<Size> sizes;
    Range compression;

    static Model from_version(const std::string& version);
};

}  // namespace serialcam::ptc
