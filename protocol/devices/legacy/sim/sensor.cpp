// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/sim/sensor.hpp"

#include "protocol/base/error.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace serialcam::sim::legacy {
namespace {

using Response = std::array<std::uint8_t, 256>;

/// The pixel value of a grey picture for each level of the scene, with `gain` times the usual
/// light.
Response response(double gain)
{
    Response codes{};
    for (int level = 0; level < 256; ++level) {
        const double charge = std::min(800 * gain * std::pow(level / 255.0, 2.2), 1023.0);
        const double squeezed =
            100 + 155 * std::log1p((charge - 100) / 53) / std::log1p(923 / 53.0);
        codes.at(level) = byte_of(std::lround(charge <= 100 ? charge : squeezed));
    }
    return codes;
}

/// The pixel value in one colour channel of the mosaic, for each level of the scene. The curves are
/// fitted to what is known of a real camera in sunlight. Each row of `terms` has the value for
/// black, the value for white, and the sine harmonics of the curve between them.
Response mosaic_response(int channel, double gain)
{
    static const std::array<std::vector<double>, 3> terms{
        {{7, 254, -35.2, 14.3, -10.7, 8.5, -3.8, 4.2, -2.0, 2.4},
         {0, 255, 49.8, -0.5, -5.0, -0.5, 1.1, 1.0, 0.6, 0.3},
         {13, 255, 4.4, -7.0, -6.0, 4.5, -1.2, 2.1, -0.1, 0.7}}};
    const auto& term = terms.at(channel);
    Response codes{};
    for (int level = 0; level < 256; ++level) {
        const double seen = std::min(level / 255.0 * std::pow(gain, 1 / 2.2), 1.0);
        double code = std::lerp(term[0], term[1], seen);
        for (int harmonic = 1; harmonic + 1 < std::ssize(term); ++harmonic) {
            code += term[harmonic + 1] * std::sin(harmonic * std::numbers::pi * seen);
        }
        codes.at(level) = byte_of(std::lround(code));
    }
    return codes;
}

/// Decodes a JPEG and scales it to 640x480, the largest size that the camera makes.
Scene read_scene(const Bytes& jpeg)
{
    const auto header = walk_jpeg(jpeg).header;
    if (!header || header->format().pixels() == 0 || header->format().pixels() > 50'000'000) {
        throw Error{Error::Kind::invalid,
                    "sim:dimera's file must be a JPEG of up to 50 megapixels."};
    }
    const int stride = header->width + 16;
    std::array<Bytes, 3> yuv;
    yuv.fill(Bytes(static_cast<std::size_t>(stride) * (header->height + 16)));
    decode_i420(jpeg, header->format(),
                {{{yuv[0].data(), stride}, {yuv[1].data(), stride}, {yuv[2].data(), stride}}});
    Scene scene{{Encoding::jpeg, 640, 480}, {}};
    for (int i = 0; i < 640 * 480; ++i) {
        const std::size_t x = i % 640 * header->width / 640;
        const std::size_t y = i / 640 * header->height / 480;
        const double luma = yuv[0][y * stride + x];
        const double blue = yuv[1][y / 2 * stride + x / 2] - 128;
        const double red = yuv[2][y / 2 * stride + x / 2] - 128;
        for (const double level :
             {luma + 1.402 * red, luma - 0.344 * blue - 0.714 * red, luma + 1.772 * blue}) {
            scene.rgb.push_back(byte_of(std::lround(std::clamp(level, 0.0, 255.0))));
        }
    }
    return scene;
}

}  // namespace

DimeraSensor::DimeraSensor(Options& options)
    : light_{options.number("light", 100) / 100.0},
      warmth_{options.number("warmth", 100, {25, 400}) / 100.0}
{
    if (const auto jpeg = options.file("file"); !jpeg.empty()) {
        file_ = read_scene(jpeg);
    }
}

Scene DimeraSensor::scene(const FrameSpec& frame, int zoom) const
{
    const Format size{Encoding::jpeg, frame.width * zoom, frame.height * zoom};
    if (frame.is_dark) {
        return {size, Bytes(size.pixels() * 3)};
    }
    if (!file_) {
        return draw_card(size, frame.time, frame.caption);
    }
    Scene scaled{size, Bytes(size.pixels() * 3)};
    auto* out = scaled.rgb.data();
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            const int from = y * 480 / size.height * 640 + x * 640 / size.width;
            out = std::copy_n(&file_->rgb[3 * static_cast<std::size_t>(from)], 3, out);
        }
    }
    return scaled;
}

Bytes DimeraSensor::mosaic(const FrameSpec& frame, bool flash) const
{
    // The viewfinder pools pixels, and so needs a quarter of the exposure.
    const double gain = light_ * frame.exposure / (4 * 1667) + (flash ? 0.7 : 0);
    const std::array responses{mosaic_response(0, gain * warmth_), mosaic_response(1, gain),
                               mosaic_response(2, gain / warmth_)};
    const auto seen = scene(frame, 1);
    Bytes codes(seen.size.pixels());
    const auto* in = seen.rgb.data();
    auto* out = codes.data();
    for (int y = 0; y < frame.height; ++y) {
        const auto* const even = responses.at(y % 2).data();
        const auto* const odd = responses.at(y % 2 + 1).data();
        for (int x = 0; x < frame.width; x += 2, in += 6) {
            *out++ = even[in[y % 2]];
            *out++ = odd[in[y % 2 + 4]];
        }
    }
    return codes;
}

Bytes DimeraSensor::grey(const FrameSpec& frame, int zoom, int row, int column) const
{
    const auto codes_of = response(light_ * frame.exposure / 1667);
    const auto seen = scene(frame, zoom);
    const std::size_t left = (zoom - 1) * frame.width * std::min(column, 223) / 223;
    const std::size_t top = (zoom - 1) * frame.height * std::min(row, 197) / 197;
    Bytes codes(static_cast<std::size_t>(frame.width) * frame.height);
    auto* out = codes.data();
    for (int y = 0; y < frame.height; ++y) {
        const auto* in = &seen.rgb[3 * ((top + y) * seen.size.width + left)];
        for (int x = 0; x < frame.width; ++x, in += 3) {
            *out++ = codes_of[(in[0] + 2 * in[1] + in[2]) / 4];
        }
    }
    return codes;
}

}  // namespace serialcam::sim::legacy
