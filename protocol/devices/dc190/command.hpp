// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Describes the DC190's commands: opcode, parameters, results and traits. Also parses a command
// from text, such as "zoom-start tele". The table itself is in command_table.cpp.

#pragma once

#include "protocol/driver/driver.hpp"

namespace serialcam::dc190 {

/// A value that a command or its reply carries. One with an initial value may be left out.
struct Parameter {
    Setting type{};
    /// 0 for P1, 1 for P2 and 2 for P3.
    int at = 0;
    /// The size in bytes. A two-byte value has its low byte first.
    int width = 1;
};

enum Trait : unsigned {
    /// Sending it twice has another effect than sending it once, so it is not resent after silence.
    not_repeatable = 1U << 0,
    /// The unit may be busy with it for seconds, before or after it replies.
    slow = 1U << 1,
    /// It is not expected to work while the picture is frozen.
    needs_unfrozen = 1U << 2,
    /// It also works in standby.
    in_standby = 1U << 3,
    controllable = 1U << 4,
    destructive = 1U << 5,
    /// Destructive when its first value is `write`.
    writes_register = 1U << 6,
    /// It freezes or stores the picture, so the lenses should have stopped first.
    waits_for_lenses = 1U << 7,
    /// A setting of the unit's menu, which the unit may store in flash.
    in_flash = 1U << 8,
    /// It stores pictures, or a preset.
    stores = 1U << 9,
    /// The setting's group in a user interface. See Setting::Group.
    main_control = 1U << 10,
    picture_control = 1U << 11,
};

/// One row of the table. The driver, the properties, the command line and the docs come from it.
struct Command {
    enum class Kind { setting, action, query };

    Kind kind = Kind::action;
    std::uint8_t opcode = 0;
    std::string name{};
    std::string blurb{};
    std::vector<Parameter> parameters{};
    /// A result that has a setting's name is that setting's real state. A text result is three
    /// letters, which follow its initial value.
    std::vector<Parameter> results{};
    unsigned traits = 0;
    /// The value of P1, if no parameter fills it.
    std::uint8_t p1 = 0;
    /// The command that stops the lens that this one starts.
    std::string stopped_by{};

    [[nodiscard]] bool is(Trait trait) const { return (traits & trait) != 0; }
    [[nodiscard]] bool destroys(const std::vector<Value>& arguments) const;
    /// The values that the command takes, such as "near|far [0..5]".
    [[nodiscard]] std::string usage() const;
};

/// Every command. Settings are in the order in which they are sent.
const std::vector<Command>& commands();

/// Throws Error::Kind::invalid, with the known names.
const Command& find_command(std::string_view name);

/// The query that reads a setting back, if there is one.
const Command* query_for(std::string_view setting);

/// The values that `parameter` takes, such as "0..615" or "off|on".
std::string values_of(const Parameter& parameter);

/// Makes an action of a command's name and values. Throws Error::Kind::invalid for one that must
/// not be sent.
Action parse_action(const std::vector<std::string>& words, bool allow_destructive);

/// Throws Error::Kind::invalid for an action that destroys, unless that is allowed.
void check_allowed(const Action& action, bool allow_destructive);

/// The action as a user would type it, such as "zoom-start tele".
std::string describe(const Action& action);

}  // namespace serialcam::dc190
