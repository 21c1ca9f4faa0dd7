#include "protocol/image/convert.hpp"

#include "protocol/image/bayer.hpp"

#include <algorithm>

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

}  // namespace

std::vector<Encoding> outputs_of(Encoding own)
{
    using enum Encoding;
    switch (own) {
    case jpeg:
        return {jpeg, i420, gray8};
    case gray8:
        return {gray8, jpeg};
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
    } else if (to == Encoding::i420) {
        decode_i420(picture.data, picture.format, planes);
    } else {
        decode_gray(picture.data, picture.format, planes[0]);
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
