#pragma once

#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::arducam {

/// The size that every sensor has, and that the firmware assumes after a stream.
inline constexpr Format usual_size{Encoding::jpeg, 320, 240};

struct Size {
    Format format{};
    std::uint8_t code = 0;
    bool streams = false;
};

/// What a camera says of itself.
struct Unit {
    std::string sensor{};
    /// 2 or 3. They number the sizes differently.
    int sdk = 0;
    /// The usual size, then the others from the smallest up.
    std::vector<Size> sizes{};
    /// Bit N stands for effect N + 1.
    std::int64_t effects = 0;
    bool has_focus = false;
    bool has_sharpness = false;
    Range exposure{};
    Range gain{};

    /// Reads the reply to `camera_info`. Nothing if it lists no size.
    static std::optional<Unit> parse(ByteView description);
};

/// The 5MP sensors differ in the height of their largest picture. Returns the other sensor's
/// version of `format` if it is that picture, and otherwise `format`.
Format twin_of(Format format);

/// The date in the reply to either version query, as "2025-02-28".
std::string date_of(ByteView version);

}  // namespace serialcam::arducam
