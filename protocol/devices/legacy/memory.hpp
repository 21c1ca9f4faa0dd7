// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Downloads a Dimera's photographs, stored pictures and thumbnails. A full picture is first put
// into the camera's RAM, from the sensor or from flash, and then read in blocks of rows.

#pragma once

#include "protocol/devices/legacy/exchange.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/line_quality.hpp"

namespace serialcam::legacy {

class Memory {
public:
    Memory(Context& context, Exchange& exchange, SpeedUp& speed_up);

    /// Forgets whether command 49 works. Call it after each connection, which may be to another
    /// unit.
    void forget();

    // These throw Error::Kind::damaged when the line keeps failing.
    Picture photograph(int exposure, bool flash);
    Picture stored_picture(int number);
    Picture stored_thumbnail(int number);

private:
    using OnProgress = std::function<void(std::size_t)>;

    struct Source {
        /// The request that puts the picture into RAM.
        Request fill{};
        /// The longest that `fill` may take.
        Duration busy{};
        Format format{};
        /// The number of a stored picture, or nothing for a photograph.
        std::optional<int> number{};
    };

    [[nodiscard]] bool reads_by_rows() const { return block_ladder_.level() > 0; }
    Picture fetch(Source source);
    /// Reads the rows that `picture` lacks. Returns false if the RAM may have been lost.
    /// `starts_with_one_row` makes the first read short, so that still_holds() soon has a row to
    /// compare.
    bool download(Picture& picture, bool starts_with_one_row, const OnProgress& on_progress);
    /// Reads one row again, to check that the RAM still holds the picture.
    bool still_holds(const Picture& picture);
    /// Reads at least one row and at most `limit`, with retries. The block's size follows the
    /// line's quality.
    Bytes read_some_rows(int width, int first, int limit, const OnProgress& on_progress);
    std::optional<Bytes> read_block(int width, int first, int count, const OnProgress& on_progress);
    std::optional<Bytes> read(const Request& request, const Exchange::RequestOptions& options);
    /// Calls `reading`. On a line whose damage could pass both the length check and the checksum,
    /// it also requires a second, equal result.
    std::optional<Bytes> verified(const std::function<std::optional<Bytes>()>& reading);

    Context& context_;
    Exchange& exchange_;
    SpeedUp& speed_up_;
    LineQuality line_quality_{speed_up_};
    /// Puts command 15, which reads one row, in place of command 49 on a camera that fails that.
    Ladder block_ladder_;
    /// Whether command 49 has worked on this camera.
    bool has_read_block_ = false;
    /// How many reads in a row have failed.
    int failures_ = 0;
    /// How many long silences there were since the RAM was last known to hold the picture.
    int possible_restarts_ = 0;
    /// Every row of the last download held a single value, as the RAM does after a restart.
    bool was_blank_ = false;
    /// The longest that a load has taken, by the picture's width.
    std::map<int, Duration> load_times_;
    /// How long the RAM last took to fill.
    Duration fill_time_{};
};

}  // namespace serialcam::legacy
