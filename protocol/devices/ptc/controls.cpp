// SPDX-License-Identifier: LGPL-2.1-or-later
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
    const auto address = state_.address();
    if (name.starts_with("osd-")) {
        overlay_changed_ = true;
        return;
    }
    const auto number = number_of(value);
    if (is_picture_control(setting)) {
        picture_changes_.emplace_back(&setting, byte_of(number));
    } else if (name == "light") {
        state_.require_extended_commands("fill light (light)");
        state_.set(name, set_light(address, number != 0));
    } else if (name == "mirror") {
        state_.set(name, set_mirror(address, number != 0));
        state_.delay_next_picture(frame_time);
    } else if (name == "tv-out") {
        state_.set(name, set_tv_out(address, number != 0));
    } else if (name == "color-mode") {
        set_colour(static_cast<int>(number));
    } else if (name == "exposure") {
        const Bytes lines{byte_of(number, 1), byte_of(number)};
        state_.update_record(name, Record::exposure, [&](Bytes& fields) { fields = lines; }, lines);
    } else if (name == "light-sensor" && number != 0) {
        state_.require_extended_commands("light sensor (light-sensor)");
        lacks_light_sensor_ = !is_dark() && !is_dark();
        if (lacks_light_sensor_) {
            throw state_.refusal(name);
        }
    }
}

void Controls::set_colour(int mode)
{
    constexpr int automatic = 0;
    constexpr int grey = 2;
    if (state_.model.family != Family::megapixel) {
        state_.set("color-mode", set_colour_mode(state_.address(), byte_of(mode)));
    } else if (mode != automatic || is_grey_) {
        // Megapixel models start in automatic mode, and have no command to return to it. Colour is
        // the nearest choice.
        state_.set("color-mode", set_grey(state_.address(), mode == grey));
        is_grey_ = mode == grey;
    }
    state_.delay_next_picture(frame_time);
}

void Controls::send_picture_controls()
{
    const auto changes = std::exchange(picture_changes_, {});
    if (changes.empty()) {
        return;
    }
    const auto what = listing_of(changes, [](const auto& change) { return change.first->name; });
    state_.require_extended_commands(what);
    // The camera keeps one set for the day and one for the night.
    state_.update_record(what,
                         is_dark().value_or(false) ? Record::night_picture : Record::day_picture,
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
    state_.require_extended_commands("text overlay (osd-text)");
    std::array<std::optional<OverlayLine>, overlay_lines> lines;
    for (int i = 0; i < overlay_lines; ++i) {
        lines.at(i) = overlay_line(state_.context.settings, i);
    }
    for (int i = 0; i < overlay_lines; ++i) {
        if (const auto& line = lines.at(i); line && line != overlay_.at(i)) {
            state_.set("an overlay", set_overlay(state_.address(), *line));
            overlay_.at(i) = line;
        }
    }
}

std::optional<bool> Controls::is_dark()
{
    const auto reply = state_.exchange.try_ask(get_light_sensor(state_.address()), {}, 1);
    return reply && reply->data.size() == 2 ? std::optional{reply->data[1] != 0} : std::nullopt;
}

void Controls::poll_light_sensor()
{
    const bool has_putal_commands =
        state_.model.family == Family::megapixel || state_.evidence.has_crc;
    if (!state_.context.settings.flag("light-sensor") || lacks_light_sensor_ ||
        !has_putal_commands) {
        return;
    }
    if (const auto dark = is_dark(); dark && dark != std::exchange(was_dark_, dark)) {
        state_.context.listener.notice(
            "light", {{"address", static_cast<int>(state_.address())}, {"dark", *dark}});
    }
}

Fields Controls::capabilities()
{
    // Only later firmware, which is recognised by its CRC, may know these queries.
    const bool is_later = state_.evidence.has_crc;
    const bool megapixel = state_.model.family == Family::megapixel;
    const auto has = [&](Record record) {
        const auto reply =
            is_later ? state_.exchange.try_ask(get_record(state_.address(), record), {}, 1)
                     : std::nullopt;
        return reply && fields_of(record, *reply);
    };
    return {{"has-light", megapixel},
            {"has-overlay", megapixel},
            {"has-crc", is_later},
            {"has-mirror", !megapixel},
            {"has-tv-out", state_.model.family == Family::vga},
            {"has-color-mode", !megapixel || is_later},
            {"has-crop", has(Record::crop)},
            {"has-picture-controls", has(Record::day_picture)},
            {"has-exposure", has(Record::exposure)},
            {"has-detector", has(Record::detector)},
            {"has-light-sensor", is_later && is_dark()}};
}

}  // namespace serialcam::ptc
