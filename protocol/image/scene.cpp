// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/scene.hpp"

#include <algorithm>

namespace serialcam {
namespace {

/// Five rows of three dots, an octal digit a row.
unsigned glyph(char letter)
{
    static constexpr std::array<unsigned, 10> digits{075557, 026227, 071747, 071317, 055711,
                                                     074717, 074757, 071122, 075757, 075717};
    static constexpr std::array<unsigned, 26> letters{
        025755, 065656, 034443, 065556, 074647, 074644, 034553, 055755, 072227,
        011152, 055655, 044447, 057755, 065555, 025552, 065644, 025573, 065655,
        034216, 072222, 055557, 055552, 055775, 055255, 055222, 071247};
    if (letter >= '0' && letter <= '9') {
        return digits[letter - '0'];
    }
    if (const int index = (letter | 0x20) - 'a'; letter >= 'A' && index >= 0 && index < 26) {
        return letters[index];
    }
    constexpr std::string_view marks = " -.:";
    constexpr std::array<unsigned, 4> shapes{0, 000700, 000002, 002020};
    const auto mark = marks.find(letter);
    return mark == std::string_view::npos ? 077777 : shapes[mark];
}

}  // namespace

void Scene::fill(int left, int top, int width, int height, Rgb colour)
{
    const auto [red, green, blue] = colour;
    const int right = std::min(left + width, size.width);
    for (int y = std::max(top, 0); y < std::min(top + height, size.height); ++y) {
        auto* const row = rgb.data() + static_cast<std::size_t>(y) * size.width * 3;
        for (int x = left < 0 ? 0 : left; x < right; ++x) {
            row[3 * x] = red;
            row[3 * x + 1] = green;
            row[3 * x + 2] = blue;
        }
    }
}

void Scene::write(int left, int top, int height, std::string_view text, Rgb colour,
                  std::optional<Rgb> background)
{
    const int dot = std::max(height / line_height_in_dots, 1);
    if (background) {
        fill(left, top, width_in_dots(text) * dot, height, *background);
    }
    for (const char letter : text) {
        for (int bit = 0; bit < 15; ++bit) {
            if ((glyph(letter) >> (14 - bit) & 1) != 0) {
                fill(left + (1 + bit % 3) * dot, top + (1 + bit / 3) * dot, dot, dot, colour);
            }
        }
        left += 4 * dot;
    }
}

void Scene::scale(double red, double green, double blue)
{
    const std::array gains{red, green, blue};
    for (std::size_t i = 0; i < rgb.size(); ++i) {
        rgb[i] = static_cast<std::uint8_t>(std::min(rgb[i] * gains[i % 3], 255.0));
    }
}

}  // namespace serialcam
