// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Transport for a camera that is wired to the host's SPI bus. connect() resets the camera and
// identifies its sensor. The class also starts captures, reads the picture buffer, recovers from
// bad wires, and lets the sensor sleep.

#pragma once

#include "protocol/devices/arducam/burst_check.hpp"
#include "protocol/devices/arducam/spi_sensor.hpp"
#include "protocol/driver/ladder.hpp"

#include <deque>

namespace serialcam::arducam {

class SpiTransport final : public Transport {
public:
    SpiTransport(Context& context, DriverState& state);

    Capabilities connect() override;
    void warm_up() override;
    void reset() override;

    void send(const Setting& setting, const Value& value) override;
    void prepare_focus() override;
    void write_register(std::int64_t address, std::int64_t value) override;

    void stop_capturing() override;
    void select(const Format& format) override;
    FifoContents capture(const Format& format, bool back_to_back) override;
    void succeeded() override;
    bool recover(const PictureError& error) override;

    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

private:
    std::vector<Ladder::Rung> remedies();
    void reset_sensor();
    Capabilities identify();
    /// Ends a capture or a sleep, so that the sensor can be written to.
    void prepare_for_write();
    void set_asleep(bool asleep);
    void wake();
    void start_capture();
    /// These wait for the capture to end, and return the time of its middle. If it does not end,
    /// the first returns nothing and the second throws. `extra_wait` is added to the time that a
    /// capture takes by day.
    std::optional<Time> finish_capture(Duration extra_wait);
    Time await_capture();
    std::size_t read_length();
    /// Throws if the camera has lost power, or the wires have made an error.
    void check_marker();

    Registers registers_;
    SpiSensor sensor_;
    BurstCheck burst_check_;
    Ladder bad_picture_;
    Ladder no_picture_;
    /// The camera is new to us, or may have lost power. The reset that starts it is no remedy, and
    /// needs no budget.
    bool needs_start_ = true;
    bool suspects_wires_ = false;
    int good_in_a_row_ = 0;
    bool has_lost_settings_ = false;

    std::optional<Format> selected_;
    /// When the capture that is under way began.
    std::optional<Time> capturing_since_;
    /// For each of the last 8 captures, how long it was known to be busy. Polling starts after the
    /// shortest of these times.
    std::deque<Duration> busy_for_;
    Duration capture_length_{};
    Bytes fifo_;

    bool saves_power_ = false;
    bool is_asleep_ = false;
    Time used_at_;
};

}  // namespace serialcam::arducam
