// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Lets several devices share one port, as on RS-485. Clients in one process that name the same
// port, each with its own address, share the link. They take turns in the order in which they
// asked.

#pragma once

#include "protocol/link/link.hpp"
#include "protocol/link/timing.hpp"

namespace serialcam {

struct Bus;

/// One Channel's access to a link. A client without an address has a link of its own, and never has
/// to wait for its turn.
class BusClient {
public:
    /// Only the client that has the turn may use this.
    struct SharedLink {
        std::unique_ptr<Link> link;
        /// Counts the links that have been opened, so that a client notices when another has
        /// reopened the port.
        int generation = 0;
        int baud = 0;
        /// A client left in the middle of an exchange, and its device may still be sending.
        bool needs_drain = false;
    };

    /// Throws Error::Kind::busy if the address is taken.
    BusClient(const LinkOptions& options, Clock& clock);
    /// The last client of a bus closes the link.
    ~BusClient();
    BusClient(const BusClient&) = delete;
    BusClient& operator=(const BusClient&) = delete;

    [[nodiscard]] bool is_shared() const;
    [[nodiscard]] bool has_turn() const { return has_turn_; }
    [[nodiscard]] SharedLink& shared_link();

    /// Queues for the turn. Returns false if `deadline` or `stop` comes first.
    bool take_turn(Time deadline, const std::stop_token& stop);
    /// Takes or keeps the turn only if nobody else wants it.
    bool take_turn_if_free();
    void release_turn();
    /// Is notified when the turn passes on, when another client asks for it, and when events
    /// arrive.
    Notifier& notifier() { return notifier_; }

    /// Queues `bytes` as events for the client at `address`, or for all other clients. It is for a
    /// message, such as a motion report, that one client has read from another client's device.
    void pass_on(std::optional<int> address, ByteView bytes);
    [[nodiscard]] bool has_events() const;
    Bytes take_events();

    /// The baud rate and timing at which any client last found its device on this link.
    struct LastFound {
        /// 0 if no device has been found yet, or if the rate of a gateway is not known.
        int baud = 0;
        LinkTiming timing{};
    };
    [[nodiscard]] LastFound last_found() const;
    void set_last_found(const LastFound& last_found);

private:
    Clock& clock_;
    std::optional<int> address_;
    std::shared_ptr<Bus> bus_;
    Notifier notifier_;
    bool has_turn_ = false;
    Bytes events_;  ///< Guarded by the bus's mutex.
};

}  // namespace serialcam
