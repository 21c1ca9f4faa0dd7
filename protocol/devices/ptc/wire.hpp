#pragma once

#include "protocol/base/bytes.hpp"

#include <array>

/// The bytes of the VC0706 and Putal protocol. Nothing here does I/O.
namespace serialcam::ptc {

inline constexpr std::string_view banner_end = "Init end";

enum class Address : std::uint8_t {};

/// The VC0706 and PTC06 on one side; the PTC1M3 and its kin on the other.
enum class Family { vga, megapixel };

struct OverlayLine {
    bool shown = false;
    int line = 0;
    /// 0, 1 or 2, for 16, 24 or 32 pixels.
    int font = 0;
    int x = 0;
    int y = 0;
    /// 0xAARRGGBB. A background whose alpha is 0 is clear.
    std::uint32_t colour = 0;
    std::uint32_t background = 0;
    /// GB2312
    Bytes text{};

    bool operator==(const OverlayLine&) const = default;
};

/// Every rate that has a code, ascending.
std::vector<int> baud_rates();

Bytes get_version(Address address);
Bytes reset(Address address, Family family);
Bytes freeze(Address address);
Bytes resume(Address address);
Bytes get_length(Address address);
Bytes read_buffer(Address address, std::uint32_t start, std::uint32_t count);
Bytes get_stored_size(Address address);
Bytes store_size(Address address, std::uint8_t code);
Bytes set_compression(Address address, std::uint8_t compression);
/// These two throw Error::Kind::invalid for a rate that has no code.
Bytes set_baud(Address address, int baud);
Bytes store_baud(Address address, int baud);
Bytes store_address(Address address, Address next);
Bytes set_light(Address address, bool on);
Bytes route_motion_to_uart(Address address);
Bytes set_motion_detection(Address address, bool on);
Bytes set_motion_sensitivity(Address address, std::uint8_t threshold);
Bytes set_overlay(Address address, const OverlayLine& line);

/// What comes before and after the data of read_buffer().
std::array<std::uint8_t, 5> data_frame(Address address);

struct Reply {
    bool done = false;
    Bytes data{};

    bool operator==(const Reply&) const = default;
};

/// The first thing of note in a stretch of input.
struct Heard {
    enum class What {
        nothing,  ///< Only junk or our own echo so far.
        reply,    ///< The answer to the command, which may be the word `error`.
        motion,
        banner,  ///< The end of a boot banner.
    };

    What what = What::nothing;
    /// How many bytes are dealt with.
    std::size_t consumed = 0;
    /// With `nothing`: how many bytes a reply that has begun still lacks, where that is known.
    std::size_t missing = 0;
    Reply reply{};
    /// Who saw the motion.
    Address from{};
};

/// Looks for the reply to `command`, whose shape depends on the command. With no command it looks
/// only for what a camera says unasked.
Heard scan(ByteView input, ByteView command);

}  // namespace serialcam::ptc
