// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates the commands that later Putal and Spinel firmware adds: crop, grey, light sensor,
// detector, picture controls and exposure. All their settings except grey count as flash writes.

#pragma once

#include "protocol/devices/ptc/sim/sensor.hpp"
#include "protocol/sim/port.hpp"

namespace serialcam::sim::ptc {

class PtcLaterFirmware {
public:
    PtcLaterFirmware(Port& port, bool is_dark) : port_{port}, is_dark_{is_dark} {}

    /// Returns what follows the reply's length byte, or nothing for a command that it lacks.
    std::optional<Bytes> run(std::uint8_t opcode, ByteView data, PtcSensor::ImageSettings& image,
                             const Format& whole);
    /// Puts the stored crop and brightness into `image`.
    void apply_to(PtcSensor::ImageSettings& image) const;
    void set_dark(bool is_dark) { is_dark_ = is_dark; }
    /// 0 is motion, 1 people and 2 vehicles.
    [[nodiscard]] std::uint8_t detects() const { return detector_[1]; }

private:
    std::optional<Bytes> crop(ByteView data, const Format& whole);
    void store(Bytes& record, ByteView fields);

    Port& port_;
    bool is_dark_;
    Bytes crop_ = Bytes(9);
    Bytes detector_{0, 0, 3, 0, 1, 2, 1, 3, 0, 100, 10};
    Bytes exposure_{0, 0};
    /// By day and by night.
    std::array<Bytes, 2> picture_{Bytes{128, 128, 128, 128, 128, 0, 0, 0, 128, 0},
                                  Bytes{128, 128, 128, 128, 128, 0, 0, 0, 128, 0}};
};

}  // namespace serialcam::sim::ptc
