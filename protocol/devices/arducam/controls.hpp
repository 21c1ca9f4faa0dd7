// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/arducam/transport.hpp"

namespace serialcam::arducam {

/// Sends settings, within what the unit can do. Throws Error::Kind::refused for the rest.
class Controls {
public:
    Controls(Context& context, Transport& transport, DriverState& state)
        : context_{context}, transport_{transport}, state_{state}, capabilities_{state.capabilities}
    {
    }

    /// The camera is back at its defaults, or may be.
    void forget() { sent_values_ = {}; }
    void apply(const Setting& setting, const Value& value);
    /// Sends a quality unless it is in force.
    void set_quality(std::int64_t quality);
    void focus_once();
    void write_register(std::int64_t address, std::int64_t value);
    /// The most that a manual exposure adds to the time that a picture takes.
    [[nodiscard]] Duration exposure_time() const;

private:
    template <typename... Parts>
    [[nodiscard]] Error refusal(const Parts&... parts) const;
    void set_automatic();
    void set_level(const Setting& setting, std::int64_t level, Range range);
    void set_effect(const Setting& setting, std::int64_t effect);
    void set_focus(const Setting& setting, const Value& value);
    void set_focus_position(const Setting& setting, const Value& value);
    /// Rotation, freezing and saving power.
    void set_extra(const Setting& setting, bool on);
    void observe(std::string_view name, const Value& value);

    Context& context_;
    Transport& transport_;
    DriverState& state_;
    const Capabilities& capabilities_;
    /// What the two automatic controls last agreed on.
    bool automatic_ = true;
    bool has_warned_of_gain_ = false;

    struct SentValues {
        std::optional<bool> automatic;
        std::optional<std::int64_t> quality;
        bool focus_prepared = false;
    } sent_values_;
};

}  // namespace serialcam::arducam
