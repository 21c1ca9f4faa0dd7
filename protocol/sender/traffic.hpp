// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Says what a sender's bytes look like, and what to do about it, when they have held no picture.

#pragma once

#include "protocol/sender/pixel_clues.hpp"

namespace serialcam::sender {

class Traffic {
public:
    enum class Kind { unknown, jpeg, pixels, other };

    struct Finding {
        Kind kind = Kind::unknown;
        /// "binary", "base64" or "hex"
        std::string_view encoding = "binary";
        /// Sentences for an error: "The bytes look like ...".
        std::string text{};
        /// For pixels: `text` has their size, and not only an example.
        bool knows_size = false;
    };

    /// `device` and `request` go into the pipeline that it suggests.
    Traffic(std::string device, Bytes request);

    /// `baud` is the rate at which they were received, or 0 behind a gateway.
    void feed(ByteView bytes, int baud);
    /// The line has paused after `total` bytes. They include those that a change of rate dropped.
    void note_pause(std::uint64_t total);

    [[nodiscard]] Finding examine() const;
    /// Whether the bytes come in bursts of one size.
    [[nodiscard]] bool is_steady() const { return bursts_.get().has_value(); }

private:
    /// The first bytes that were received at one rate.
    struct Sample {
        int baud = 0;
        Bytes bytes{};
        bool has_live_ov7670_header = false;
    };

    [[nodiscard]] Finding examine(const Sample& sample) const;
    [[nodiscard]] Finding examine_encoded(const Sample& sample, std::string_view encoding) const;
    [[nodiscard]] std::optional<FrameGuess> guess(std::string_view encoding) const;
    [[nodiscard]] Finding pixels(const Sample& sample, std::string_view encoding) const;
    [[nodiscard]] std::string pipeline(const Sample& sample, std::string_view properties) const;

    std::string device_;
    Bytes request_;
    /// In the order in which the rates were tried.
    std::vector<Sample> samples_;
    std::optional<std::uint64_t> paused_at_;
    SteadyCount bursts_;
    /// Whether CR LF ended the latest bytes, and the latest burst.
    bool ends_with_crlf_ = false;
    bool bursts_end_with_crlf_ = false;
};

}  // namespace serialcam::sender
