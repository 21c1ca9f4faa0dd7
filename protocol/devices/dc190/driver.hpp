// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for the Lumens DC190 presenter, a document camera. It only controls the unit, and
// takes no pictures. It sends the settings, and polls so that they follow the unit's own buttons.

#pragma once

#include "protocol/devices/dc190/presenter.hpp"

#include <map>

namespace serialcam::dc190 {

/// The unit's states, which presenter.cpp tracks with the status query (opcode B7):
/// - Standby: only B7 and the power commands (B0, B1) are sent.
/// - Starting: B7 is repeated for up to 20 s, until the unit is ready.
/// - Ready: any command is sent. While the picture is frozen (2C), the settings for zoom, lamp and
///   picture mode have to wait.
///
/// Each exchange is one command, A0 opcode P1 P2 P3 AF, and one reply, A0 opcode P1 P2 status AF.
/// command_table.cpp lists the commands, wire.cpp makes the bytes, and exchange.cpp sends and
/// retries them. driver.cpp defers the settings that have to wait, and polls in idle().
class Dc190Driver final : public Driver {
public:
    explicit Dc190Driver(Context& context);

    Fields open() override;
    /// A setting that the unit cannot take now, in standby or while frozen, is deferred until it
    /// can.
    void apply(const Setting& setting, const Value& value) override;
    void commit() override;
    /// `action` must come from parse_action().
    void perform(const Action& action) override;
    void idle(Time until, const std::stop_token& woken) override;
    void close() override;

private:
    struct Sent {
        Value value;
        Time at;
    };
    struct Deferred {
        Action action;
        bool reported = false;
    };

    /// Returns false if the setting has to be deferred. One that fails causes a warning, and is
    /// dropped.
    bool try_setting(const Action& action);
    /// Whether a setting that the unit may keep in flash was sent before, and must not be sent
    /// again.
    bool spares_flash(const Action& action);
    /// Sends the deferred settings that are no longer blocked. With `before`, sends only those that
    /// come before that command in the table.
    void send_deferred(const Command* before = nullptr);
    /// Runs a command, and reports its result even if the unit stops answering.
    Reply run(Action action);
    void poll(const Command& query);
    void update_settings(const Command& query, const Reply& reply);
    void observe(const std::string& name, const Value& value);
    [[nodiscard]] Time next_poll() const;

    Presenter presenter_;
    /// The queries that read settings back, the one for power first.
    std::vector<const Command*> polls_;
    std::size_t poll_index_ = 0;
    Time polled_at_;
    /// The last value that the session gave for each setting.
    std::map<std::string, Sent> applied_;
    /// The last packet that the unit accepted, for each setting that it may keep in flash.
    std::map<std::string, Packet> written_;
    /// The keys point into the command table, so the settings are sorted in table order.
    std::map<const Command*, Deferred> deferred_;
};

}  // namespace serialcam::dc190
