// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Extractor, the part of a sender's driver that knows what its pictures look like, and finds them
// among the other bytes. It does no I/O.

#pragma once

#include "protocol/sender/traffic.hpp"

namespace serialcam::sender {

/// 8 MiB: the largest frame buffer on such a board, that of an Arducam Mini 5MP Plus.
inline constexpr std::size_t largest_picture = 8 << 20;

/// A shorter silence may be made by a USB adapter, and not by the sender.
inline constexpr Duration shortest_pause = 20ms;

/// Bytes that arrived together, and when the first and the last of them did.
struct Chunk {
    ByteView bytes;
    Time first{};
    Time last{};
    /// They waited unread for long, so the times above only say when they were read.
    bool is_backlog = false;
};

enum class LineState {
    receiving,
    /// A short silence: the sender has finished a message.
    paused,
    /// A silence as long as the timeout, which cannot be in the middle of a JPEG's header.
    stopped,
};

/// A picture, or the report that one was lost.
struct ScanResult {
    enum class Kind { picture, damaged, too_large };

    Kind kind = Kind::damaged;
    /// Its time is that of its first byte.
    Picture picture{};
    /// That byte was in a backlog, so the picture may be much older than its time says.
    bool is_backlog = false;
    /// Up to 96 bytes that came before the JPEG, in which the sender may have announced its length.
    Bytes header{};
    /// "binary", "base64" or "hex"
    std::string_view encoding{};
};

/// Why the bytes have held no picture.
struct Diagnosis {
    /// What follows the device's name in an error. Empty if the extractor does not know.
    std::string text{};
    /// To listen for longer is of no use.
    bool is_final = false;
    /// A few more seconds may bring better advice.
    bool is_vague = false;
};

class Extractor {
public:
    Extractor() = default;
    virtual ~Extractor() = default;
    Extractor(const Extractor&) = delete;
    Extractor& operator=(const Extractor&) = delete;

    /// Returns those of the bytes that may be the sender's lines of text.
    virtual Bytes feed(const Chunk& chunk) = 0;
    /// Call it after each feed(), until it returns nothing.
    virtual std::optional<ScanResult> next(LineState line_state) = 0;
    /// Forgets the bytes that it holds.
    virtual void clear() = 0;

    /// The line has been silent for `length` since the last byte that was fed.
    virtual void note_silence(Duration /*length*/) {}
    /// A request has been sent since the last byte that was fed.
    virtual void note_request() {}
    /// The silence that would end the present picture, if it only waits for that.
    [[nodiscard]] virtual std::optional<Duration> awaited_silence() const { return std::nullopt; }
    /// How many more bytes the present picture has, if that is known.
    [[nodiscard]] virtual std::optional<std::size_t> awaited_bytes() const { return std::nullopt; }

    /// Whether a picture has begun and not ended.
    [[nodiscard]] virtual bool is_in_picture() const = 0;
    /// Whether the last bytes belong to that picture, and are not text after one that was cut
    /// short.
    [[nodiscard]] virtual bool is_in_picture_data() const = 0;
    /// Whether `sample` looks like a piece of a picture whose start was missed. `has_ended` says
    /// that a pause has followed it.
    [[nodiscard]] virtual bool resembles_picture(ByteView sample, bool has_ended) const = 0;
    /// What messages call one picture: "JPEG" or "frame".
    [[nodiscard]] virtual std::string_view picture_name() const = 0;
    [[nodiscard]] virtual Diagnosis diagnose(const Traffic& traffic) const = 0;
};

}  // namespace serialcam::sender
