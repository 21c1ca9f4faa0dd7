// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Stores a new baud rate or bus address in a camera's flash, for `serialcam provision`. A wrong
// rate makes the camera permanently unreachable, so all possible checks are made first.

#pragma once

#include "protocol/devices/ptc/exchange.hpp"
#include "protocol/devices/ptc/model.hpp"

namespace serialcam::ptc {

/// The camera's electrical interface: ttl, rs232 or rs485. No command reports it, so the user must.
const Setting& interface_setting();

/// What to store in a camera's flash.
struct Change {
    std::optional<int> baud{};
    /// The index of one of interface_setting()'s choices. It is required if `baud` is set.
    std::optional<int> interface{};
    std::optional<int> address{};

    /// Throws Error::Kind::invalid if no camera could take it.
    void check() const;
};

class Provision {
public:
    /// The camera has answered at the channel's rate, and `info` is its `camera-info`.
    /// Stores nothing. Throws Error::Kind::refused if this camera or this link cannot take
    /// `change`.
    Provision(Context& context, const Fields& info, const Change& change);

    /// Whether store() has anything to do.
    [[nodiscard]] bool is_needed() const;
    /// Returns once the camera has answered with its new values. If it throws, the message says
    /// where the camera was last heard.
    void store();

private:
    void check_rate(int baud) const;
    void check_address_is_free(Address address);
    void store_address(Address next);
    void store_baud(int next);
    /// Restarts the camera, and listens at `next_baud` for it to come back.
    void restart(int next_baud);
    bool answers(Address address);
    /// Throws for a write that had no effect, after looking for the camera at its old values.
    [[noreturn]] void fail(const std::string& what, int old_baud);

    Context& context_;
    Model model_;
    /// False if the camera may be a LinkSprite 2MP, on which the same codes select other rates.
    bool has_rate_codes_;
    Address address_;
    Change change_;
};

}  // namespace serialcam::ptc
