// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/image/picture.hpp"

/// The Dimera 3500's commands and replies as bytes. Nothing here does I/O.
namespace serialcam::legacy {

/// Every reply starts with it.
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
    /// Whether the last of them is a sum.
    bool summed = false;
    /// The camera's own time before it answers.
    Duration work_time{};
};

struct View {
    Format size = large_view;
    /// 1, 2, 4 or 8.
    int zoom = 1;
    int x = 0;
    int y = 0;
};

/// Ascending.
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
/// Exposures are in exposure_unit.
Request snap(int exposure, bool flash);
/// Rows count from the top of the picture.
Request read_rows(int width, int first, int count);
Request read_row(int width, int row);
Request view(const View& view, int exposure);
/// Asks for the last viewfinder picture again. No camera is known to have answered it.
Request resend_view(const Format& size);

/// A query whose answer is known, sent to mark the end of the reply before it. Replies carry no
/// length, and a sum passes one damaged reply in 256; what comes before the mark can be counted.
struct MarkerQuery {
    Bytes command{};
    /// The whole answer.
    Bytes marker{};

    /// Finds the mark in what came of asking `request` again and again: it comes twice running.
    static std::optional<MarkerQuery> learn(const Request& request, ByteView heard);

    /// The mark less its last byte, which a camera may hold back until its next reply.
    [[nodiscard]] ByteView head() const { return ByteView{marker}.first(marker.size() - 1); }
    /// If `heard` ends in a mark, where the first mark in it starts.
    [[nodiscard]] std::optional<std::size_t> find_in(ByteView heard) const;
};

/// Whether `heard` is how a modem answers modem_check(). An echo alone may be an adapter's.
bool is_modem(ByteView heard);

/// What `reply` holds between acknowledgement and sum, if its count and its sum are right.
std::optional<ByteView> data_of(const Request& request, ByteView reply);

bool passes_line_test(ByteView data);
/// "1.02a", or "unknown" for a camera that gives none.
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
    /// Per cent.
    std::optional<int> battery;
};
std::optional<Features> parse_features(ByteView data);

std::optional<Format> parse_picture_info(ByteView data);
/// The part of a thumbnail's data that is a picture.
std::optional<Bytes> parse_thumbnail(ByteView data);

/// Unpacks viewfinder replies, and learns whether the camera pads them with three bytes.
class ViewParser {
public:
    [[nodiscard]] std::size_t padding() const;
    /// GRAY8 pixels, if the reply's count and sum are right.
    std::optional<Bytes> parse(const Format& size, ByteView reply);
    /// Whether the last reply, though turned down, would be whole in another layout.
    [[nodiscard]] bool is_undecided() const { return fitted_ != 0; }

private:
    std::size_t layout_ = 0;
    /// A bit for each other layout that the last reply fitted.
    unsigned fitted_ = 0;
};

}  // namespace serialcam::legacy
