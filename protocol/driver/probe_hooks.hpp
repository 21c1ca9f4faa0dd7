// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/link/device_string.hpp"

namespace serialcam {

/// How a probe tells one kind of device from the others.
struct ProbeHooks {
    /// The rates that it may start at, in the order to try them.
    std::vector<int> rates{};
    /// How long after the port opens it may still be starting.
    Duration boot{};
    /// Sends a query that changes nothing, and returns whether a device of this type answered.
    bool (*ping)(Context& context, int address, Duration timeout) = [](Context&, int, Duration) {
        return false;
    };
    /// For a kind that a search through the rates must not be let loose on: looks for it first.
    /// What the kinds before it heard is still pending.
    bool (*before_search)(Context& context) = nullptr;
    /// For a kind that speaks by itself, and may take any byte for a command: listens for it before
    /// anything is sent. It adds to the `settings` given those that this unit needs.
    bool (*listen)(Context& context, Query& settings) = nullptr;
    /// For a kind that takes many bytes to wake, and then keeps their rate: sends them, once a
    /// round of the rates has found no other kind. Only then is it greeted.
    bool (*wake)(Context& context) = nullptr;
    /// For a kind with addresses, when nothing has answered: asks a lone unit for its own, and
    /// leaves the channel at the one of `rates` at which it told.
    std::optional<int> (*query_address)(Context& context, const std::vector<int>& rates) = nullptr;
};

/// Sends `question`, and gathers bytes until `is_answered` accepts them or time is up.
bool send_and_await(Context& context, ByteView question, Duration timeout,
                    const std::function<bool(ByteView)>& is_answered);

/// Goes to `rate`, unless that is a gateway's affair. Returns false if the adapter lacks it.
bool try_probe_rate(Channel& channel, int rate);

}  // namespace serialcam
