// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/link/link.hpp"
#include "protocol/link/timing.hpp"

namespace serialcam {

struct Bus;

/// One user's place on a link. Users in one process that name the same port, each with an address
/// of its own, share the link and take turns in the order they asked. Any other user has a link to
/// itself, and always finds the turn free.
class BusClient {
public:
    /// What the user whose turn it is may touch.
    struct SharedLink {
        std::unique_ptr<Link> link;
        /// Counts the links that have been opened, so that a user notices a new one.
        int generation = 0;
        int baud = 0;
        /// The last user left part-way, and its device may still be sending.
        bool needs_drain = false;
    };

    /// Throws Error::Kind::busy if the address is taken.
    BusClient(const LinkOptions& options, Clock& clock);
    /// The last to leave closes the link.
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
    /// Rings when the turn changes hands or is wanted, and for mail.
    Notifier& notifier() { return notifier_; }

    /// Hands bytes to the user at `address`, or to all the others.
    void pass_on(std::optional<int> address, ByteView bytes);
    [[nodiscard]] bool has_events() const;
    Bytes take_events();

    /// How a device on this link was last found.
    struct LastFound {
        /// 0 if none has been, or behind a gateway.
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
