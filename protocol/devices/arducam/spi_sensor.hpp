// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes the SPI register writes for each setting, for the picture's format, and for sleep. They
// differ between sensors.

#pragma once

#include "protocol/devices/arducam/registers.hpp"
#include "protocol/devices/arducam/transport.hpp"

namespace serialcam::arducam {

class SpiSensor {
public:
    SpiSensor(Registers& registers, const DriverState& state) : registers_{registers}, state_{state}
    {
    }

    /// `busy` is how long each write may take the sensor.
    void send(const Setting& setting, const Value& value, Duration busy);
    void prepare_focus(Duration busy);
    /// Sets the encoding and the size. `has_encoding` and `has_size` say which the sensor has
    /// already.
    void select(Encoding encoding, std::uint8_t code, bool has_encoding, bool has_size,
                Duration busy);
    void write_register(std::int64_t address, std::int64_t value, bool is_wide = false);
    void set_asleep(bool asleep, Duration busy);

private:
    void send_automatic(int which, bool on, Duration busy);
    /// Writes `level` to `count` registers from `first` on, the high byte first.
    void send_level(std::uint8_t first, int count, std::int64_t level, Duration busy);

    Registers& registers_;
    const DriverState& state_;
};

}  // namespace serialcam::arducam
