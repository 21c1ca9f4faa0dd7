// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/downloader.hpp"

#include "protocol/driver/agreement.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

/// After this many failed reads in a row, the picture is given up.
constexpr int failure_limit = 12;
/// A broken picture of this length may have overflowed a VC0706's buffer, which holds a little
/// under 64 KB of it.
constexpr std::size_t nearly_full = 60000;

}  // namespace

Format Downloader::read_size(std::size_t length)
{
    has_crc_ = false;
    // A VC0706 has its frame header at byte 181; other encoders put their tables first. On a slow
    // link, reading enough for those costs less than a second round trip.
    for (std::size_t count = state_.exchange.has_long_round_trip() ? 768 : 192;; count *= 4) {
        header_ = read(0, std::min(count, length), length, false);
        if (const auto header = walk_jpeg(header_).header) {
            return header->format();
        }
        if (count >= length || (count > 192 && big_endian(header().first(2)) != 0xFFD8)) {
            throw state_.damaged("sends pictures that are not JPEG");
        }
    }
}

Bytes Downloader::peek(std::size_t start, std::size_t count)
{
    Bytes bytes(count + Exchange::trailer_size);
    std::optional outcome{LineDamage::Outcome::too_short};
    for (int tries = 0; tries < 4 && outcome && outcome != LineDamage::Outcome::intact; ++tries) {
        unfinished_ = bytes.size();
        outcome = state_.exchange.read(start, bytes, [](std::size_t) {});
        unfinished_ = 0;
    }
    bytes.resize(outcome == LineDamage::Outcome::intact ? count : 0);
    return bytes;
}

Picture Downloader::download(FrozenPicture frozen, const Format& largest)
{
    const auto exposed_at = frozen.exposed_at;
    Bytes first_reading;
    for (int attempt = 0;; ++attempt) {
        has_crc_ = frozen.crc.has_value();
        // The first reading was damaged although its byte counts were right. Without a CRC, only
        // reading each block twice can catch that in the second.
        auto jpeg = read(0, frozen.length, frozen.length, attempt > 0 && !has_crc_);
        if (attempt > 0 && !starts_with(jpeg, first_reading)) {
            line_quality_.record_reading(LineDamage::Outcome::changed, jpeg.size());
        }
        const bool is_right = !frozen.crc || crc_of(jpeg) == frozen.crc || repair(jpeg, largest);
        if (const auto header = is_right ? trim_and_check_jpeg(jpeg) : std::nullopt) {
            const auto level = wrong_crc_.level();
            wrong_crc_.succeeded();
            if (wrong_crc_.level() < level) {
                shutter_.use_crc(true);
            }
            return {.format = header->format(), .data = std::move(jpeg), .exposed_at = exposed_at};
        }
        // Line noise seldom removes the end marker or repeats exactly, so either points to an
        // overflow.
        if (state_.model.family == Family::vga && frozen.length >= nearly_full &&
            (jpeg == first_reading ||
             !find(ByteView{jpeg}.last(std::min<std::size_t>(jpeg.size(), 512)),
                   Bytes{0xFF, 0xD9})) &&
            shutter_.query_length(largest).length == frozen.length) {
            throw Overflow{Error::Kind::damaged, state_.title(),
                           " takes pictures that overflow its 64 KB buffer."};
        }
        if (attempt == 1) {
            const auto error = state_.damaged("sends pictures that are not whole JPEGs");
            if (jpeg != first_reading) {
                throw LineNoise{error};
            }
            throw Error{error};
        }
        first_reading = std::move(jpeg);
        ++state_.context.counters.retries;
        frozen = shutter_.query_length(largest);
    }
}

bool Downloader::repair(Bytes& jpeg, const Format& largest)
{
    ++state_.context.counters.retries;
    const auto length = jpeg.size();
    // The damage may be in the CRC itself, so ask for that again first.
    auto frozen = shutter_.query_length(largest);
    const auto stride = std::max<std::size_t>(2048, 8 * overhead()) / alignment * alignment;
    bool is_repaired = crc_of(jpeg) == frozen.crc;
    for (std::size_t start = 0; !is_repaired && frozen.length == length && start < length;
         start += stride) {
        const auto held = std::span{jpeg}.subspan(start, std::min(stride, length - start));
        const auto again = read(start, held.size(), length, false);
        if (std::ranges::equal(held, again)) {
            continue;
        }
        std::ranges::copy(again, held.begin());
        if (crc_of(jpeg) != frozen.crc) {
            std::ranges::copy(read(start, held.size(), length, true), held.begin());
        }
        is_repaired = crc_of(jpeg) == frozen.crc;
    }
    // Two readings of every byte now agree. If two readings of the CRC also agree, and it still
    // does not match, this camera computes it in another way.
    Agreement<decltype(frozen.crc)> crc{frozen.crc};
    for (int tries = 0; !is_repaired && frozen.length == length && tries < 4; ++tries) {
        frozen = shutter_.query_length(largest);
        is_repaired = crc_of(jpeg) == frozen.crc;
        if (!is_repaired && frozen.length == length && crc.add(frozen.crc)) {
            wrong_crc_.climb();
            shutter_.use_crc(false);
            return true;
        }
    }
    return is_repaired;
}

std::size_t Downloader::overhead() const
{
    const auto trip =
        state_.exchange.has_long_round_trip() ? state_.channel.timing().round_trip() : 0s;
    return 26 + (8ms + trip) / state_.channel.wire_time(1);
}

std::size_t Downloader::block_size() const
{
    // A read cannot be cancelled, so its duration is limited: the next program must wait for its
    // end, and so must a stop that restores the baud rate. A slow link gets longer reads, to save
    // round trips.
    const bool is_slow_link = state_.exchange.has_long_round_trip();
    const Duration longest =
        speed_up_.is_raised() ? (is_slow_link ? 2s : 1s) : (is_slow_link ? 14s : 4s);
    return std::min<std::size_t>(line_quality_.block_size(overhead()),
                                 longest / state_.channel.wire_time(1)) /
           alignment * alignment;
}

Bytes Downloader::read(std::size_t from, std::size_t count, std::size_t length, bool twice)
{
    const auto end = state_.model.family == Family::megapixel ? count : (count + 3) / 4 * 4;
    Bytes bytes(end + Exchange::trailer_size);
    Progress progress{state_.context, count == length ? count : 0};
    int failures = 0;
    for (std::size_t start = 0; start < end;) {
        const auto size = std::min(block_size(), end - start);
        const auto good = read_block(
            from + start, std::span{bytes}.subspan(start, size + Exchange::trailer_size), length,
            twice, [&](std::size_t got) { progress.at(std::min(start + got, count - 1)); });
        line_quality_.record_block(size, good == size);
        start += good;
        failures = good > 0 ? 0 : failures + 1;
        has_disagreed_ = has_disagreed_ && good == 0;
        if (good < size) {
            ++state_.context.counters.retries;
        }
        if (failures == failure_limit) {
            const auto error = state_.damaged("keeps sending damaged data");
            if (std::exchange(has_disagreed_, false)) {
                throw LineNoise{error};
            }
            throw Error{error};
        }
    }
    progress.at(count);
    bytes.resize(count);
    return bytes;
}

std::size_t Downloader::read_block(std::size_t start, std::span<std::uint8_t> into,
                                   std::size_t length, bool twice, const OnProgress& on_progress)
{
    const auto size = into.size() - Exchange::trailer_size;
    if (!read_once(start, into, length, on_progress)) {
        return 0;
    }
    if (!twice && state_.context.settings.text("verify") != "reread" &&
        (has_crc_ || !line_quality_.can_hide_damage())) {
        return size;
    }
    Bytes again(into.size());
    if (!read_once(start, again, length, [&](std::size_t) { on_progress(size); })) {
        return 0;
    }
    const auto block = into.first(size);
    const std::size_t same = std::ranges::mismatch(block, again).in1 - block.begin();
    if (same == size) {
        return size;
    }
    line_quality_.record_reading(LineDamage::Outcome::changed, size);
    has_disagreed_ = true;
    return same / alignment * alignment;
}

bool Downloader::read_once(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                           const OnProgress& on_progress)
{
    auto& exchange = state_.exchange;
    unfinished_ = into.size();
    const auto outcome = exchange.read(start, into, on_progress);
    unfinished_ = 0;
    if (outcome) {
        line_quality_.record_reading(*outcome, into.size());
    }
    // The camera may have restarted unnoticed and lost the picture, so check its length. Noise can
    // damage the length too, so it must be wrong twice.
    const auto has_other_length = [&] {
        return big_endian(exchange.ask(get_length(state_.address()), 1s).data) != length;
    };
    if (!outcome && has_other_length() && has_other_length()) {
        throw state_.damaged("dropped its picture part-way");
    }
    return outcome == LineDamage::Outcome::intact;
}

}  // namespace serialcam::ptc
