// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/sim/sensor.hpp"

#include <algorithm>

namespace serialcam::sim::ov528 {

Ov528Sensor::Ov528Sensor(Options& options, Ov528Model model, const Night& night)
    : model_{model}, night_{night},
      small_height_{
          options.number("small-height", model == Ov528Model::grove ? 120 : 128, {120, 128})},
      file_{options.file("file")}
{
}

bool Ov528Sensor::has_colour(int colour) const
{
    return colour == 7 || (model_ != Ov528Model::grove && (colour == 3 || colour == 6));
}

std::optional<Format> Ov528Sensor::size_of(int colour, int size) const
{
    const bool is_ucam = model_ == Ov528Model::ucam_iii;
    std::map<int, std::pair<int, int>> sizes{{1, {80, 60}}, {3, {160, 120}}};
    if (colour == 7) {
        sizes = {{3, {160, small_height_}}, {5, {320, 240}}, {7, {640, 480}}};
        if (!is_ucam) {
            sizes[1] = {80, 64};
        }
    } else if (is_ucam) {
        sizes.insert({{9, {128, 128}}, {11, {128, 96}}});
    }
    const auto found = sizes.find(size);
    if (found == sizes.end()) {
        return std::nullopt;
    }
    return Format{Encoding::jpeg, found->second.first, found->second.second};
}

Bytes Ov528Sensor::expose(const ImageSettings& image, Duration time, bool is_settled)
{
    if (image.colour == 7 && !file_.empty()) {
        return file_;
    }
    auto scene = draw_card(size_of(image.colour, image.size).value(), time, concat(++count_));
    night_.darken(scene);
    if (!is_settled || image.contrast != 2 || image.brightness != 2 || image.exposure != 2) {
        for (auto& level : scene.rgb) {
            const int lit = level * (is_settled ? 6 + image.exposure : 2) / 8;
            level = std::clamp((lit - 128) * (4 + image.contrast) / 6 + 88 + 20 * image.brightness,
                               0, 255);
        }
    }
    if (image.colour == 7) {
        return maker_.encode(scene, 1000 + scene.size.pixels() / 9);
    }
    Bytes pixels;
    for (std::size_t at = 0; at < scene.rgb.size(); at += 3) {
        const auto* const rgb = &scene.rgb[at];
        if (image.colour == 3) {
            pixels.push_back((2 * rgb[0] + 5 * rgb[1] + rgb[2]) / 8);
        } else {
            const unsigned word = rgb[0] / 8 * 2048 + rgb[1] / 4 * 32 + rgb[2] / 8;
            append(pixels, Bytes{byte_of(word, 1), byte_of(word)});
        }
    }
    return pixels;
}

}  // namespace serialcam::sim::ov528
