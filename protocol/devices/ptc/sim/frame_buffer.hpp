// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/sim/traits.hpp"
#include "protocol/image/picture.hpp"
#include "protocol/sim/port.hpp"

namespace serialcam::sim::ptc {

/// A simulated PTC camera's frame buffer, and the three commands that work on it.
class PtcFrameBuffer {
public:
    struct Callbacks {
        /// Sends what follows the address.
        std::function<void(const Bytes& reply, Duration delay)> reply;
        std::function<Bytes()> expose;
        std::function<Format()> size;
    };

    PtcFrameBuffer(Port& port, const PtcTraits& traits, Callbacks callbacks)
        : port_{port}, traits_{traits}, callbacks_{std::move(callbacks)}
    {
    }

    /// `is_first` is false for a restart, which ends a bad state for good.
    void power_on(bool is_first);
    /// Until then it takes no picture.
    void be_busy_until(Time time) { state_.busy_until = time; }
    [[nodiscard]] bool is(PtcTraits::Stuck how) const;

    void control(std::uint8_t what);
    void send_length(bool with_crc);
    /// `intruder` lands somewhere in the data.
    void read(ByteView arguments, ByteView inserted);

private:
    void take_picture();

    Port& port_;
    const PtcTraits& traits_;
    Callbacks callbacks_;
    Bytes memory_;
    /// How many more pictures it takes before it is in its bad state, if it has one to come.
    std::optional<int> good_pictures_;

    /// What a reset forgets.
    struct State {
        bool frozen = false;
        bool is_stuck = false;
        std::size_t length = 0;
        Time resumed_at;
        Time encoded_at;
        Time busy_until;
    } state_;
};

}  // namespace serialcam::sim::ptc
