// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What an Arducam Mega can do: its sizes and their codes, its effects, and its ranges of exposure
// and gain. A board reports them as text, called the camera's "description". On SPI they are looked
// up by the sensor's id.

#pragma once

#include "protocol/driver/settings.hpp"
#include "protocol/image/picture.hpp"

namespace serialcam::arducam {

/// The size that every sensor has, and that the firmware assumes after a stream.
inline constexpr Format usual_size{Encoding::jpeg, 320, 240};

struct Size {
    Format format{};
    std::uint8_t code = 0;
    /// Whether a board can stream pictures of this size.
    bool streams = false;
};

/// The ids of the four older sensors, which each need special handling.
inline constexpr int first_5mp = 0x81;
inline constexpr int first_3mp = 0x82;
inline constexpr int second_5mp = 0x83;
inline constexpr int second_3mp = 0x84;
/// The first 3MP sensor's largest gain, whatever the firmware says.
inline constexpr int largest_stepped_gain = 31;

/// The most that one step of `exposure` adds to the time of a picture. A step is one row of the
/// sensor; this allows for two frames at the slowest row time, with a margin.
inline constexpr Duration exposure_step = 150us;
inline constexpr Duration longest_exposure = 0xFFFF * exposure_step;

/// Some abilities depend on the board and its SDK as well as on the sensor.
struct Capabilities {
    std::string sensor{};
    /// The sensor's id. 0 behind a board, which does not report it.
    int id = 0;
    /// The major version of the board's SDK: 2 or 3, which number the sizes differently. 0 on SPI.
    int sdk = 0;
    /// 320x240 first, then the others from the smallest up.
    std::vector<Size> sizes{};
    /// Bit N stands for effect N + 1.
    std::int64_t effects = 0;
    bool has_focus = false;
    bool has_sharpness = false;
    Range exposure{};
    Range gain{};
    /// Whether it is one of the sensors 0x85 to 0x87, which only SDK 3 knows.
    bool is_sdk3_sensor = false;
    /// SDKs before v2.0.12 describe both 3MP sensors alike, so the largest gain may be 31 or 1023.
    bool gain_max_is_uncertain = false;
    /// Whether the commands to rotate and to freeze are known to reach the camera. They do on SPI
    /// and through the STM32 port.
    bool has_rotate_and_freeze = false;
    /// Whether the board's text passes through a console that doubles each CR, as in the ESP-IDF
    /// port.
    bool has_console = false;
    std::string firmware{};
    std::string sdk_date{};

    /// Reads the replies to `camera_info` and `sdk_version`. Nothing if they list no size.
    static std::optional<Capabilities> parse(ByteView description, ByteView sdk_reply = {});
    /// Nothing for an unknown id.
    static std::optional<Capabilities> of_sensor(int id);

    [[nodiscard]] bool has_manual_focus() const { return id == first_5mp; }
    /// Null if the camera lacks the width and height of `format`.
    Size* find_size(const Format& format);
};

/// The size that `code` stands for in SDK 3 and its sensors. Empty for an unknown code.
Format size_of_sdk3_code(std::uint8_t code);

/// The largest picture is 2592x1944 on some 5MP sensors and 2592x1936 on another. Given one of
/// these sizes, returns the other. Any other `format` is returned unchanged.
Format other_5mp_size(Format format);

/// The date in the reply to either version query, as "2025-02-28".
std::string date_of(ByteView version);
/// The date and the version number in such a reply, as "2025-02-28 v3".
std::string version_of(ByteView version);

}  // namespace serialcam::arducam
