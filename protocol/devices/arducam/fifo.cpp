// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/fifo.hpp"

#include "protocol/driver/camera.hpp"
#include "protocol/image/jpeg.hpp"

#include <bit>

namespace serialcam::arducam {
namespace {

PictureError other_size(const Channel& channel, const Format& expected, const Format& size)
{
    PictureError error{PictureError::Cause::wrong_size,
                       concat(channel.name(), " sent a picture of ", size.size_name(),
                              " in place of ", expected.size_name(), ". Ask for another size.")};
    error.size = size;
    return error;
}

PictureError other_length(std::size_t length, const std::string& message)
{
    PictureError error{PictureError::Cause::wrong_length, message};
    error.length = length;
    return error;
}

Bytes unpack_jpeg(const Channel& channel, const Format& format, ByteView fifo)
{
    const auto start = find(fifo, Bytes{0xFF, 0xD8, 0xFF}).value_or(fifo.size());
    Bytes jpeg{fifo.begin() + static_cast<std::ptrdiff_t>(start), fifo.end()};
    const auto found = trim_and_check_jpeg(jpeg);
    if (!found) {
        throw PictureError{PictureError::Cause::garbled,
                           channel.name() +
                               " sent a JPEG that does not decode. Check the cable, and the "
                               "camera's wiring."};
    }
    if (found->format() != format) {
        throw other_size(channel, format, found->format());
    }
    return jpeg;
}

Bytes unpack_raw(const Format& format, ByteView fifo)
{
    const auto pixels = fifo.first(2 * format.pixels());
    Bytes data{pixels.begin(), pixels.end()};
    if (format.encoding == Encoding::rgb16 && std::endian::native == std::endian::little) {
        for (auto *pixel = data.data(), *end = pixel + data.size(); pixel != end; pixel += 2) {
            std::swap(pixel[0], pixel[1]);
        }
    }
    return data;
}

}  // namespace

bool holds_raw(std::size_t length, const Format& format)
{
    return length >= 2 * format.pixels() && length <= 2 * format.pixels() + raw_padding;
}

void check_length(const Channel& channel, const Format& format, std::size_t length)
{
    if (format.encoding == Encoding::jpeg) {
        try {
            check_jpeg_length(channel, format, length);
        } catch (const Error& error) {
            throw other_length(length, error.what());
        }
    } else if (!holds_raw(length, format)) {
        if (holds_raw(length, other_5mp_size(format))) {
            throw other_size(channel, format, other_5mp_size(format));
        }
        throw other_length(length,
                           concat(channel.name(), " announced a raw picture of ", length,
                                  " bytes; at ", format.size_name(), " it has ",
                                  2 * format.pixels(), ". Check the camera's power and cable."));
    }
}

Bytes unpack(const Channel& channel, const Format& format, ByteView fifo)
{
    return format.encoding == Encoding::jpeg ? unpack_jpeg(channel, format, fifo)
                                             : unpack_raw(format, fifo);
}

}  // namespace serialcam::arducam
