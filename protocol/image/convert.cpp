// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/convert.hpp"

#include "protocol/image/bayer.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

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
    const std::ptrdiff_t row_bytes = size.width * 3;
    const auto to_byte = [](int of_four) { return std::min((of_four + (257 << 17)) >> 18, 255); };
    for (std::ptrdiff_t y = 0; y < (size.height + 1) / 2; ++y) {
        // With an odd size, the last row or column counts twice.
        const auto down = 2 * y + 1 < size.height ? row_bytes : 0;
        for (std::ptrdiff_t x = 0; x < (size.width + 1) / 2; ++x) {
            const auto* const cell = &rgb[2 * y * row_bytes + 6 * x];
            const int right = 2 * x + 1 < size.width ? 3 : 0;
            const auto total = [&](int i) {
                return cell[i] + cell[i + right] + cell[i + down] + cell[i + down + right];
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

void copy_rows(const Picture& picture, Plane to)
{
    const std::ptrdiff_t length = picture.format.width * bytes_per_pixel(picture.format.encoding);
    for (std::ptrdiff_t y = 0; y < picture.format.height; ++y) {
        std::copy_n(&picture.data[y * length], length, to.data + y * to.stride);
    }
}

void write_no_colour(const Format& size, Plane to)
{
    for (std::ptrdiff_t y = 0; y < (size.height + 1) / 2; ++y) {
        std::fill_n(to.data + y * to.stride, (size.width + 1) / 2, 128);
    }
}

void to_host_order(Bytes& pixels, std::endian order)
{
    for (std::size_t at = 1; at < pixels.size() && order != std::endian::native; at += 2) {
        std::swap(pixels[at - 1], pixels[at]);
    }
}

Bytes rgb16_to_rgb(const Bytes& pixels)
{
    Bytes rgb(pixels.size() / 2 * 3);
    for (std::size_t i = 0; i < pixels.size() / 2; ++i) {
        std::uint16_t word = 0;
        std::memcpy(&word, &pixels[2 * i], sizeof word);
        // A channel's high bits are repeated in its low bits, so that white becomes 255.
        rgb[3 * i] = (word >> 8 & 0xF8) | word >> 13;
        rgb[3 * i + 1] = (word >> 3 & 0xFC) | (word >> 9 & 0x03);
        rgb[3 * i + 2] = (word << 3 & 0xF8) | (word >> 2 & 0x07);
    }
    return rgb;
}

Bytes yuy2_to_rgb(const Bytes& pixels)
{
    const auto to_byte = [](int in_256ths) { return std::clamp((in_256ths + 128) >> 8, 0, 255); };
    Bytes rgb(pixels.size() / 2 * 3);
    for (std::size_t i = 0; i < pixels.size() / 2; ++i) {
        const int luma = 298 * (pixels[2 * i] - 16);
        const int blue = pixels[i / 2 * 4 + 1] - 128;
        const int red = pixels[i / 2 * 4 + 3] - 128;
        rgb[3 * i] = to_byte(luma + 409 * red);
        rgb[3 * i + 1] = to_byte(luma - 100 * blue - 208 * red);
        rgb[3 * i + 2] = to_byte(luma + 516 * blue);
    }
    return rgb;
}

/// Three bytes a pixel, from a raw picture in colour.
Bytes to_rgb(const Picture& picture)
{
    switch (picture.format.encoding) {
    case Encoding::bayer:
        return develop(picture.data, picture.format);
    case Encoding::rgb16:
        return rgb16_to_rgb(picture.data);
    case Encoding::yuy2:
        return yuy2_to_rgb(picture.data);
    default:
        return picture.data;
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
    default:
        return {own, i420, jpeg, gray8};
    }
}

void convert(const Picture& picture, Encoding to, const Planes& planes)
{
    const auto& format = picture.format;
    if (format.encoding == to) {
        copy_rows(picture, planes[0]);
    } else if (format.encoding == Encoding::gray8) {
        copy_rows(picture, planes[0]);
        write_no_colour(format, planes[1]);
        write_no_colour(format, planes[2]);
    } else if (format.encoding != Encoding::jpeg) {
        const auto rgb = to_rgb(picture);
        write_luma(rgb, format, planes[0]);
        if (to == Encoding::i420) {
            write_chroma(rgb, format, planes[1], planes[2]);
        }
    } else if (to == Encoding::i420) {
        decode_i420(picture.data, format, planes);
    } else {
        decode_gray(picture.data, format, planes[0]);
    }
}

void from_big_endian(Bytes& pixels)
{
    to_host_order(pixels, std::endian::big);
}

void from_little_endian(Bytes& pixels)
{
    to_host_order(pixels, std::endian::little);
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
    if (picture.format.encoding == Encoding::gray8) {
        return encode_gray(picture.data, picture.format, jpeg_quality);
    }
    return encode_rgb(to_rgb(picture), picture.format, jpeg_quality, Chroma::half_size);
}

}  // namespace serialcam
