// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Driver, the interface that each device's protocol code implements, and Context, which holds all
// that a driver may use. It also has the settings that every device has.

#pragma once

#include "protocol/driver/remedies.hpp"
#include "protocol/driver/settings.hpp"
#include "protocol/link/channel.hpp"

#include "protocol/driver/budget.hpp"
#include <memory>

namespace serialcam {

/// It outlives the driver, and lasts through reconnections.
struct Context {
    Context(LinkOpener opener, Clock& time_source, Settings& values, Listener& observer);

    /// Opens the link that the settings name, unless it is open.
    void open_link();
    /// The silence allowed beyond what the device is known to need: the `timeout` setting, and
    /// what the link has been measured to add.
    [[nodiscard]] Duration timeout() const;

    Clock& clock;
    Settings& settings;
    Listener& listener;
    Counters counters{};
    Remedies remedies;
    Budget budget{clock};
    Channel channel;
};

/// A one-off request, such as a reset.
struct Action {
    std::string name{};
    std::vector<Value> arguments{};
    /// Receives the result, on the session's thread, from a driver whose actions have one. It gets
    /// no fields if the action is dropped without being sent.
    std::function<void(const Fields&)> on_result{};
    /// The action as the user wrote it, for messages. If it is empty, `name` is used.
    std::string wording{};
    /// The action cannot be undone. It is sent only to the unit that was connected when it was
    /// given, and is dropped if that unit is lost.
    bool destroys = false;
    /// The first argument is a step from the present value. See Setting::takes_step.
    bool is_step = false;
    /// When Session::request() queued it.
    std::optional<Time> given_at{};
};

/// Ends the warning about a setting that the device cannot take yet, and that is sent once it can.
inline constexpr std::string_view kept_until_then = " It is kept until then.";

/// Speaks one device's protocol. One thread makes every call.
///
/// Errors of kind `refused` or `invalid` from apply(), commit() or perform() are warnings. Any
/// other that is not permanent counts as losing the device: open() is then called again on the
/// same object, and every setting that the user set is applied again.
class Driver {
public:
    explicit Driver(Context& context) : context_{context} {}
    virtual ~Driver() = default;
    Driver(const Driver&) = delete;
    Driver& operator=(const Driver&) = delete;

    /// Finds the device, in whatever state it was left. Returns its `camera-info`, which has at
    /// least `model` and `firmware`.
    virtual Fields open() = 0;
    /// Sends a setting of device scope. Those set together come in table order.
    virtual void apply(const Setting& setting, const Value& value) = 0;
    /// Follows each run of apply() calls.
    virtual void commit() {}
    virtual void perform(const Action& action);
    /// Watches the line while there is nothing to do. It may return early.
    virtual void idle(Time until, const std::stop_token& woken);
    /// Leaves the device as it was found, quickly. It may follow a cancelled exchange.
    virtual void close() {}

    /// Calls close() so that it cannot be cancelled, and logs its errors instead of throwing them.
    void close_quietly();

    /// Whether the device has forgotten its settings since the last call.
    bool take_settings_lost();

protected:
    [[nodiscard]] Context& context() const { return context_; }
    [[nodiscard]] Channel& channel() const { return context_.channel; }
    [[nodiscard]] const Settings& settings() const { return context_.settings; }
    [[nodiscard]] Time now() const { return context_.clock.now(); }
    /// Call after resetting the device, to have the user's settings applied again.
    void settings_lost() { settings_lost_ = true; }

private:
    Context& context_;
    bool settings_lost_ = false;
};

/// The settings that every device has, followed by `own`.
SettingsTable with_link_settings(const SettingsTable& own);

}  // namespace serialcam
