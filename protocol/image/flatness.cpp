// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/flatness.hpp"

#include "protocol/image/codec.hpp"

#include <algorithm>

namespace serialcam {
namespace {

constexpr int block_side = 8;
/// The most grey levels from the darkest to the lightest pixel of a smooth block.
constexpr int smooth_range = 2;
/// The most grey levels from the darkest to the lightest of the blocks that count as one
/// brightness.
constexpr int flat_range = 32;

}  // namespace

bool is_flat(ByteView jpeg, const Format& size)
{
    Bytes grey(size.pixels());
    decode_gray(jpeg, size, {grey.data(), size.width});
    // For each grey level: the smooth blocks that are at most `flat_range` lighter than it.
    std::array<int, 256> smooth_from{};
    int blocks = 0;
    for (int top = 0; top + block_side <= size.height; top += block_side) {
        for (int left = 0; left + block_side <= size.width; left += block_side, ++blocks) {
            int darkest = 255;
            int lightest = 0;
            for (int y = top; y < top + block_side; ++y) {
                const auto row = ByteView{grey}.subspan(
                    static_cast<std::size_t>(y) * size.width + left, block_side);
                darkest = std::min<int>(darkest, std::ranges::min(row));
                lightest = std::max<int>(lightest, std::ranges::max(row));
            }
            for (int level = std::max(darkest - flat_range, 0);
                 lightest - darkest <= smooth_range && level <= darkest; ++level) {
                ++smooth_from.at(level);
            }
        }
    }
    return 4 * std::ranges::max(smooth_from) >= 3 * blocks;
}

bool may_be_flat(std::size_t length, const Format& size)
{
    // The header takes about 700 bytes. A black picture takes 0.16 bits a pixel, and one with
    // detail 0.5 or more.
    return length < 700 + size.pixels() / 32;
}

}  // namespace serialcam
