// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs commands on a DC190, and tracks its state: whether it is on, frozen or moving a lens. Both
// the driver and `serialcam dc190` use it.

#pragma once

#include "protocol/devices/dc190/model_check.hpp"
#include "protocol/driver/baud_search.hpp"

#include <set>

namespace serialcam::dc190 {

/// How long a lens is given to arrive.
inline constexpr Duration travel_time = 4s;

/// A call throws Error::Kind::silent if the unit does not answer even the status query.
class Presenter {
public:
    explicit Presenter(Context& context)
        : context_{context}, exchange_{context}, model_check_{context, exchange_}, search_{context}
    {
    }

    /// Finds the unit, with queries only. Returns the model and its firmware.
    Fields connect();
    /// Sends a command, unless the unit is in standby. If the unit is starting, waits for it first.
    /// A queued destructive command throws, and is not sent, if it is no longer allowed or if the
    /// unit may have been swapped since it was given. `action` must not be a step.
    Reply run(const Action& action);
    /// Turns a step, such as "zoom +25", into a move to a position within the lens's range. It
    /// waits until the lens is at rest, and asks where it is. Other actions are returned as they
    /// are. Throws Error::Kind::refused if the unit does not tell.
    Action resolve_step(Action action);
    /// Sends a query for a poll. Only the status query is retried.
    Reply query_once(const Command& query);
    /// Why `reply` is not a success, and what to do about it.
    [[nodiscard]] Error error_for(const Action& action, const Reply& reply) const;
    /// Stops any lens that was started moving.
    void stop_lenses();

    /// Whether the unit was on and ready when it last reported its state.
    [[nodiscard]] bool is_awake() const { return power_ == Power::ready; }
    /// Whether the unit's last known state (standby, starting or frozen) rules `command` out.
    [[nodiscard]] bool is_blocked(const Command& command) const;
    /// Whether the picture is frozen. Asks the unit, unless the picture is known not to be frozen.
    bool is_frozen();
    /// Asks whether a setting has its value already. False if the unit cannot tell.
    bool has_value_already(const Action& action);
    /// Whether the unit has restarted without our command since the last call.
    bool take_restarted();
    [[nodiscard]] Time next_send_at() const { return exchange_.next_send_at(); }

private:
    enum class Power { unknown, standby, starting, ready };

    void update_state(const Command& command, const Reply& reply);
    /// Asks whether the unit is on. `doing` is for the error if it does not answer.
    Reply check_power(std::string_view doing);
    void await_start(std::string_view doing);
    void await_lenses(std::string_view doing);
    void check_still_wanted(const Action& action);
    Reply send(const Action& action);
    Reply switch_power(const Action& action);
    [[nodiscard]] Time now() const { return context_.clock.now(); }

    Context& context_;
    Exchange exchange_;
    ModelCheck model_check_;
    BaudSearch search_;
    Power power_ = Power::unknown;
    /// When a start that is under way must be over.
    Time start_limit_;
    /// When the unit was last heard to be starting.
    Time starting_at_;
    bool restarted_ = false;
    std::optional<bool> frozen_;
    /// Whether the last reply had the zoom or the focus moving.
    bool is_lens_moving_ = false;
    /// The commands that stop the lenses now moving.
    std::set<std::string> pending_stops_;
};

}  // namespace serialcam::dc190
