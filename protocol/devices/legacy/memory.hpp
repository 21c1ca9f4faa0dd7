// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/legacy/exchange.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/line_quality.hpp"

namespace serialcam::legacy {

/// The camera's pictures: it fills its RAM from the sensor or from flash, and is read by rows.
class Memory {
public:
    Memory(Context& context, Exchange& exchange, SpeedUp& speed_up);

    /// Call whenever the camera has just been found: it may be another unit.
    void forget();

    // These throw Error::Kind::damaged when the line keeps failing.
    Picture photograph(int exposure, bool flash);
    Picture stored_picture(int number);
    Picture stored_thumbnail(int number);

private:
    using OnProgress = std::function<void(std::size_t)>;

    struct Source {
        /// Puts the picture into RAM.
        Request fill{};
        /// The longest that this may take.
        Duration busy{};
        Format format{};
        /// For a stored picture.
        std::optional<int> number{};
    };

    Picture fetch(Source source);
    /// Reads the rows that `picture` lacks. Returns false if the RAM may have been lost.
    /// `is_wary` starts with a single row, so as to have one to check before any lapse.
    bool download(Picture& picture, bool starts_with_one_row, const OnProgress& on_progress);
    /// Whether the RAM still holds the picture, as far as it has been read.
    bool still_holds(const Picture& picture);
    /// At least one row, and at most `limit`.
    Bytes read_some_rows(int width, int first, int limit, const OnProgress& on_progress);
    std::optional<Bytes> read_block(int width, int first, int count, const OnProgress& on_progress);
    std::optional<Bytes> read(const Request& request, const Exchange::RequestOptions& options);
    /// Repeats `reading` on a line whose damage could pass both the count and the sum.
    std::optional<Bytes> verified(const std::function<std::optional<Bytes>()>& reading);

    Context& context_;
    Exchange& exchange_;
    SpeedUp& speed_up_;
    LineQuality line_quality_{speed_up_};
    /// Whether command 49, which reads several rows at once, works on this camera.
    enum class BlockReads { untried, work, fail } block_reads_ = BlockReads::untried;
    Ladder block_ladder_;
    /// How many long silences there were since the RAM was last known to hold the picture.
    int possible_restarts_ = 0;
    /// The last download was all one value, as lost RAM is.
    bool was_blank_ = false;
    /// The longest that a load has taken, by the picture's width.
    std::map<int, Duration> load_times_;
    /// How long the RAM last took to fill.
    Duration fill_time_{};
};

}  // namespace serialcam::legacy
