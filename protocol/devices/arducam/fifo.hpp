// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/link/channel.hpp"

/// Makes pictures of what the camera's buffer holds, whichever way that came.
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
    /// What came in its place, where that is known.
    std::optional<Format> size{};
    std::optional<std::size_t> length{};
};

/// What a raw picture may have behind its pixels.
inline constexpr std::size_t raw_padding = 4096;

bool holds_raw(std::size_t length, const Format& format);

/// Throws Damage unless a picture of `format` can be so long. Call it before setting memory aside.
void check_length(const Channel& channel, const Format& format, std::size_t length);

/// The picture alone, checked, and in the host's byte order. Throws Damage.
Bytes unpack(const Channel& channel, const Format& format, ByteView fifo);

}  // namespace serialcam::arducam
