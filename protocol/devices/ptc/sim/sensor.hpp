// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes a simulated PTC camera's pictures: draws the test card with the current settings, and
// encodes it as a JPEG of about the length that a real camera gives.

#pragma once

#include "protocol/devices/ptc/sim/traits.hpp"
#include "protocol/sim/night.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::ptc {

class PtcSensor {
public:
    struct Window {
        int left, top, width, height;
    };

    struct ImageSettings {
        /// The code of the size in force.
        std::uint8_t size = 0;
        int compression = 0x36;
        bool light = false;
        bool mirror = false;
        bool grey = false;
        double gain = 1;
        std::optional<Window> crop{};
        /// The arguments of the last overlay command for each line.
        std::array<Bytes, 4> overlay{};
    };

    PtcSensor(Options& options, const PtcTraits& traits, const Night& night);

    [[nodiscard]] bool has_size(std::uint8_t code) const;
    [[nodiscard]] Format size(std::uint8_t code) const;
    /// The size of the pictures: that of the crop, if it fits, or else the whole size.
    [[nodiscard]] Format output(const ImageSettings& image) const;
    /// The code of the size that the unit has stored to begin with.
    [[nodiscard]] std::uint8_t first_code() const { return first_code_; }

    /// The code of the size that it has stored after a loss of power, if that is to differ.
    [[nodiscard]] std::optional<std::uint8_t> later_code() const { return later_code_; }
    /// Whether these are the arguments of an overlay command.
    static bool is_overlay(ByteView data);

    Bytes expose(const ImageSettings& image, Duration time, bool settled, int address);

private:
    /// With the option `counter`, puts a VC0706's comment after the start marker.
    void count_frame(Bytes& jpeg, Duration time) const;
    /// The code of the size that the option `key` names.
    std::uint8_t code_in(Options& options, const std::string& key, const std::string& usual) const;

    const PtcTraits& traits_;
    const Night& night_;
    Bytes codes_;
    std::uint8_t first_code_ = 0;
    std::optional<std::uint8_t> later_code_;
    Bytes file_;
    JpegMaker maker_;
    int count_ = 0;
};

}  // namespace serialcam::sim::ptc
