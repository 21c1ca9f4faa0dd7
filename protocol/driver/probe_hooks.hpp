// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The functions that each device type gives to the probe, so that the probe can recognise it
// without opening its driver. search.cpp calls them.

#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/link/device_string.hpp"

namespace serialcam {

struct ProbeHooks {
    /// The rates that it may start at, in the order to try them.
    std::vector<int> rates{};
    /// How long after the port opens it may still be starting.
    Duration boot{};
    /// Sends a query that changes nothing, and returns whether a device of this type answered.
    bool (*ping)(Context& context, int address, Duration timeout) = [](Context&, int, Duration) {
        return false;
    };
    /// For the device type that could take any other type's ping for a command, and so is asked
    /// first: the length of the break that puts it at the first of its `rates`.
    Duration break_length{};
    /// For a device type that the search through the rates would miss or disturb: looks for it
    /// first, on a line that has not been silent. What the hooks of earlier types received is still
    /// pending.
    bool (*before_search)(Context& context) = nullptr;
    /// For a device type that sends without being asked, and may take any byte for a command:
    /// listens for it, from `first_rate` on. On a line that stays silent, it ends `wait` after
    /// `since`. It adds to `settings` those that this unit needs. It throws
    /// Error::Kind::wrong_device if it can tell what keeps arriving instead.
    bool (*listen)(Context& context, Query& settings, int first_rate, Time since,
                   Duration wait) = nullptr;
    /// Whether the user has given settings that only this type has, so that no probe is needed.
    bool (*is_named_by)(const Query& settings) = [](const Query&) { return false; };
    /// For a device type that needs many bytes to wake, and then keeps their baud rate: sends them,
    /// after one pass over the rates has found no other type. It is not pinged before that.
    bool (*wake)(Context& context) = nullptr;
    /// For a device type with addresses, when nothing has answered: asks the only unit on the line
    /// for its address. It leaves the channel at the one of `rates` at which the unit answered.
    std::optional<int> (*query_address)(Context& context, const std::vector<int>& rates) = nullptr;
};

/// Sends `question`, and gathers bytes until `is_answered` accepts them or time is up.
bool send_and_await(Context& context, ByteView question, Duration timeout,
                    const std::function<bool(ByteView)>& is_answered);

/// Sets `rate`, unless a gateway controls the rate. Returns false if the adapter lacks it.
bool try_probe_rate(Channel& channel, int rate);

}  // namespace serialcam
