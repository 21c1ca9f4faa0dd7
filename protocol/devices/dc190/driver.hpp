// SPDX-License-Identifier: LGPL-2.1-or-later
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
    /// A setting that the unit is in no state for is held back until it is.
    void apply(const Setting& setting, const Value& value) override;
    void commit() override;
    /// Takes what parse_action() made.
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

    /// Returns whether the setting is dealt with, as opposed to held back.
    bool try_setting(const Action& action);
    /// Sends what is no longer barred: all of it, or what the table has `before` a row.
    void send_deferred(const Command* before = nullptr);
    /// Runs a command, and reports its result even if the unit is lost over it.
    Reply run(const Action& action);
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
    /// Rows sort in table order.
    std::map<const Command*, Deferred> deferred_;
};

}  // namespace serialcam::dc190
