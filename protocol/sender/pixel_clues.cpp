// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/pixel_clues.hpp"

#include "protocol/sender/byte_pairs.hpp"

#include <algorithm>
#include <array>

namespace serialcam::sender {

bool resembles_pixels(ByteView bytes)
{
    // The same colour comes again after 1 to 4 bytes. In noise, 7 bytes in 100 are this close.
    for (std::size_t step = 1; step <= 4; ++step) {
        const auto close =
            count_pairs(bytes, step, [](int one, int next) { return std::abs(next - one) <= 8; });
        if (close * 100 > bytes.size() * 30) {
            return true;
        }
    }
    return false;
}

void SteadyCount::add(std::uint64_t count)
{
    if (count >= 256) {
        counts_.push_front(count);
        counts_.resize(std::min<std::size_t>(counts_.size(), 16));
    }
}

std::optional<std::uint64_t> SteadyCount::get() const
{
    std::optional<std::uint64_t> largest;
    for (const auto count : counts_) {
        if (count > largest && std::ranges::count(counts_, count) > 1) {
            largest = count;
        }
    }
    return largest;
}

std::string FrameGuess::text() const
{
    constexpr std::array depths{"one byte", "two bytes", "three bytes"};
    return concat(
        width, "x", height, " in ", depths.at(bytes_per_pixel - 1), " a pixel",
        extra > 0 ? concat(", and ", extra, extra == 1 ? " byte" : " bytes", " of markers or text")
                  : "");
}

std::optional<FrameGuess> guess_frame(std::uint64_t count, const Format& first)
{
    const std::vector<std::pair<int, int>> sizes{{first.width, first.height},
                                                 {320, 240},
                                                 {160, 120},
                                                 {640, 480},
                                                 {176, 144},
                                                 {96, 96},
                                                 {240, 240},
                                                 {320, 320},
                                                 {324, 244},
                                                 {324, 324},
                                                 {162, 122},
                                                 {160, 160},
                                                 {128, 128},
                                                 {64, 64},
                                                 {128, 96},
                                                 {80, 60},
                                                 {64, 48},
                                                 {48, 48},
                                                 {32, 32},
                                                 {352, 288},
                                                 {800, 600},
                                                 {1600, 1200}};
    for (const auto& [width, height] : sizes) {
        for (int depth = 1; depth <= 3; ++depth) {
            const auto extra =
                static_cast<std::int64_t>(count) - std::int64_t{width} * height * depth;
            if (width > 0 && extra >= 0 && extra <= 64) {
                return FrameGuess{width, height, depth, static_cast<int>(extra)};
            }
        }
    }
    return std::nullopt;
}

}  // namespace serialcam::sender
