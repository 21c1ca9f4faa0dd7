#include "protocol/devices/arducam/controls.hpp"

namespace serialcam::arducam {
namespace {

constexpr Duration focus_time = 3s;
/// A step of exposure is one row of the sensor. This is two frames at the slowest.
constexpr Duration exposure_step = 100us;

}  // namespace

template <typename... Parts>
Error Controls::refusal(const Parts&... parts) const
{
    return Error{Error::Kind::refused,    "The ", unit_.sensor, " camera on ",
                 context_.channel.name(), " ",    parts...};
}

void Controls::apply(const Setting& setting, const Value& value)
{
    const auto& name = setting.name;
    if (name == "auto-exposure" || name == "auto-gain") {
        set_automatic();
    } else if (name == "exposure" || name == "gain") {
        set_level(setting, number_of(value), name == "gain" ? unit_.gain : unit_.exposure);
    } else if (name == "effect") {
        set_effect(setting, number_of(value));
    } else if (name == "focus") {
        set_focus(setting, value);
    } else if (name == "quality") {
        keep_quality(number_of(value));
    } else if (name == "sharpness" && !unit_.has_sharpness) {
        throw refusal("has no sharpness control. Leave sharpness unset.");
    } else {
        send(setting, value);
    }
}

void Controls::send(const Setting& setting, const Value& value, Duration busy)
{
    exchange_.run(setting.encode(setting, value), busy);
}

void Controls::observe(std::string_view name, const Value& value)
{
    if (context_.settings.observe(name, value)) {
        context_.listener.changed(name);
    }
}

void Controls::set_automatic()
{
    // The firmware has one switch for both, so the one that was changed takes the other along.
    const auto& settings = context_.settings;
    const bool exposure = settings.flag("auto-exposure");
    const bool gain = settings.flag("auto-gain");
    automatic_ = exposure == gain ? exposure : !automatic_;
    if (exposure != gain) {
        observe(exposure == automatic_ ? "auto-gain" : "auto-exposure", automatic_);
    }
    if (told_.automatic != automatic_) {
        send(settings.find("auto-exposure"), automatic_);
        send(settings.find("auto-gain"), automatic_);
        told_.automatic = automatic_;
    }
}

void Controls::set_level(const Setting& setting, std::int64_t level, Range range)
{
    if (!range.contains(level)) {
        throw refusal("takes ", setting.name, " from ", range.min, " to ", range.max, ", not ",
                      level, ".");
    }
    auto sent = level;
    if (ends_early(setting.encode(setting, level))) {
        const auto above = (level | 0xFF) + 1;
        sent = byte_of(level) >= 0x80 && range.contains(above) ? above : above - 0x101;
        context_.listener.warn(refusal("cannot be sent ", setting.name, " ", level,
                                       ", whose bytes would end the command early. It gets ", sent,
                                       "."));
    }
    send(setting, sent);
}

void Controls::set_effect(const Setting& setting, std::int64_t effect)
{
    const auto has = [this](const Choice& choice) {
        return choice.wire == 0 || (unit_.effects >> (choice.wire - 1) & 1) != 0;
    };
    if (!has(setting.choices.at(effect))) {
        auto offered = setting.choices;
        std::erase_if(offered, std::not_fn(has));
        throw refusal("has no effect '", setting.to_text(effect), "'. It takes ",
                      listing_of(offered, [](const Choice& choice) { return choice.name; }), ".");
    }
    send(setting, effect);
}

void Controls::set_focus(const Setting& setting, const Value& value)
{
    if (!unit_.has_focus) {
        throw refusal("has a fixed focus. Leave focus and autofocus alone.");
    }
    if (!told_.focus_prepared && setting.to_text(value) != "off") {
        exchange_.run(prepare_focus(), focus_time);
        told_.focus_prepared = true;
    }
    send(setting, value, focus_time);
    told_.focus_prepared = setting.to_text(value) != "off";
}

void Controls::focus_once()
{
    const auto& setting = context_.settings.find("focus");
    const auto single = setting.parse("single");
    set_focus(setting, single);
    observe(setting.name, single);
}

void Controls::keep_quality(std::int64_t quality)
{
    if (told_.quality != quality) {
        send(context_.settings.find("quality"), quality);
        told_.quality = quality;
    }
}

void Controls::write_register(std::int64_t address, std::int64_t value)
{
    const auto bytes = arducam::write_register(address, value);
    if (ends_early(bytes)) {
        throw refusal("cannot be sent the register address ", to_hex(ByteView{bytes}.subspan(2, 2)),
                      ": the byte AA would end the command early. Nothing was written.");
    }
    exchange_.run(bytes);
}

Duration Controls::exposure_time() const
{
    return automatic_ ? 0s : context_.settings.number("exposure") * exposure_step;
}

}  // namespace serialcam::arducam
