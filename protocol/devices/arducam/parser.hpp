// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds the frames in the bytes that an Arducam Mega's board sends. A frame is FF AA, a type, a
// 32-bit length, the payload (a reply or a picture), and FF BB.

#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam::arducam {

struct ParseResult {
    enum class Kind {
        incomplete,     ///< More bytes are needed.
        silence,        ///< The line is silent, and no frame has begun.
        reply,          ///< Any frame but a picture.
        header,         ///< A picture of `length` bytes follows. The length is unchecked.
        picture,        ///< As many bytes as announced, with the trailer in its place.
        lost,           ///< A picture went by with bytes missing or added.
        truncated,      ///< The line fell silent within a picture.
        unframed_info,  ///< The camera's description with no frame around it, as SDK 1 sends it.
    };

    Kind kind = Kind::incomplete;
    /// How many of the given bytes the caller should now drop.
    std::size_t consumed = 0;
    /// With `incomplete`: how many more bytes to wait for.
    std::size_t missing = 0;
    std::uint8_t type = 0;
    std::size_t length = 0;
    /// Points into the bytes that were given to scan().
    ByteView payload{};
};

bool is_text(std::uint8_t byte);

/// The parser does no I/O and keeps no bytes. Give it the bytes that it has not consumed again,
/// with any new ones after them.
class Parser {
public:
    /// `pictures` is the encoding of the pictures to expect. Without it, pictures are skipped, and
    /// replies in the middle of them are still found.
    explicit Parser(std::optional<Encoding> pictures = std::nullopt) : pictures_{pictures} {}

    /// `ended` says that the line has fallen silent, so that what is incomplete will stay so.
    ParseResult scan(ByteView bytes, bool ended = false);

private:
    ParseResult find_frame(ByteView bytes, bool ended);
    /// The frame or known text that starts at the first byte, if there is one.
    [[nodiscard]] std::optional<ParseResult> match(ByteView bytes) const;
    ParseResult scan_picture(ByteView bytes, bool ended);
    ParseResult drop_picture(ParseResult::Kind how);

    std::optional<Encoding> pictures_;
    /// The announced length of the picture that is arriving.
    std::optional<std::size_t> length_;
    std::size_t searched_ = 0;
    /// Bytes skipped since the last picture.
    std::size_t junk_ = 0;
};

}  // namespace serialcam::arducam
