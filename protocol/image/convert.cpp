// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/convert.hpp"

#include "protocol/image/bayer.hpp"

#include <algorithm>
#include <bit>

namespace serialcam {
namespace {

constexpr int jpeg_quality = 92;

// JPEG's full-range YCbCr, with the weights in 65536ths.

void write_luma(const Bytes& rgb, const Format& size, Plane to)
{
    const auto* pixel = rgb.data();
    for (int y = 0; y < size.height; ++y) {
        auto* const row = to.data + static_cast<std::ptrdiff_t>(y) * to.stride;
        for (int x = 0; x < size.width; ++x, pixel += 3) {
            row[x] = (19595 * pixel[0] + 38470 * pixel[1] + 7471 * pixel[2] + 32768) >> 16;
        }
    }
}

void write_chroma(const Bytes& rgb, const Format& size, Plane blue_plane, Plane red_plane)
{
    const std::ptrdiff_t down = size.width * 3;
    const auto to_byte = [](int of_four) { return std::min((of_four + (257 << 17)) >> 18, 255); };
    for (std::ptrdiff_t y = 0; y < size.height / 2; ++y) {
        const auto* cell = &rgb[2 * y * down];
        for (int x = 0; x < size.width / 2; ++x, cell += 6) {
            const auto total = [&](int i) {
                return cell[i] + cell[i + 3] + cell[i + down] + cell[i + down + 3];
            };
            const int red = total(0);
            const int green = total(1);
            const int blue = total(2);
            blue_plane.data[y * blue_plane.stride + x] =
                to_byte(32768 * blue - 11059 * red - 21709 * green);
            red_plane.data[y * red_plane.stride + x] =
                to_byte(32768 * red - 27439 * green - 5329 * blue);
        }
    }
}

void write_grey_as_i420(const Bytes& grey, const Format& size, const Planes& to)
{
    for (std::ptrdiff_t y = 0; y < size.height; ++y) {
        std::copy_n(&grey[y * size.width], size.width, to[0].data + y * to[0].stride);
        for (const auto& chroma : {to[1], to[2]}) {
            std::fill_n(chroma.data + y / 2 * chroma.stride, (size.width + 1) / 2, 128);
        }
    }
}

}  // namespace

std::vector<Encoding> outputs_of(Encoding own)
{
    using enum Encoding;
    switch (own) {
    case jpeg:
        return {jpeg, i420, gray8};
    case gray8:
        return {gray8, jpeg, i420};
    case bayer:
        return {bayer, i420, jpeg, gray8};
    default:
        return {own};
    }
}

void convert(const Picture& picture, Encoding to, const Planes& planes)
{
    if (picture.format.encoding == Encoding::bayer) {
        const auto rgb = develop(picture.data, picture.format);
        write_luma(rgb, picture.format, planes[0]);
        if (to == Encoding::i420) {
            write_chroma(rgb, picture.format, planes[1], planes[2]);
        }
    } else if (picture.format.encoding == Encoding::gray8) {
        write_grey_as_i420(picture.data, picture.format, planes);
    } else if (to == Encoding::i420) {
        decode_i420(picture.data, picture.format, planes);
    } else {
        decode_gray(picture.data, picture.format, planes[0]);
    }
}

void from_big_endian(Bytes& pixels)
{
    for (std::size_t at = 1; at < pixels.size() && std::endian::native == std::endian::little;
         at += 2) {
        std::swap(pixels[at - 1], pixels[at]);
    }
}

void limit_range(const Format& size, const Planes& planes, VideoMatrix matrix)
{
    // What the old blue and red differences add to luma and to the new ones.
    using Mix = std::array<std::array<float, 2>, 3>;
    const auto mix = matrix == VideoMatrix::bt601
                         ? Mix{{{0, 0}, {1, 0}, {0, 1}}}
                         : Mix{{{-0.1182F, -0.2127F}, {1.0186F, 0.1146F}, {0.0750F, 1.0253F}}};
    const auto at = [&](int plane, int x, int y) -> std::uint8_t& {
        return planes[plane].data[static_cast<std::ptrdiff_t>(y) * planes[plane].stride + x];
    };
    const auto mixed = [&](int row, int x, int y) {
        return mix[row][0] * static_cast<float>(at(1, x, y) - 128) +
               mix[row][1] * static_cast<float>(at(2, x, y) - 128);
    };
    const auto scaled = [](float value, float span, float zero, float most) {
        return static_cast<std::uint8_t>(std::clamp(value * span / 255 + zero + 0.5F, 16.0F, most));
    };
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            at(0, x, y) =
                scaled(static_cast<float>(at(0, x, y)) + mixed(0, x / 2, y / 2), 219, 16, 235);
        }
    }
    for (int y = 0; y < (size.height + 1) / 2; ++y) {
        for (int x = 0; x < (size.width + 1) / 2; ++x) {
            const auto blue = scaled(mixed(1, x, y), 224, 128, 240);
            at(2, x, y) = scaled(mixed(2, x, y), 224, 128, 240);
            at(1, x, y) = blue;
        }
    }
}

Bytes to_jpeg(const Picture& picture)
{
    if (picture.format.encoding == Encoding::bayer) {
        return encode_rgb(develop(picture.data, picture.format), picture.format, jpeg_quality,
                          Chroma::half_size);
    }
    return encode_gray(picture.data, picture.format, jpeg_quality);
}

}  // namespace serialcam
