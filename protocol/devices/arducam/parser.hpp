// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/image/picture.hpp"

namespace serialcam::arducam {

struct ParseResult {
    enum class Kind {
        incomplete,     ///< More bytes are needed.
        silence,        ///< None came.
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
    /// With `nothing`: how many more are worth waiting for.
    std::size_t missing = 0;
    std::uint8_t type = 0;
    std::size_t length = 0;
    /// A part of the bytes given.
    ByteView payload{};
};

bool is_text(std::uint8_t byte);

/// Finds frames in what a board sends. It does no I/O and keeps no bytes: give it those that it
/// has not consumed again, with any new ones behind them.
class Parser {
public:
    /// With no `pictures` expected, they are passed over, and replies within them are found.
    explicit Parser(std::optional<Encoding> pictures = std::nullopt) : pictures_{pictures} {}

    /// `ended` says that the line has fallen silent, so that what is incomplete will stay so.
    ParseResult scan(ByteView bytes, bool ended = false);

private:
    ParseResult find_frame(ByteView bytes, bool ended);
    /// What starts at the first byte, if anything does.
    [[nodiscard]] std::optional<ParseResult> match(ByteView bytes) const;
    ParseResult scan_picture(ByteView bytes, bool ended);
    ParseResult drop_picture(ParseResult::Kind how);

    std::optional<Encoding> pictures_;
    /// Of the picture under way.
    std::optional<std::size_t> length_;
    std::size_t searched_ = 0;
    /// Bytes passed over since the last picture.
    std::size_t junk_ = 0;
};

}  // namespace serialcam::arducam
