// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/test_card.hpp"

#include <algorithm>
#include <cmath>

namespace serialcam::sim {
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

/// Sensor noise, without which no JPEG of the card would be as large as a real one.
void add_grain(Scene& scene, std::uint32_t state)
{
    auto* pixel = scene.rgb.data();
    for (const auto* const end = pixel + scene.rgb.size(); pixel != end; pixel += 3) {
        state = state * 1664525 + 1013904223;
        const int grain = static_cast<int>(state >> 28) - 8;
        for (int channel = 0; channel < 3; ++channel) {
            pixel[channel] += grain;  // The card's colours leave room.
        }
    }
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
    const int dot = std::max(height / 7, 1);
    if (background) {
        fill(left, top, (4 * static_cast<int>(text.size()) + 1) * dot, height, *background);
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

Scene draw_card(const Format& size, Duration time, std::string_view caption)
{
    constexpr std::uint8_t low = 32;
    constexpr std::uint8_t high = 208;
    constexpr std::array<Rgb, 7> bars{{{high, high, high},
                                       {high, high, low},
                                       {low, high, high},
                                       {low, high, low},
                                       {high, low, high},
                                       {high, low, low},
                                       {low, low, high}}};
    const int width = size.width;
    const int height = size.height;
    Scene scene{size, Bytes(size.pixels() * 3, 112)};
    for (int i = 0; i < 7; ++i) {
        scene.fill(i * width / 7, 0, width / 7 + 1, height / 2, bars[i]);
    }
    for (int i = 0; i < 16; ++i) {
        const auto grey = static_cast<std::uint8_t>(16 + 14 * i);
        scene.fill(i * width / 16, height / 2, width / 16 + 1, height / 8, {grey, grey, grey});
    }

    const int radius = height / 12;
    const double swing = 0.5 - 0.5 * std::cos(to_seconds(time) * 0.7);
    const int centre = radius + static_cast<int>(swing * (width - 2 * radius));
    for (int y = -radius; y <= radius; ++y) {
        const int half = static_cast<int>(std::sqrt(radius * radius - y * y));
        scene.fill(centre - half, height * 35 / 48 + y, 2 * half, 1, {236, 140, 24});
    }
    scene.write(0, height - height / 8, height / 8, caption, {232, 232, 232}, Rgb{24, 24, 24});
    add_grain(scene, static_cast<std::uint32_t>(time / 1us));
    return scene;
}

Bytes JpegMaker::encode(const Scene& scene, std::size_t typical_bytes)
{
    auto& quality = qualities_[{scene.size.pixels(), typical_bytes}];
    if (quality == 0) {
        const auto card = draw_card(scene.size, {}, "0");
        quality = 1;
        for (int step = 64; step > 0; step /= 2) {
            if (quality + step <= 100 &&
                encode_rgb(card.rgb, card.size, quality + step, Chroma::half_width).size() <=
                    typical_bytes) {
                quality += step;
            }
        }
    }
    return encode_rgb(scene.rgb, scene.size, quality, Chroma::half_width);
}

}  // namespace serialcam::sim
