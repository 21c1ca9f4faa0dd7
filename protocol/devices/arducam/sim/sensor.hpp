// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The image sensor of a simulated Arducam Mega, behind a board or on SPI. It draws the test card
// with the settings applied, and fills the picture buffer. It also has each sensor's sizes, and the
// text with which a board describes it.

#pragma once

#include "protocol/sim/faults.hpp"
#include "protocol/sim/night.hpp"
#include "protocol/sim/test_card.hpp"

namespace serialcam::sim::arducam {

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
        int rotation = 0;
        /// Pictures are green until this time, when the white balance has settled.
        Time settled_at{};
        bool has_taken_one = true;

        /// The sensor starts at `time`.
        void start(Time time, bool delays)
        {
            settled_at = time + (delays ? 500ms : 0ms);
            has_taken_one = false;
        }
        bool operator==(const Registers&) const = default;
    };

    struct Fifo {
        Bytes bytes;
        /// The length that the camera reports, which a fault can make wrong.
        std::size_t length = 0;
    };

    /// `sdk` is 0 on SPI.
    ArducamSensor(Options& options, int megapixels, int sdk, const Port& port);

    [[nodiscard]] int id() const { return id_; }
    /// The registers as an earlier program left them.
    [[nodiscard]] const Registers& leftover_registers() const { return leftover_; }
    /// What a manual exposure, or the night, adds to a picture's time.
    [[nodiscard]] Duration exposure_time(const Registers& registers) const;
    /// The text that the board sends for command 0F.
    [[nodiscard]] std::string description(bool zephyr) const;
    /// Nothing for a code that this sensor lacks.
    [[nodiscard]] std::optional<Format> size(int code) const;
    /// Returns a JPEG, or a raw picture of two bytes a pixel. The test card's movement is timed
    /// from `registers.settled_at`.
    Bytes expose(const Registers& registers, Time now);
    /// The picture as the camera's buffer holds it, with its faults.
    Fifo fill_fifo(const Bytes& picture, Registers& registers, Faults& faults) const;

private:
    /// The mask of the sizes that sensor `id` has, with the bit numbers of `sdk`.
    [[nodiscard]] static int mask(int id, int sdk);
    Bytes draw(const Registers& registers, bool settled, Duration age);

    int sdk_;
    int id_;
    Night night_;
    Bytes file_;
    bool still_;
    bool slow_exposure_;
    bool absurd_first_;
    bool floods_;
    int junk_;
    int cut_;
    Registers leftover_;
    JpegMaker maker_;
    int count_ = 0;
    /// With `still`: the last picture, and what it was taken with.
    std::optional<std::pair<Registers, Bytes>> last_;
};

}  // namespace serialcam::sim::arducam
