#pragma once

#include "protocol/sim/card.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::sim {

/// The camera module on a simulated Arducam board.
class ArducamSensor {
public:
    /// What a reset forgets. The values are as the host sent them.
    struct Registers {
        int format = 1;
        Format size{Encoding::jpeg, 640, 480};
        int brightness = 0;
        int contrast = 0;
        int saturation = 0;
        int ev = 0;
        int white_balance = 0;
        int effect = 0;
        int sharpness = 0;
        int quality = 1;
        bool automatic = true;
        bool auto_white = true;
        int exposure = 1000;
        int gain = 16;
        /// The first picture has the wrong colour.
        bool settled = false;
    };

    ArducamSensor(Options& options, int megapixels, int sdk);

    /// The text that the board sends for 0F.
    [[nodiscard]] std::string description(bool zephyr) const;
    /// Nothing for a code that this sensor lacks.
    [[nodiscard]] std::optional<Format> size(int code) const;
    /// A JPEG, or two bytes a pixel.
    Bytes expose(const Registers& registers, Duration time);

private:
    [[nodiscard]] int mask() const;

    int megapixels_;
    int sdk_;
    /// 1 and 2 are the first sensors of each resolution; 3 came with SDK 3.
    int revision_;
    Bytes file_;
    JpegMaker maker_;
    int count_ = 0;
};

}  // namespace serialcam::sim
