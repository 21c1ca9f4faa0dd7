// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/controls.hpp"

#include "protocol/devices/arducam/wire.hpp"

#include <utility>

namespace serialcam::arducam {

template <typename... Parts>
Error Controls::refusal(const Parts&... parts) const
{
    return Error{Error::Kind::refused,
                 "The ",
                 capabilities_.sensor,
                 " camera on ",
                 context_.channel.name(),
                 " ",
                 parts...};
}

void Controls::apply(const Setting& setting, const Value& value)
{
    const auto& name = setting.name;
    if (name == "auto-exposure" || name == "auto-gain") {
        set_automatic();
    } else if (name == "exposure" || name == "gain") {
        set_level(setting, number_of(value),
                  name == "gain" ? capabilities_.gain : capabilities_.exposure);
    } else if (name == "effect") {
        set_effect(setting, number_of(value));
    } else if (name == "focus") {
        set_focus(setting, value);
    } else if (name == "focus-position") {
        set_focus_position(setting, value);
    } else if (name == "rotate-180" || name == "power-save" || name.starts_with("freeze-")) {
        set_extra(setting, number_of(value) != 0);
    } else if (name == "quality") {
        set_quality(number_of(value));
    } else if (name == "sharpness" && !capabilities_.has_sharpness) {
        throw refusal("has no sharpness control. Leave sharpness unset.");
    } else {
        transport_.send(setting, value);
    }
    // The next picture may still be taken with the old exposure.
    state_.exposure = std::max(state_.exposure, exposure_time());
}

std::vector<Choice> effects_in(const Setting& effect, std::int64_t mask)
{
    auto offered = effect.choices;
    std::erase_if(offered, [mask](const Choice& choice) {
        return choice.wire != 0 && (mask >> (choice.wire - 1) & 1) == 0;
    });
    return offered;
}

void Controls::observe(std::string_view name, const Value& value)
{
    if (context_.settings.observe(name, value)) {
        context_.listener.changed(name);
    }
}

void Controls::set_automatic()
{
    // The firmware has one switch for automatic exposure and gain, so changing either changes both.
    const auto& settings = context_.settings;
    const bool exposure = settings.flag("auto-exposure");
    const bool gain = settings.flag("auto-gain");
    automatic_ = exposure == gain ? exposure : !automatic_;
    if (exposure != gain) {
        observe(exposure == automatic_ ? "auto-gain" : "auto-exposure", automatic_);
    }
    if (sent_values_.automatic != automatic_) {
        transport_.send(settings.find("auto-exposure"), automatic_);
        transport_.send(settings.find("auto-gain"), automatic_);
        sent_values_.automatic = automatic_;
        // The STM32 port also applies command 0A (automatic exposure) to the white balance, so the
        // white balance is set again.
        if (const bool white = settings.flag("auto-white-balance");
            capabilities_.sdk != 0 && white != automatic_) {
            transport_.send(settings.find("auto-white-balance"), white);
        }
    }
}

void Controls::set_level(const Setting& setting, std::int64_t level, Range range)
{
    if (!range.contains(level)) {
        throw refusal("takes ", setting.name, " from ", range.min, " to ", range.max, ", not ",
                      level, ".");
    }
    auto sent = level;
    // A value whose bytes would end the command early is replaced by the nearest that can be sent:
    // one above, one below, two above, and so on.
    for (int turn = 1;
         !range.contains(sent) || !transport_.can_carry(setting.encode(setting, sent)); ++turn) {
        if (turn > 0x400) {
            throw refusal("cannot be sent ", setting.name, " ", level, " or any value near it.");
        }
        sent = level + (turn % 2 == 1 ? (turn + 1) / 2 : -turn / 2);
    }
    if (sent != level) {
        context_.listener.warn(refusal("cannot be sent ", setting.name, " ", level,
                                       ", whose bytes would end the command early. It gets ", sent,
                                       "."));
    }
    if (setting.name == "gain" && capabilities_.gain_max_is_uncertain &&
        level > largest_stepped_gain && !std::exchange(has_warned_of_gain_, true)) {
        context_.listener.warn(refusal(
            "is sent gain ", sent, ", but the first 3MP sensor has none above ",
            largest_stepped_gain,
            ", and this SDK does not tell which it is. If the pictures are wrong, lower gain."));
    }
    // A long exposure may take effect at once, and then slows down the rest of this command.
    state_.exposure = std::max(state_.exposure, exposure_time());
    transport_.send(setting, sent);
}

void Controls::set_effect(const Setting& setting, std::int64_t effect)
{
    const auto offered = effects_in(setting, capabilities_.effects);
    if (std::ranges::count(offered, setting.to_text(effect), &Choice::name) == 0) {
        throw refusal("has no effect '", setting.to_text(effect), "'. It takes ",
                      listing_of(offered, [](const Choice& choice) { return choice.name; }), ".");
    }
    transport_.send(setting, effect);
}

void Controls::set_focus(const Setting& setting, const Value& value)
{
    if (!capabilities_.has_focus) {
        throw refusal("has a fixed focus. Leave focus and autofocus alone.");
    }
    if (!sent_values_.focus_prepared && setting.to_text(value) != "off") {
        transport_.prepare_focus();
        sent_values_.focus_prepared = true;
    }
    transport_.send(setting, value);
    sent_values_.focus_prepared = setting.to_text(value) != "off";
}

void Controls::set_focus_position(const Setting& setting, const Value& value)
{
    if (!capabilities_.has_manual_focus()) {
        throw refusal("has no manual focus: only the first 5MP sensor has, on SPI. Leave "
                      "focus-position unset.");
    }
    if (sent_values_.focus_prepared) {
        const auto& focus = context_.settings.find("focus");
        set_focus(focus, focus.parse("off"));
        context_.settings.set(focus.name, focus.parse("off"));
        context_.listener.changed(focus.name);
    }
    transport_.send(setting, value);
}

void Controls::set_extra(const Setting& setting, bool on)
{
    const bool is_power = setting.name == "power-save";
    const bool needs_sdk3_sensor = setting.name.starts_with("freeze-");
    const auto* const lack = is_power && capabilities_.id == 0 ? "it needs the camera on SPI"
                             : capabilities_.sdk == 2 ? "it needs SDK 3, or the camera on SPI"
                             : needs_sdk3_sensor && !capabilities_.is_sdk3_sensor
                                 ? "only the sensors that came with SDK 3 have it"
                                 : nullptr;
    if (lack != nullptr) {
        if (on) {
            throw refusal("has no ", setting.name, ": ", lack, ". Leave it unset.");
        }
        return;
    }
    // Only a warning: a board ignores a command that it lacks, and its owner may have added this
    // one to the firmware.
    if (on && !capabilities_.has_rotate_and_freeze) {
        context_.listener.warn(refusal("is sent ", setting.name,
                                       ", but of the vendor's ports only the STM32's acts on it. "
                                       "If nothing changes, connect the camera by SPI."));
    }
    transport_.send(setting, on);
}

void Controls::focus_once()
{
    const auto& setting = context_.settings.find("focus");
    const auto single = setting.parse("single");
    set_focus(setting, single);
    observe(setting.name, single);
}

void Controls::set_quality(std::int64_t quality)
{
    if (sent_values_.quality != quality) {
        transport_.send(context_.settings.find("quality"), quality);
        sent_values_.quality = quality;
    }
}

void Controls::write_register(std::int64_t address, std::int64_t value)
{
    const auto bytes = arducam::write_register(address, value);
    if (!transport_.can_carry(bytes)) {
        throw refusal("cannot be sent the register address ", to_hex(ByteView{bytes}.subspan(2, 2)),
                      " with the value ", to_hex(ByteView{bytes}.subspan(4, 1)), ": the byte ",
                      ends_early(bytes) ? "AA" : "55",
                      " would end the command early. Nothing was written.");
    }
    transport_.write_register(address, value);
}

Duration Controls::exposure_time() const
{
    return automatic_ ? 0s : context_.settings.number("exposure") * exposure_step;
}

}  // namespace serialcam::arducam
