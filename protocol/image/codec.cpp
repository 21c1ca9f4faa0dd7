// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/codec.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"
#include "protocol/image/jpeg.hpp"
#include "protocol/image/scan.hpp"

#include <algorithm>
#include <turbojpeg.h>

namespace serialcam {
namespace {

using Handle = Owned<void, tjDestroy>;

Handle checked(tjhandle handle)
{
    if (handle == nullptr) {
        throw Error{Error::Kind::internal, "libjpeg-turbo: ", tjGetErrorStr2(nullptr)};
    }
    return Handle{handle};
}

Error undecodable(const Handle& decoder)
{
    return Error{Error::Kind::damaged, "The JPEG does not decode: ", tjGetErrorStr2(decoder.get())};
}

void check_decoded(const Handle& decoder, int result)
{
    if (result != 0 && tjGetErrorCode(decoder.get()) == TJERR_FATAL) {
        throw undecodable(decoder);
    }
}

JpegHeader header_of(ByteView jpeg, const Format& size)
{
    const auto header = walk_jpeg(jpeg).header;
    if (!header || header->width != size.width || header->height != size.height) {
        throw Error{Error::Kind::damaged, "The JPEG is not ", size.size_name(), "."};
    }
    return *header;
}

/// The subsampling of a JPEG that libjpeg-turbo can hand over as planes of luma and chroma.
std::optional<int> planar_subsampling(const Handle& decoder, ByteView jpeg)
{
    int width = 0;
    int height = 0;
    int subsampling = -1;
    int colourspace = -1;
    tjDecompressHeader3(decoder.get(), jpeg.data(), jpeg.size(), &width, &height, &subsampling,
                        &colourspace);
    const bool has_planes = colourspace == TJCS_YCbCr || colourspace == TJCS_GRAY;
    return has_planes && subsampling >= 0 ? std::optional{subsampling} : std::nullopt;
}

void decode(ByteView jpeg, const Format& size, int layout, Plane to)
{
    header_of(jpeg, size);
    const auto decoder = checked(tjInitDecompress());
    check_decoded(decoder, tjDecompress2(decoder.get(), jpeg.data(), jpeg.size(), to.data,
                                         size.width, to.stride, size.height, layout, 0));
}

void rgb_to_i420(const Bytes& rgb, const Format& size, const Planes& to)
{
    const auto encoder = checked(tjInitCompress());
    std::array planes{to[0].data, to[1].data, to[2].data};
    std::array strides{to[0].stride, to[1].stride, to[2].stride};
    if (tjEncodeYUVPlanes(encoder.get(), rgb.data(), size.width, 0, size.height, TJPF_RGB,
                          planes.data(), strides.data(), TJSAMP_420, 0) != 0) {
        throw Error{Error::Kind::internal, "libjpeg-turbo: ", tjGetErrorStr2(encoder.get())};
    }
}

/// Averages a chroma plane of any JPEG subsampling to half the picture's size.
void to_half_size(const Bytes& from, int subsampling, const Format& size, Plane to)
{
    const int stride = tjPlaneWidth(1, size.width, subsampling);
    const int across = tjMCUWidth[subsampling] / 8;
    const int down = tjMCUHeight[subsampling] / 8;
    for (int y = 0; y < size.height; y += 2) {
        const auto* const upper = &from[y / down * stride];
        const auto* const lower = &from[std::min(y + 1, size.height - 1) / down * stride];
        auto* const row = to.data + y / 2 * to.stride;
        for (int x = 0; x < size.width; x += 2) {
            const int left = x / across;
            const int right = std::min(x + 1, size.width - 1) / across;
            row[x / 2] = (upper[left] + upper[right] + lower[left] + lower[right] + 2) / 4;
        }
    }
}

Bytes encode(ByteView pixels, const Format& size, int layout, int subsampling, int quality)
{
    const auto encoder = checked(tjInitCompress());
    unsigned char* jpeg = nullptr;
    unsigned long length = 0;
    const int result = tjCompress2(encoder.get(), pixels.data(), size.width, 0, size.height, layout,
                                   &jpeg, &length, subsampling, quality, 0);
    const Owned<unsigned char, tjFree> owner{jpeg};
    if (result != 0) {
        throw Error{Error::Kind::internal, "libjpeg-turbo: ", tjGetErrorStr2(encoder.get())};
    }
    return {jpeg, jpeg + length};
}

}  // namespace

bool decodes_cleanly(ByteView jpeg, const Format& size)
{
    const auto verdict = check_scan(jpeg);
    if (verdict == ScanVerdict::damaged) {
        return false;
    }
    // tjDecompressHeader3() also fails for some rare but legal sampling factors. So if it fails,
    // decide by decoding.
    if (std::array<int, 4> header{};
        verdict == ScanVerdict::whole &&
        tjDecompressHeader3(checked(tjInitDecompress()).get(), jpeg.data(), jpeg.size(), &header[0],
                            &header[1], &header[2], &header[3]) == 0) {
        return true;
    }
    // At an eighth of the size every code is still read, and little else is done.
    const int width = (size.width + 7) / 8;
    const int height = (size.height + 7) / 8;
    const auto decoder = checked(tjInitDecompress());
    Bytes small(static_cast<std::size_t>(width) * height);
    return tjDecompress2(decoder.get(), jpeg.data(), jpeg.size(), small.data(), width, 0, height,
                         TJPF_GRAY, TJFLAG_STOPONWARNING) == 0;
}

void decode_gray(ByteView jpeg, const Format& size, Plane to)
{
    decode(jpeg, size, TJPF_GRAY, to);
}

Bytes decode_rgb(ByteView jpeg, const Format& size)
{
    header_of(jpeg, size);  // Before memory is set aside.
    Bytes rgb(size.pixels() * 3);
    decode(jpeg, size, TJPF_RGB, {rgb.data(), size.width * 3});
    return rgb;
}

void decode_i420(ByteView jpeg, const Format& size, const Planes& to)
{
    const auto decoder = checked(tjInitDecompress());
    const auto planar =
        header_of(jpeg, size).has_usual_sampling ? planar_subsampling(decoder, jpeg) : std::nullopt;
    if (!planar) {
        rgb_to_i420(decode_rgb(jpeg, size), size, to);
        return;
    }
    const int subsampling = *planar;
    const int chroma_layout = subsampling == TJSAMP_GRAY ? TJSAMP_420 : subsampling;
    const int stride = tjPlaneWidth(1, size.width, chroma_layout);
    Bytes u(static_cast<std::size_t>(stride) * tjPlaneHeight(1, size.height, chroma_layout), 128);
    Bytes v = u;
    std::array planes{to[0].data, u.data(), v.data()};
    std::array strides{to[0].stride, stride, stride};
    check_decoded(decoder,
                  tjDecompressToYUVPlanes(decoder.get(), jpeg.data(), jpeg.size(), planes.data(),
                                          size.width, strides.data(), size.height, 0));
    to_half_size(u, chroma_layout, size, to[1]);
    to_half_size(v, chroma_layout, size, to[2]);
}

Bytes encode_gray(ByteView pixels, const Format& size, int quality)
{
    return encode(pixels, size, TJPF_GRAY, TJSAMP_GRAY, quality);
}

Bytes encode_rgb(ByteView pixels, const Format& size, int quality, Chroma chroma)
{
    return encode(pixels, size, TJPF_RGB, chroma == Chroma::half_width ? TJSAMP_422 : TJSAMP_420,
                  quality);
}

}  // namespace serialcam
