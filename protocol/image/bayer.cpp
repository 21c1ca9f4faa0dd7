// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/bayer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace serialcam {
namespace {

/// Red, green and blue.
using Colour = std::array<double, 3>;
using Curve = std::array<double, 256>;

/// The gamma that converts between pixel levels and linear light.
constexpr double display_gamma = 2.2;

/// The grey level that a channel's codes stand for in sunlight: a straight line from its black to
/// its white, bent by a series of sines.
struct Response {
    int black;
    int white;
    std::array<double, 8> bends;
};

/// Least-squares fits to the codes that libgphoto2 shows as neutral.
constexpr std::array<Response, 3> responses{
    {{7, 254, {40.6, -10.5, 4.7, 1.2, -2.7, -0.5, -1.0, -1.0}},
     {0, 255, {-47.1, 16.4, -4.5, -0.4, 0.2, -1.0, 0.3, -0.5}},
     {13, 255, {-4.4, 7.9, 5.3, -4.0, 2.9, -2.9, 0.1, -0.6}}}};

/// The light that each code stands for, from 0 to 1.
Curve light_of_codes(const Response& response)
{
    Curve light{};
    for (int code = response.black; code < 256; ++code) {
        const double part =
            std::min(1.0 * (code - response.black) / (response.white - response.black), 1.0);
        double level = 255 * part;
        for (int turns = 0; const double bend : response.bends) {
            level += bend * std::sin(++turns * std::numbers::pi * part);
        }
        light.at(code) = std::pow(std::clamp(level / 255, 0.0, 1.0), display_gamma);
    }
    return light;
}

/// The colour of each 2 by 2 cell that is neither clipped nor lost in the dark, from a sample.
std::vector<Colour> well_lit_cells(ByteView mosaic, const Format& size,
                                   const std::array<Curve, 3>& light)
{
    std::vector<Colour> cells;
    for (int y = 0; y < size.height; y += 4) {
        const auto* const upper = &mosaic[static_cast<std::size_t>(y) * size.width];
        const auto* const lower = upper + size.width;
        for (int x = 0; x < size.width; x += 4) {
            const Colour cell{light[0][upper[x]], (light[1][upper[x + 1]] + light[1][lower[x]]) / 2,
                              light[2][lower[x + 1]]};
            if (const auto [least, most] = std::ranges::minmax(cell);
                least > 0.005 && most < 0.85) {
                cells.push_back(cell);
            }
        }
    }
    return cells;
}

/// The gains that make the nearly grey parts of the scene grey on average. Strong colours are left
/// out, so a red wall stays red. More than `quorum` cells must be nearly grey.
Colour white_balance(const std::vector<Colour>& cells, std::size_t quorum)
{
    Colour gains{1, 1, 1};
    // The first round allows for lamps and shade; the second looks closely around the result.
    for (const double reach : {2.0, 1.35}) {
        const auto is_near = [reach](double ratio) { return ratio < reach && ratio * reach > 1; };
        Colour total{};
        std::size_t votes = 0;
        for (const auto& [red, green, blue] : cells) {
            if (is_near(red * gains[0] / green) && is_near(blue * gains[2] / green)) {
                // The brightest surfaces are the likeliest to be white.
                const double weight = green * green;
                total = {total[0] + weight * red, total[1] + weight * green,
                         total[2] + weight * blue};
                ++votes;
            }
        }
        if (votes > quorum) {
            gains = {total[1] / total[0], 1, total[1] / total[2]};
        }
    }
    return gains;
}

std::uint8_t tone(double light)
{
    return byte_of(std::lround(255 * std::pow(std::min(light, 1.0), 1 / display_gamma)));
}

/// With a gain below 1, a channel that the sensor clipped ends at `ceiling`, below white, which
/// would tint the highlights. Near `ceiling`, this raises the channel to the level of green.
void correct_highlights(Bytes& rgb, int channel, int ceiling)
{
    // Gradually, or a sky near the ceiling would come out in blotches.
    constexpr int ramp = 40;
    for (auto* pixel = rgb.data(); pixel != rgb.data() + rgb.size(); pixel += 3) {
        const int into = std::clamp(pixel[channel] + 2 + ramp - ceiling, 0, ramp);
        const int lack = std::max(pixel[1] - pixel[channel], 0);
        pixel[channel] = byte_of(pixel[channel] + lack * into / ramp);
    }
}

/// How far the demosaic looks from a pixel, rounded up to keep the mosaic's pattern.
constexpr int border = 6;

/// `mosaic` with a border, mirrored so that each pixel keeps its colour.
Bytes with_border(ByteView mosaic, const Format& size)
{
    Bytes bordered;
    bordered.reserve(static_cast<std::size_t>(size.width + 2 * border) *
                     (size.height + 2 * border));
    for (int y = -border; y < size.height + border; ++y) {
        const int from = y < size.height ? std::abs(y) : 2 * (size.height - 1) - y;
        const auto row = mosaic.subspan(static_cast<std::size_t>(from) * size.width, size.width);
        bordered.insert(bordered.end(), row.rend() - 1 - border, row.rend() - 1);
        append(bordered, row);
        bordered.insert(bordered.end(), row.rbegin() + 1, row.rbegin() + 1 + border);
    }
    return bordered;
}

/// The view of a mosaic along its rows or along its columns.
class Axis {
public:
    /// `step` leads to the next pixel along the axis, and `down` to the next row.
    Axis(const Bytes& mosaic, std::ptrdiff_t step, std::ptrdiff_t down)
        : step_{step}, down_{down}, differences_(mosaic.size())
    {
        const auto* const level = mosaic.data();
        auto* const difference = differences_.data();
        for (std::ptrdiff_t i = 2 * step, end = std::ssize(mosaic) - 2 * step; i < end; ++i) {
            // Hamilton and Adams's estimate: the neighbours' mean, corrected by the gradient of
            // the pixel's own colour.
            difference[i] =
                static_cast<std::int16_t>(2 * (level[i - step] + level[i + step] - level[i]) -
                                          level[i - 2 * step] - level[i + 2 * step]);
        }
    }

    /// By how many sixteenths green exceeds the red or blue pixel `at`.
    [[nodiscard]] int green_excess(std::ptrdiff_t at) const
    {
        const auto* const difference = &differences_[at];
        return 2 * difference[0] - difference[-step_] - difference[step_];
    }

    /// How much the colour changes along the axis around `at`. It is large across an edge.
    [[nodiscard]] std::int64_t variation(std::ptrdiff_t at) const
    {
        std::int64_t total = 4;
        for (const auto* row = &differences_[at - down_]; row <= &differences_[at + down_];
             row += down_) {
            for (const auto* difference = row - 1; difference <= row + 1; ++difference) {
                total += std::abs(difference[step_] - difference[-step_]);
            }
        }
        return total * total;
    }

private:
    std::ptrdiff_t step_;
    std::ptrdiff_t down_;
    /// At each pixel, four times the difference between the neighbours' colour and its own.
    std::vector<std::int16_t> differences_;
};

/// By how many sixteenths green exceeds each red and blue pixel, judged along edges.
std::vector<std::int16_t> green_excesses(const Bytes& bordered, const Format& size)
{
    const std::ptrdiff_t down = size.width + 2 * border;
    const Axis rows{bordered, 1, down};
    const Axis columns{bordered, down, down};
    std::vector<std::int16_t> excesses(bordered.size());
    for (int y = border - 1; y <= size.height + border; ++y) {
        for (int x = border - y % 2; x <= size.width + border; x += 2) {
            const auto at = y * down + x;
            const auto for_rows = columns.variation(at);
            const auto for_columns = rows.variation(at);
            excesses[at] = static_cast<std::int16_t>(
                (for_rows * rows.green_excess(at) + for_columns * columns.green_excess(at)) /
                (for_rows + for_columns));
        }
    }
    return excesses;
}

std::uint8_t from_sixteenths(int value)
{
    return value < 0 ? 0 : (value > 255 * 16 ? 255 : (value + 8) / 16);
}

}  // namespace

Bytes demosaic(ByteView mosaic, const Format& size)
{
    // Colour changes more slowly than brightness, so red and blue are spread as their distance
    // from green.
    const auto excesses = green_excesses(with_border(mosaic, size), size);
    const std::ptrdiff_t down = size.width + 2 * border;
    Bytes rgb(size.pixels() * 3);
    const auto* in = mosaic.data();
    auto* out = rgb.data();
    for (int y = 0; y < size.height; ++y) {
        const auto* at = &excesses[(y + border) * down + border];
        // The channel that shares this row with green, and the one that does not.
        const int here = y % 2 == 0 ? 0 : 2;
        const int other = 2 - here;
        for (int x = 0; x < size.width; ++x, ++at, ++in, out += 3) {
            const int green = 16 * *in + at[0];
            out[1] = from_sixteenths(green);
            if ((x + y) % 2 == 0) {
                const int corners = at[-down - 1] + at[-down + 1] + at[down - 1] + at[down + 1];
                out[here] = *in;
                out[other] = from_sixteenths(green - corners / 4);
            } else {
                out[here] = from_sixteenths(green - (at[-1] + at[1]) / 2);
                out[other] = from_sixteenths(green - (at[-down] + at[down]) / 2);
            }
        }
    }
    return rgb;
}

Bytes develop(ByteView mosaic, const Format& size)
{
    static const std::array light{light_of_codes(responses[0]), light_of_codes(responses[1]),
                                  light_of_codes(responses[2])};
    // One sampled cell in a hundred must be nearly grey.
    const auto gains = white_balance(well_lit_cells(mosaic, size, light), size.pixels() / 16 / 100);
    std::array<std::array<std::uint8_t, 256>, 3> tones{};
    for (int channel = 0; channel < 3; ++channel) {
        std::ranges::transform(light.at(channel), tones.at(channel).begin(),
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
    auto rgb = demosaic(toned, size);
    for (const int channel : {0, 2}) {
        if (const int ceiling = tones.at(channel).back(); ceiling < 253) {
            correct_highlights(rgb, channel, ceiling);
        }
    }
    return rgb;
}

}  // namespace serialcam
