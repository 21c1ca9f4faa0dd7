// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/overlay.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"

#include <algorithm>
#include <glib.h>

namespace serialcam::ptc {
namespace {

constexpr std::size_t longest_line = 160;
constexpr int lowest_y = 1078;

std::string line_setting(int line, std::string_view what)
{
    return concat("osd-line", line + 1, "-", what);
}

Bytes to_gb2312(const std::string& text, const std::string& setting)
{
    if (g_utf8_validate(text.c_str(), -1, nullptr) == FALSE) {
        throw Error{Error::Kind::refused, setting, " is not valid UTF-8."};
    }
    gsize converted = 0;
    gsize length = 0;
    const Owned<char, g_free> coded{
        g_convert(text.c_str(), -1, "GB2312", "UTF-8", &converted, &length, nullptr)};
    if (!coded) {
        const char* const bad = text.c_str() + std::min(converted, text.size() - 1);
        throw Error{Error::Kind::refused, setting, " contains '",
                    std::string_view{bad, g_utf8_next_char(bad)},
                    "', which is outside GB2312. The camera shows ASCII and simplified Chinese."};
    }
    if (length > longest_line) {
        throw Error{Error::Kind::refused,
                    setting,
                    " has a line that is too long: ",
                    length,
                    " bytes in GB2312, where the limit is ",
                    longest_line,
                    ". Shorten or split it."};
    }
    return {coded.get(), coded.get() + length};
}

/// The text of a line, and the setting that it comes from.
std::optional<std::pair<std::string, std::string>> text_of(const Settings& settings, int line)
{
    if (const auto name = line_setting(line, "text"); settings.wanted(name)) {
        return std::pair{settings.text(name), name};
    }
    if (!settings.wanted("osd-text")) {
        return std::nullopt;
    }
    auto lines = split(settings.text("osd-text"), '\n');
    if (lines.size() > overlay_lines) {
        throw Error{Error::Kind::refused, "osd-text has ",
                    lines.size(),         " lines, and the camera shows at most ",
                    overlay_lines,        "."};
    }
    lines.resize(overlay_lines);
    return std::pair{lines[line], "osd-text"};
}

}  // namespace

SettingsTable overlay_settings()
{
    using enum Setting::Type;
    const SettingsTable parts{
        {.name = "text",
         .label = "Text",
         .blurb = "text, in ASCII or simplified Chinese",
         .type = text},
        {.name = "x",
         .label = "Left edge",
         .blurb = "left edge in pixels, rounded down to even",
         .range = {0, 1918}},
        {.name = "y",
         .label = "Top edge",
         .blurb = "top edge in pixels, rounded down to even",
         .range = {0, lowest_y}},
        {.name = "size",
         .label = "Letter size",
         .blurb = "letter height",
         .type = choice,
         .choices = {{"small", "16 pixels"}, {"medium", "24 pixels"}, {"large", "32 pixels"}},
         .initial = 1},
        {.name = "color",
         .label = "Text colour",
         .blurb = "text colour, as 0xAARRGGBB",
         .type = colour,
         .initial = 0xFFFFFFFF},
        {.name = "background",
         .label = "Background colour",
         .blurb = "background colour, as 0xAARRGGBB; alpha 0 is clear",
         .type = colour},
    };
    SettingsTable table;
    for (int line = -1; line < overlay_lines; ++line) {
        for (auto part : parts) {
            if (line < 0) {
                part.blurb =
                    concat("Overlay ", part.blurb, part.type == text ? ", up to four lines" : "");
                part.name = "osd-" + part.name;
                part.group = Setting::Group::overlay;
                // The host holds the position and the looks, and sends them with each text.
                part.starts_at_initial = part.type != text;
            } else {
                part.blurb = concat("Once set, overrides osd-", part.name, " for line ", line + 1);
                part.name = line_setting(line, part.name);
                part.label = concat(part.label, ", line ", line + 1);
                part.group = Setting::Group::overlay_lines;
            }
            table.push_back(part);
        }
    }
    return table;
}

std::optional<OverlayLine> overlay_line(const Settings& settings, int line)
{
    const auto text = text_of(settings, line);
    if (!text) {
        return std::nullopt;
    }
    const auto value = [&](int of_line, std::string_view what) {
        const auto own = settings.wanted(line_setting(of_line, what));
        return number_of(own ? *own : settings.get(concat("osd-", what)));
    };
    auto y = value(line, "y");
    if (!settings.wanted(line_setting(line, "y"))) {
        for (int above = 0; above < line; ++above) {
            y += 16 + 8 * value(above, "size");
        }
    }
    return OverlayLine{.shown = !text->first.empty(),
                       .line = line,
                       .font = static_cast<int>(value(line, "size")),
                       .x = static_cast<int>(value(line, "x")),
                       .y = std::min(static_cast<int>(y), lowest_y),
                       .colour = static_cast<std::uint32_t>(value(line, "color")),
                       .background = static_cast<std::uint32_t>(value(line, "background")),
                       .text = to_gb2312(text->first, text->second)};
}

}  // namespace serialcam::ptc
