// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Downloads the frozen picture from the camera's frame buffer in blocks, checks it, and reads
// damaged blocks again. Each block is received by Exchange::read() (exchange.cpp).

#pragma once

#include "protocol/devices/ptc/shutter.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/line_quality.hpp"

namespace serialcam::ptc {

/// The picture was too large for a VC0706's frame buffer.
class Overflow : public Error {
public:
    using Error::Error;
};

/// Noise on the line damaged the picture. The camera is healthy, so a reset would not help.
class LineNoise : public Error {
public:
    explicit LineNoise(const Error& error) : Error{error} {}
};

class Downloader {
public:
    /// A read starts at a multiple of this.
    static constexpr std::size_t alignment = 8;

    Downloader(DriverState& state, Shutter& shutter, SpeedUp& speed_up)
        : state_{state}, shutter_{shutter}, speed_up_{speed_up},
          wrong_crc_{state.context, "wrong-crc", {Ladder::lasting("do without")}}
    {
    }

    /// Returns the picture's width and height, reading only as far as its JPEG header.
    Format read_size(std::size_t length);
    /// The bytes that read_size() last read.
    [[nodiscard]] ByteView header() const { return header_; }
    /// Reads a few bytes of the picture. Returns none if they do not arrive intact.
    Bytes peek(std::size_t start, std::size_t count);
    /// Returns the picture, cut at its end marker. If it is not a valid JPEG, it is read once more.
    Picture download(FrozenPicture frozen, const Format& largest);

    /// How many bytes a read that was cancelled may still bring.
    [[nodiscard]] std::size_t unfinished() const { return unfinished_; }
    void forget() { unfinished_ = 0; }

private:
    using OnProgress = std::function<void(std::size_t)>;

    /// Reads `count` bytes at offset `from` of a picture of `length` bytes. With `twice`, two
    /// readings of each block must agree.
    Bytes read(std::size_t from, std::size_t count, std::size_t length, bool twice);
    /// Reads `jpeg` again, a block at a time, until it matches the camera's CRC, or the CRC proves
    /// to be unusable. Returns false if the picture's length has changed, or the CRC cannot be read
    /// reliably.
    bool repair(Bytes& jpeg, const Format& largest);
    /// Returns how many bytes from `start` can be trusted.
    std::size_t read_block(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                           bool twice, const OnProgress& on_progress);
    bool read_once(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                   const OnProgress& on_progress);
    /// What one more read costs, in byte times.
    [[nodiscard]] std::size_t overhead() const;
    [[nodiscard]] std::size_t block_size() const;

    DriverState& state_;
    Shutter& shutter_;
    SpeedUp& speed_up_;
    LineQuality line_quality_{speed_up_};
    /// For a camera that computes its CRC in another way than we do.
    Ladder wrong_crc_;
    Bytes header_;
    std::size_t unfinished_ = 0;
    /// Whether two readings of a block have differed since the last progress.
    bool has_disagreed_ = false;
    /// Whether the picture being read has a CRC to be checked against.
    bool has_crc_ = false;
};

}  // namespace serialcam::ptc
