// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The probe's first steps on a line, before it pings every device type: it listens for a board that
// sends without being asked, asks for a Dimera, and tries the device that was there last time.
// docs/development/protocols/probe.md says why this order is safe.

#pragma once

#include "protocol/driver/device_type.hpp"

namespace serialcam {

/// What an earlier probe found on the same port. It only changes what is asked first.
struct ProbeHint {
    const DeviceType* type = nullptr;
    /// 0 behind a gateway whose rate is not known.
    int baud = 0;
    Duration round_trip{};
    /// The address that a lone camera gave when it was asked for it.
    std::optional<int> address{};
};

/// Each function returns the type that it has found, or null. It adds to `values` the settings that
/// this unit needs.
class FirstContact {
public:
    FirstContact(Context& context, Query& values);

    /// If it finds nothing, the pings of all types may follow.
    const DeviceType* run(int address, const std::optional<ProbeHint>& hint);
    /// Listens for long, when bytes have come later that may be a picture.
    const DeviceType* listen_again();
    /// How many bytes had come when it last stopped listening for a sender.
    [[nodiscard]] std::uint64_t bytes_listened_to() const { return bytes_listened_to_; }
    /// Whether this type cannot be there, and needs no ping in the first round.
    [[nodiscard]] bool has_ruled_out(const DeviceType& type) const
    {
        return has_ruled_out_dimera_ && &type == &dimera_;
    }

private:
    const DeviceType* listen(int first_rate, Time since, Duration wait);
    void set_listening_rate();
    /// Listens for a moment, sends a break, and returns whether the line has stayed silent.
    bool is_silent_around_break(Duration length);
    bool dimera_answers_promptly();
    const DeviceType* ping_hinted_type(const ProbeHint& hint, int address);
    bool hinted_type_answers(const ProbeHint& hint, int address);
    const DeviceType* listen_and_ask_for_dimera();
    /// Waits until `until`, or until more than `total` bytes have come since the start.
    bool hears_more_than(std::uint64_t total, Time until);
    const DeviceType* run_before_search_hooks();

    Context& context_;
    Channel& channel_;
    Query& values_;
    /// The first in the catalog.
    const DeviceType& dimera_;
    std::uint64_t bytes_listened_to_ = 0;
    bool has_ruled_out_dimera_ = false;
};

}  // namespace serialcam
