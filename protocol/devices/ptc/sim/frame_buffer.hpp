// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Simulates a PTC camera's frame buffer and its three commands: freeze or resume (36), length (34)
// and read (32). It also simulates a camera that fails until it is reset (the `stuck` option).

#pragma once

#include "protocol/devices/ptc/sim/traits.hpp"
#include "protocol/image/picture.hpp"
#include "protocol/sim/night.hpp"
#include "protocol/sim/port.hpp"

namespace serialcam::sim::ptc {

class PtcFrameBuffer {
public:
    struct Callbacks {
        /// Sends a reply. `reply` is the part after the mark and the address.
        std::function<void(const Bytes& reply, Duration delay)> reply;
        std::function<Bytes()> expose;
        std::function<Format()> size;
    };

    PtcFrameBuffer(Port& port, const PtcTraits& traits, const Night& night, Callbacks callbacks)
        : port_{port}, traits_{traits}, night_{night}, callbacks_{std::move(callbacks)}
    {
    }

    /// `is_first` is false for a restart.
    void power_on(bool is_first);
    /// Refuses to freeze a picture until `time`.
    void be_busy_until(Time time) { state_.busy_until = time; }
    [[nodiscard]] bool is(PtcTraits::Stuck how) const;

    void control(std::uint8_t what);
    void send_length(bool with_crc);
    /// `inserted`, a motion report or nothing, is put at a random place in the data.
    void read(ByteView arguments, ByteView inserted);

private:
    void take_picture();

    Port& port_;
    const PtcTraits& traits_;
    const Night& night_;
    Callbacks callbacks_;
    Bytes memory_;
    /// How many more pictures the camera takes before it gets stuck. Unset if it never will.
    std::optional<int> good_pictures_;

    /// What a reset forgets.
    struct State {
        bool frozen = false;
        std::optional<Time> stuck_since;
        std::size_t length = 0;
        Time resumed_at;
        Time encoded_at;
        Time busy_until;
    } state_;
};

}  // namespace serialcam::sim::ptc
