// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Dimera 3500's protocol as bytes: builds commands, and checks and parses replies. Nothing here
// does I/O.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam::legacy {

/// The first byte of every reply.
inline constexpr std::uint8_t acknowledgement = 0x21;
/// The rate after power-on and after a break.
inline constexpr int reset_baud = 115200;
inline constexpr Duration exposure_unit = 20us;

inline constexpr Format fine_picture{Encoding::bayer, 640, 480};
inline constexpr Format standard_picture{Encoding::bayer, 320, 240};
inline constexpr Format large_view{Encoding::gray8, 128, 96};
inline constexpr Format small_view{Encoding::gray8, 64, 48};
inline constexpr Format thumbnail{Encoding::gray8, 64, 48};

struct Request {
    Bytes command{};
    /// How many bytes follow the acknowledgement.
    std::size_t size = 0;
    /// Whether the last of those bytes is a checksum.
    bool summed = false;
    /// How long the camera works on the command before it answers.
    Duration work_time{};
};

/// The viewfinder's size and zoom, and the position of the zoomed window.
struct View {
    Format size = large_view;
    /// 1, 2, 4 or 8.
    int zoom = 1;
    int x = 0;
    int y = 0;
};

/// The rates that the camera can be switched to, ascending.
std::vector<int> baud_rates();

Request modem_check();
Request get_version();
Request line_test();
Request set_baud(int baud);
Request get_identity();
Request get_features();
Request get_flash_memory();
Request get_picture_count();
Request get_picture_info(int number);
Request get_thumbnail(int number);
Request load_picture(int number);
/// Takes a photograph into the camera's RAM. Here and below, `exposure` is in exposure_unit.
Request snap(int exposure, bool flash);
/// Reads rows from the RAM with command 49, which some cameras fail. Row 0 is the picture's top.
Request read_rows(int width, int first, int count);
/// Reads one row with command 15.
Request read_row(int width, int row);
Request view(const View& view, int exposure);
/// Asks for the last viewfinder picture again. No camera is known to have answered it.
Request resend_view(const Format& size);

/// A query with a known answer, the marker, that is sent after a request to find where its reply
/// ends. Replies carry no length, and a checksum misses one damaged reply in 256, so the driver
/// also counts the bytes before the marker.
struct MarkerQuery {
    Bytes command{};
    /// The whole answer to `command`, with its acknowledgement.
    Bytes marker{};

    /// Finds the marker in the answers to repeats of `request`. It must come twice in a row.
    static std::optional<MarkerQuery> learn(const Request& request, ByteView heard);

    /// The marker without its last byte, which a camera may hold back until its next reply.
    [[nodiscard]] ByteView head() const { return ByteView{marker}.first(marker.size() - 1); }
    /// If `heard` ends with the marker or its head(), returns where the first marker in it starts.
    [[nodiscard]] std::optional<std::size_t> find_in(ByteView heard) const;
};

/// Whether `heard` is how a modem answers modem_check(). An echo alone may be an adapter's.
bool is_modem(ByteView heard);

/// The data between acknowledgement and checksum, if the reply's length and checksum are right.
std::optional<ByteView> data_of(const Request& request, ByteView reply);

bool passes_line_test(ByteView data);
/// Returns a version such as "1.02a", or "unknown" for a camera that gives none.
std::string parse_version(ByteView data);

struct Identity {
    int maker;
    int version;
    int year;
    int week;
};
std::optional<Identity> parse_identity(ByteView data);

struct Features {
    bool has_flash;
    bool has_size_switch;
    bool on_mains;
    /// The charge in per cent, if the camera reports it.
    std::optional<int> battery;
};
std::optional<Features> parse_features(ByteView data);

std::optional<Format> parse_picture_info(ByteView data);
/// The part of a thumbnail's data that is a picture.
std::optional<Bytes> parse_thumbnail(ByteView data);

/// Unpacks viewfinder replies, which hold two pixels in each byte. It learns whether the camera
/// adds three bytes of padding, and where.
class ViewParser {
public:
    [[nodiscard]] std::size_t padding() const;
    /// Returns GRAY8 pixels, if the reply's length and checksum are right.
    std::optional<Bytes> parse(const Format& size, ByteView reply);
    /// Whether the last reply was rejected, but would be valid with another layout of the padding.
    [[nodiscard]] bool is_undecided() const { return fitted_ != 0; }

private:
    std::size_t layout_ = 0;
    /// A bit for each other layout that the last reply fitted.
    unsigned fitted_ = 0;
};

}  // namespace serialcam::legacy
