// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Checks the contents of the camera's picture buffer (its FIFO), and takes the picture out of them.
// It is the same for a board and for SPI.

#pragma once

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/link/channel.hpp"

namespace serialcam::arducam {

/// Why a picture was lost.
class PictureError : public Error {
public:
    /// A `doubtful` picture decodes, and may be good.
    enum class Cause { garbled, doubtful, missing, wrong_length, wrong_size };

    PictureError(Cause why, const std::string& message) : Error{Kind::damaged, message}, cause{why}
    {
    }

    Cause cause;
    /// The size or the length that arrived in place of the expected one, if that is known.
    std::optional<Format> size{};
    std::optional<std::size_t> length{};
};

/// The most bytes that may follow the pixels of a raw picture.
inline constexpr std::size_t raw_padding = 4096;

/// Whether `length` bytes are right for a raw picture of `format`'s size.
bool holds_raw(std::size_t length, const Format& format);

/// Throws PictureError unless a picture of `format` can be `length` bytes long. Call it before
/// setting memory aside.
void check_length(const Channel& channel, const Format& format, std::size_t length);

/// Returns the checked picture without the bytes around it, with RGB565 in the host's byte order.
/// Throws PictureError.
Bytes unpack(const Channel& channel, const Format& format, ByteView fifo);

}  // namespace serialcam::arducam
