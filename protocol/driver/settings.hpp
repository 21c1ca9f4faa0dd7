// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Setting describes one row of a device's settings table, from which properties, URIs, the command
// line, the server's controls and the docs are made. Settings holds the values of one table.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/range.hpp"

#include <mutex>
#include <variant>

namespace serialcam {

/// A choice is held as its index in Setting::choices.
using Value = std::variant<bool, std::int64_t, std::string>;

/// A boolean, a number or a choice's index, as a number.
std::int64_t number_of(const Value& value);

/// One value of a choice setting. Its index is the number of the property's enum value, which
/// programs may rely on, so add new ones at the end.
struct Choice {
    std::string name{};
    std::string blurb{};
    /// The code that the device uses for it.
    int wire = 0;
    /// Like Setting::trusted_only, for this value alone.
    bool trusted_only = false;
};

struct Setting {
    enum class Type { boolean, integer, colour, choice, text };
    enum class Scope {
        start,   ///< Read once, when the session starts.
        live,    ///< Read by the host whenever it needs the value.
        device,  ///< Sent to the device through Driver::apply(), and only if the user set it.
    };
    /// Where a user interface puts the control. `main` is for the few that people use most.
    enum class Group { main, picture, exposure, motion, overlay, overlay_lines, advanced };

    std::string name{};
    /// The control's name in a user interface, if `name` is not plain words.
    std::string label{};
    std::string blurb{};
    Type type = Type::integer;
    Range range{};
    std::vector<Choice> choices{};
    /// What the property reads before it is set. Left out, it is false, 0 or empty.
    std::optional<Value> initial{};
    Scope scope = Scope::device;
    Group group = Group::advanced;
    bool controllable = false;
    /// Until it is set, `initial` is really in force: the driver resets the device when it
    /// connects, or holds the value itself. Otherwise a device may keep an earlier program's value.
    bool starts_at_initial = false;
    /// A number written with a sign, such as +25, is a step from the present value.
    bool takes_step = false;
    /// Touches files or can destroy data, so a URI may not set it.
    bool trusted_only = false;
    /// May write the device's flash, which wears. Neither an HTTP request nor
    /// `serialcam report` may set it.
    bool writes_flash = false;
    /// Marks the boolean that lets a change of picture size write the flash.
    bool stores_size = false;
    /// With `stores_size`: the `camera-info` field that says whether a unit can still change its
    /// size when the setting is false.
    std::string live_size_field{};
    /// The name of a boolean setting that becomes false whenever this one is set.
    std::string turns_off{};
    /// For the driver's own use: the command that sends the setting, and its argument bytes.
    int opcode = 0;
    Bytes (*encode)(const Setting&, const Value&) = nullptr;

    [[nodiscard]] Value initial_value() const;
    /// The allowed values, for a message: "-4 to 4", or "auto, sunny or office".
    [[nodiscard]] std::string allowed() const;
    [[nodiscard]] bool is_trusted_only(const Value& value) const
    {
        return trusted_only || (type == Type::choice && choices.at(number_of(value)).trusted_only);
    }
    /// Throws Error::Kind::invalid, with the allowed values.
    void check(const Value& value) const;
    [[nodiscard]] Value parse(std::string_view text) const;
    /// Returns nothing unless the setting takes steps and `text` starts with a sign. Throws
    /// Error::Kind::invalid for a step that is no number, or is larger than the whole range.
    [[nodiscard]] std::optional<std::int64_t> parse_step(std::string_view text) const;
    [[nodiscard]] std::string to_text(const Value& value) const;
};

/// Returns `setting` with this label.
Setting labelled(std::string label, Setting setting);

using SettingsTable = std::vector<Setting>;

/// Throws Error::Kind::invalid, with the known names.
const Setting& find_setting(const SettingsTable& table, std::string_view name);

/// The values of a table's settings. Any thread may use it.
class Settings {
public:
    explicit Settings(const SettingsTable& table);

    [[nodiscard]] const SettingsTable& table() const { return table_; }
    [[nodiscard]] bool has(std::string_view name) const;
    /// Throws Error::Kind::invalid, with the known names.
    [[nodiscard]] const Setting& find(std::string_view name) const;

    void set(std::string_view name, Value value);
    void set_text(std::string_view name, std::string_view text);
    /// Keeps the value, but makes wanted() return nothing, as if the user had never set it.
    void forget(std::string_view name);
    /// Records what the device itself reports. Returns whether get() changes.
    bool observe(std::string_view name, Value value);
    /// Call it when the device may have restarted or been swapped, so its reports no longer hold.
    void forget_observations();
    /// Records that the device did not take the value that was set.
    void note_refusal(std::string_view name);

    /// From pin() to unpin(), settings of Scope::start keep the values that they had at pin(). A
    /// reconnection then opens the same device in the same way, whatever was set meanwhile.
    void pin();
    void unpin();

    /// The value in force: the pinned one, or else newest().
    [[nodiscard]] Value get(std::string_view name) const;
    /// The newest of what the user set and what the device reported.
    [[nodiscard]] Value newest(std::string_view name) const;
    /// What the user set, if anything.
    [[nodiscard]] std::optional<Value> wanted(std::string_view name) const;

    /// Whether newest() is really in force. If not, it is only a default or a wish.
    [[nodiscard]] bool is_known(std::string_view name) const;

    [[nodiscard]] bool flag(std::string_view name) const;
    [[nodiscard]] int number(std::string_view name) const;
    /// A text, or a choice's name.
    [[nodiscard]] std::string text(std::string_view name) const;

private:
    struct Entry {
        Value current;
        std::optional<Value> wanted{};
        std::optional<Value> pinned{};
        bool is_observed = false;
        bool is_refused = false;
    };

    [[nodiscard]] std::size_t index(std::string_view name) const;

    const SettingsTable& table_;
    mutable std::mutex mutex_;
    std::vector<Entry> entries_;
};

}  // namespace serialcam
