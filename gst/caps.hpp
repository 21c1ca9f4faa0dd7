// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The caps of the sources: makes them from a camera's formats, and chooses the format and frame
// rate that downstream accepts.

#pragma once

#include "gst/smart_pointers.hpp"
#include "protocol/image/jpeg.hpp"

namespace serialcam::gst {

/// The outcome of negotiation.
struct Output {
    /// What the camera is asked for.
    Format source;
    /// What is pushed.
    Encoding encoding;
    int rate_numerator;
    int rate_denominator;
    CapsPtr caps;

    [[nodiscard]] bool has_fixed_rate() const { return rate_numerator != 0; }
    [[nodiscard]] bool has_rate_of(const Output& other) const
    {
        return rate_numerator == other.rate_numerator && rate_denominator == other.rate_denominator;
    }
    /// How long `count` pictures last at a fixed rate, with no error that adds up.
    [[nodiscard]] Duration time_of(std::uint64_t count) const;
    /// How many whole pictures fit into `time` at a fixed rate.
    [[nodiscard]] std::uint64_t count_in(Duration time) const;
};

/// The pad template's caps for a device type whose cameras make the encodings in `own`.
CapsPtr template_caps(const std::vector<Encoding>& own);

/// What a unit with these formats offers, in order of preference.
CapsPtr offered_caps(const std::vector<Format>& formats);

/// Picks the first offer that `wanted` allows, with framerate=0/1 if that is allowed. With
/// `for_player` it skips Bayer, since a player accepts any caps but cannot decode that. Throws
/// Error::Kind::format, listing the offer.
Output choose_output(const std::vector<Format>& formats, GstCaps* wanted, bool for_player,
                     const std::string& device);

/// `caps` with what jpegparse would add.
CapsPtr with_header(const GstCaps* caps, const JpegHeader& header);

}  // namespace serialcam::gst
