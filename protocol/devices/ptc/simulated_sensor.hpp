#pragma once

#include "protocol/sim/card.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::sim {

/// The picture-making half of a simulated PTC camera.
class PtcSensor {
public:
    /// What a reset forgets.
    struct Look {
        int compression = 0x36;
        bool light = false;
        /// The arguments of the last overlay command for each line.
        std::array<Bytes, 4> overlay{};
    };

    PtcSensor(Options& options, bool megapixel, int pixel_limit);

    [[nodiscard]] bool has_size(std::uint8_t code) const;
    [[nodiscard]] Format size(std::uint8_t code) const;
    /// The code of the size that the unit has stored to begin with.
    [[nodiscard]] std::uint8_t first_code() const { return first_code_; }

    Bytes expose(std::uint8_t code, const Look& look, Duration time, bool settled, int address);

private:
    bool megapixel_;
    int pixel_limit_;
    std::uint8_t first_code_ = 0;
    Bytes file_;
    JpegMaker maker_;
    int count_ = 0;
};

}  // namespace serialcam::sim
