#pragma once

#include "protocol/driver/settings.hpp"
#include "protocol/link/channel.hpp"

#include <memory>

namespace serialcam {

/// All that a driver may use. It outlives the driver, and lasts through reconnections.
struct Context {
    Context(Clock& time_source, Settings& values, Listener& observer);

    /// Opens the link that the settings name, unless it is open.
    void open_link();
    /// The `timeout` setting: the silence allowed beyond what the device is known to need.
    [[nodiscard]] Duration timeout() const;

    Clock& clock;
    Settings& settings;
    Listener& listener;
    Counters counters{};
    Channel channel;
};

/// A one-off request, such as a reset.
struct Action {
    std::string name{};
    std::vector<Value> arguments{};
    /// Hears the outcome, on the session's thread, from a driver whose actions have one.
    std::function<void(const Fields&)> on_result{};
};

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

    /// close(), which then cannot be cancelled and only logs its errors.
    void leave();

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

/// An action that an element offers as a signal of the same name.
struct ActionType {
    std::string name{};
    std::string blurb{};
    std::vector<Setting> parameters{};
};

/// What the elements and the command line know of a kind of device.
struct DeviceType {
    /// "ptc": also the URI scheme.
    std::string name{};
    SettingsTable settings{};
    std::vector<ActionType> actions{};
    std::unique_ptr<Driver> (*make_driver)(Context&) = nullptr;
    /// False for settings under which a camera hands over stored pictures.
    bool (*is_live)(const Settings&) = [](const Settings&) { return true; };
};

/// The settings that every device has, followed by `own`.
SettingsTable with_link_settings(const SettingsTable& own);

}  // namespace serialcam
