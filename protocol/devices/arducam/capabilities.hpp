// SPDX-License-Identifier: LGPL-2.1-or-later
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

/// Sensor ids that need something of their own.
inline constexpr int first_5mp = 0x81;
inline constexpr int first_3mp = 0x82;
inline constexpr int second_5mp = 0x83;
inline constexpr int second_3mp = 0x84;
/// The first 3MP sensor's largest gain, whatever the firmware says.
inline constexpr int largest_stepped_gain = 31;

/// A step of exposure is one row of the sensor. This is two frames at the slowest, and a margin.
inline constexpr Duration exposure_step = 150us;
inline constexpr Duration longest_exposure = 0xFFFF * exposure_step;

/// What a camera is, and can do by the way that it is reached.
struct Capabilities {
    std::string sensor{};
    /// 0 behind a board, which does not tell.
    int id = 0;
    /// 2 or 3, which number the sizes differently. 0 on SPI.
    int sdk = 0;
    /// The usual size, then the others from the smallest up.
    std::vector<Size> sizes{};
    /// Bit N stands for effect N + 1.
    std::int64_t effects = 0;
    bool has_focus = false;
    bool has_sharpness = false;
    Range exposure{};
    Range gain{};
    /// One of the sensors that came with SDK 3.
    bool is_sdk3_sensor = false;
    /// An SDK that describes both 3MP sensors alike hides whether gains end at 31.
    bool gain_max_is_uncertain = false;
    /// Rotation and freezing are known to reach the camera.
    bool has_rotate_and_freeze = false;
    /// The board's text passes through a console, which doubles each CR.
    bool has_console = false;
    std::string firmware{};
    std::string sdk_date{};

    /// Reads the replies to `camera_info` and `sdk_version`. Nothing if they list no size.
    static std::optional<Capabilities> parse(ByteView description, ByteView sdk_reply = {});
    /// Nothing for an unknown id.
    static std::optional<Capabilities> of_sensor(int id);

    [[nodiscard]] bool has_manual_focus() const { return id == first_5mp; }
    /// Null if it lacks the size of `format`.
    Size* find_size(const Format& format);
};

/// What SDK 3, and the sensors that came with it, mean by a size code.
Format size_of_sdk3_code(std::uint8_t code);

/// The 5MP sensors differ in the height of their largest picture. Returns the other sensor's
/// version of `format` if it is that picture, and otherwise `format`.
Format other_5mp_size(Format format);

/// The date in the reply to either version query, as "2025-02-28".
std::string date_of(ByteView version);
/// The date, and the number that follows it.
std::string version_of(ByteView version);

}  // namespace serialcam::arducam
