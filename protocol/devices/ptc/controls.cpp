#include "protocol/devices/ptc/controls.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {

SettingsTable picture_controls()
{
    SettingsTable table;
    for (const auto& [name, title] : {std::pair{"brightness", "Brightness"},
                                      {"contrast", "Contrast"},
                                      {"sharpness", "Sharpness"},
                                      {"saturation", "Saturation"},
                                      {"hue", "Hue"}}) {
        table.push_back({.name = name,
                         .blurb = concat(title, ", on later firmware, which may keep it in flash"),
                         .range = {0, 255},
                         .initial = 128,
                         .writes_flash = true,
                         .opcode = static_cast<int>(table.size())});
    }
    return table;
}

bool is_picture_control(const Setting& setting)
{
    static const auto rows = picture_controls();
    return std::ranges::count(rows, setting.name, &Setting::name) > 0;
}

void Controls::apply(const Setting& setting, const Value& value)
{
    const auto& name = setting.name;
    const auto address = unit_.address();
    if (name.starts_with("osd-")) {
        overlay_changed_ = true;
        return;
    }
    const auto number = number_of(value);
    if (is_picture_control(setting)) {
        picture_changes_.emplace_back(&setting, byte_of(number));
    } else if (name == "light") {
        unit_.require_putal("fill light (light)");
        unit_.set(name, set_light(address, number != 0));
    } else if (name == "mirror") {
        unit_.set(name, set_mirror(address, number != 0));
        unit_.unsettle(frame_time);
    } else if (name == "tv-out") {
        unit_.set(name, set_tv_out(address, number != 0));
    } else if (name == "color-mode") {
        set_colour(static_cast<int>(number));
    } else if (name == "exposure") {
        const Bytes lines{byte_of(number, 1), byte_of(number)};
        unit_.update(
            name, Record::exposure, [&](Bytes& fields) { fields = lines; }, lines);
    } else if (name == "light-sensor" && number != 0) {
        unit_.require_putal("light sensor (light-sensor)");
        lacks_light_sensor_ = !is_dark() && !is_dark();
        if (lacks_light_sensor_) {
            throw unit_.refusal(name);
        }
    }
}

void Controls::set_colour(int mode)
{
    constexpr int automatic = 0;
    constexpr int grey = 2;
    if (unit_.model.family != Family::megapixel) {
        unit_.set("color-mode", set_colour_mode(unit_.address(), byte_of(mode)));
    } else if (mode != automatic || is_grey_) {
        // These have no command for automatic, which is how they start.
        unit_.set("color-mode", set_grey(unit_.address(), mode == grey));
        is_grey_ = mode == grey;
    }
    unit_.unsettle(frame_time);
}

void Controls::send_picture_controls()
{
    const auto changes = std::exchange(picture_changes_, {});
    if (changes.empty()) {
        return;
    }
    const auto what = listing_of(changes, [](const auto& change) { return change.first->name; });
    unit_.require_putal(what);
    // The camera keeps one set for the day and one for the night.
    unit_.update(what, is_dark().value_or(false) ? Record::night_picture : Record::day_picture,
                 [&](Bytes& fields) {
                     for (const auto& [setting, level] : changes) {
                         fields.at(setting->opcode) = level;
                     }
                 });
}

void Controls::send_overlay()
{
    if (!std::exchange(overlay_changed_, false)) {
        return;
    }
    unit_.require_putal("text overlay (osd-text)");
    std::array<std::optional<OverlayLine>, overlay_lines> lines;
    for (int i = 0; i < overlay_lines; ++i) {
        lines.at(i) = overlay_line(unit_.context.settings, i);
    }
    for (int i = 0; i < overlay_lines; ++i) {
        if (const auto& line = lines.at(i); line && line != overlay_.at(i)) {
            unit_.set("an overlay", set_overlay(unit_.address(), *line));
            overlay_.at(i) = line;
        }
    }
}

std::optional<bool> Controls::is_dark()
{
    const auto reply = unit_.exchange.offer(get_light_sensor(unit_.address()), {}, 1);
    return reply && reply->data.size() == 2 ? std::optional{reply->data[1] != 0} : std::nullopt;
}

void Controls::watch_light()
{
    const bool has_putal_commands =
        unit_.model.family == Family::megapixel || unit_.evidence.has_crc;
    if (!unit_.context.settings.flag("light-sensor") || lacks_light_sensor_ ||
        !has_putal_commands) {
        return;
    }
    if (const auto dark = is_dark(); dark && dark != std::exchange(was_dark_, dark)) {
        unit_.context.listener.notice(
            "light", {{"address", static_cast<int>(unit_.address())}, {"dark", *dark}});
    }
}

Fields Controls::abilities()
{
    // The long length reply marks the firmware that may know these questions.
    const bool is_later = unit_.evidence.has_crc;
    const bool megapixel = unit_.model.family == Family::megapixel;
    const auto has = [&](Record record) {
        const auto reply = is_later
                               ? unit_.exchange.offer(get_record(unit_.address(), record), {}, 1)
                               : std::nullopt;
        return reply && fields_of(record, *reply);
    };
    return {{"has-light", megapixel},
            {"has-overlay", megapixel},
            {"has-crc", is_later},
            {"has-mirror", !megapixel},
            {"has-tv-out", unit_.model.family == Family::vga},
            {"has-color-mode", !megapixel || is_later},
            {"has-crop", has(Record::crop)},
            {"has-picture-controls", has(Record::day_picture)},
            {"has-exposure", has(Record::exposure)},
            {"has-detector", has(Record::detector)},
            {"has-light-sensor", is_later && is_dark()}};
}

}  // namespace serialcam::ptc
