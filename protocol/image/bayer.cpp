#include "protocol/image/bayer.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace serialcam {
namespace {

/// Red, green and blue.
using Colour = std::array<double, 3>;
using Curve = std::array<double, 256>;

/// The light that each code stands for, from 0 to 1. Codes are linear up to the knee, and then
/// ever steeper up to ten bits.
Curve light_of_codes()
{
    constexpr double knee = 100;
    constexpr double full = 1023;
    Curve light{};
    for (int code = 0; code < 256; ++code) {
        const double beyond = std::max(code - knee, 0.0) / (255 - knee);
        light.at(code) = (code + (full - 255) * std::pow(beyond, 4)) / full;
    }
    return light;
}

/// The colour of each 2 by 2 cell that is neither clipped nor lost in the dark, from a sample.
std::vector<Colour> well_lit_cells(ByteView mosaic, const Format& size, const Curve& light)
{
    std::vector<Colour> cells;
    for (int y = 0; y < size.height; y += 4) {
        const auto* const upper = &mosaic[static_cast<std::size_t>(y) * size.width];
        const auto* const lower = upper + size.width;
        for (int x = 0; x < size.width; x += 4) {
            const auto [least, most] =
                std::minmax({upper[x], upper[x + 1], lower[x], lower[x + 1]});
            if (least >= 8 && most <= 250) {
                cells.push_back({light[upper[x]], (light[upper[x + 1]] + light[lower[x]]) / 2,
                                 light[lower[x + 1]]});
            }
        }
    }
    return cells;
}

/// The gains that make the nearly grey parts of the scene grey on average. Strong colours have no
/// say, so a red wall stays red.
Colour white_balance(const std::vector<Colour>& cells, std::size_t quorum)
{
    Colour gains{1, 1, 1};
    // The first round allows for the sensor's own cast; the second looks closely around the result.
    for (const double reach : {2.0, 1.35}) {
        const auto is_near = [reach](double ratio) { return ratio < reach && ratio * reach > 1; };
        Colour total{};
        std::size_t votes = 0;
        for (const auto& [red, green, blue] : cells) {
            if (is_near(red * gains[0] / green) && is_near(blue * gains[2] / green)) {
                total = {total[0] + red / green, 0, total[2] + blue / green};
                ++votes;
            }
        }
        if (votes > quorum) {
            gains = {static_cast<double>(votes) / total[0], 1,
                     static_cast<double>(votes) / total[2]};
        }
    }
    // With no gain below 1, what the sensor clipped stays white.
    const double least = std::ranges::min(gains);
    return {gains[0] / least, gains[1] / least, gains[2] / least};
}

/// sRGB, with the middle lifted so that the sensor's middle code is mid-grey.
std::uint8_t tone(double light)
{
    constexpr double lift = 1.8;
    const double lifted = std::min(lift * light / (1 + (lift - 1) * light), 1.0);
    const double encoded =
        lifted <= 0.0031308 ? 12.92 * lifted : 1.055 * std::pow(lifted, 1 / 2.4) - 0.055;
    return byte_of(std::lround(255 * encoded));
}

/// `mosaic` with two more pixels all round, mirrored so that each keeps its colour.
Bytes with_border(ByteView mosaic, const Format& size)
{
    Bytes bordered;
    bordered.reserve(static_cast<std::size_t>(size.width + 4) * (size.height + 4));
    for (int y = -2; y < size.height + 2; ++y) {
        const int from = y < size.height ? std::abs(y) : 2 * (size.height - 1) - y;
        const auto row = mosaic.subspan(static_cast<std::size_t>(from) * size.width, size.width);
        bordered.insert(bordered.end(), {row[2], row[1]});
        append(bordered, row);
        bordered.insert(bordered.end(), {row[size.width - 2], row[size.width - 3]});
    }
    return bordered;
}

std::uint8_t from_sixteenths(int value)
{
    return value < 0 ? 0 : (value > 255 * 16 ? 255 : (value + 8) / 16);
}

}  // namespace

Bytes demosaic(ByteView mosaic, const Format& size)
{
    // The method of Malvar, He and Cutler: the mean of the nearest pixels of the missing colour,
    // corrected by how far this pixel stands out from the nearest of its own.
    const auto bordered = with_border(mosaic, size);
    const std::ptrdiff_t down = size.width + 4;
    Bytes rgb(size.pixels() * 3);
    auto* out = rgb.data();
    for (int y = 0; y < size.height; ++y) {
        const auto* at = &bordered[(y + 2) * down + 2];
        // The channel that shares this row with green, and the one that does not.
        const int here = y % 2 == 0 ? 0 : 2;
        const int other = 2 - here;
        for (int x = 0; x < size.width; ++x, ++at, out += 3) {
            const int own = at[0];
            const int across = at[-1] + at[1];
            const int upright = at[-down] + at[down];
            const int far_across = at[-2] + at[2];
            const int far_upright = at[-2 * down] + at[2 * down];
            const int corners = at[-down - 1] + at[-down + 1] + at[down - 1] + at[down + 1];
            if ((x + y) % 2 == 0) {
                const int excess = 4 * own - far_across - far_upright;
                out[here] = own;
                out[1] = from_sixteenths(4 * (across + upright) + 2 * excess);
                out[other] = from_sixteenths(4 * corners + 3 * excess);
            } else {
                const int excess = 10 * own - 2 * corners;
                out[here] = from_sixteenths(8 * across + excess - 2 * far_across + far_upright);
                out[1] = own;
                out[other] = from_sixteenths(8 * upright + excess - 2 * far_upright + far_across);
            }
        }
    }
    return rgb;
}

Bytes develop(ByteView mosaic, const Format& size)
{
    static const auto light = light_of_codes();
    // One sampled cell in twenty must be nearly grey.
    const auto gains = white_balance(well_lit_cells(mosaic, size, light), size.pixels() / 16 / 20);
    std::array<std::array<std::uint8_t, 256>, 3> tones{};
    for (int channel = 0; channel < 3; ++channel) {
        std::ranges::transform(light, tones.at(channel).begin(),
                               [&](double level) { return tone(level * gains.at(channel)); });
    }
    Bytes toned{mosaic.begin(), mosaic.end()};
    auto* pixel = toned.data();
    for (int y = 0; y < size.height; ++y) {
        const auto* const even = tones.at(y % 2).data();
        const auto* const odd = tones.at(y % 2 + 1).data();
        for (int x = 0; x < size.width; x += 2, pixel += 2) {
            pixel[0] = even[pixel[0]];
            pixel[1] = odd[pixel[1]];
        }
    }
    return demosaic(toned, size);
}

}  // namespace serialcam
