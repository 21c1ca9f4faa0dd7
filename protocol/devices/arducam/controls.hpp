// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Checks each setting against the camera's capabilities and passes it to the transport. It also
// handles settings that depend on each other, such as automatic exposure and gain, and the actions
// `autofocus` and `write-register`.

#pragma once

#include "protocol/devices/arducam/transport.hpp"

namespace serialcam::arducam {

/// The choices of the `effect` setting that a camera has. `mask` is its Capabilities::effects.
std::vector<Choice> effects_in(const Setting& effect, std::int64_t mask);

/// A setting or a value that the camera lacks throws Error::Kind::refused.
class Controls {
public:
    Controls(Context& context, Transport& transport, DriverState& state)
        : context_{context}, transport_{transport}, state_{state}, capabilities_{state.capabilities}
    {
    }

    /// Forgets what was sent. Call it when the camera may be back at its defaults.
    void forget() { sent_values_ = {}; }
    void apply(const Setting& setting, const Value& value);
    /// Sends the JPEG quality, unless the camera already has it.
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
    /// For `rotate-180`, `power-save` and the two `freeze-` settings.
    void set_extra(const Setting& setting, bool on);
    /// Records that the driver itself changed a setting, and tells the listener.
    void observe(std::string_view name, const Value& value);

    Context& context_;
    Transport& transport_;
    DriverState& state_;
    const Capabilities& capabilities_;
    /// The common value of `auto-exposure` and `auto-gain`, which are switched together.
    bool automatic_ = true;
    bool has_warned_of_gain_ = false;

    struct SentValues {
        std::optional<bool> automatic;
        std::optional<std::int64_t> quality;
        bool focus_prepared = false;
    } sent_values_;
};

}  // namespace serialcam::arducam
