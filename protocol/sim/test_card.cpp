// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/test_card.hpp"

#include <algorithm>
#include <cmath>

namespace serialcam::sim {
namespace {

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

Bytes to_two_bytes_a_pixel(const Scene& scene, bool rgb565)
{
    Bytes raw(scene.size.pixels() * 2);
    const auto* in = scene.rgb.data();
    bool even = true;
    for (auto *out = raw.data(), *end = out + raw.size(); out != end; out += 2, in += 3) {
        const int red = in[0];
        const int green = in[1];
        const int blue = in[2];
        if (rgb565) {
            out[0] = (red & 0xF8) | green >> 5;
            out[1] = (green << 3 & 0xE0) | blue >> 3;
        } else {
            out[0] = 16 + (66 * red + 129 * green + 25 * blue) / 256;
            out[1] = 128 + (even ? 112 * blue - 38 * red - 74 * green
                                 : 112 * red - 94 * green - 18 * blue) /
                               256;
            even = !even;
        }
    }
    return raw;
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
