// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/quantities.hpp"

#include "protocol/base/error.hpp"

#include <cmath>
#include <glib.h>
#include <map>

namespace serialcam::service {
namespace {

struct Quantity {
    double number;
    std::string unit;
};

/// Splits a text such as "20 GB, 30d". Returns nothing if it has any other form.
std::vector<Quantity> quantities_in(std::string_view text)
{
    const auto take = [&text](bool (*belongs)(char)) {
        std::string taken;
        for (; !text.empty() && belongs(text.front()); text.remove_prefix(1)) {
            taken += text.front();
        }
        text = trimmed(text);
        return taken;
    };
    std::vector<Quantity> quantities;
    for (text = trimmed(text); !text.empty();) {
        const auto digits = take([](char c) { return g_ascii_isdigit(c) || c == '.'; });
        const auto unit = take([](char c) -> bool { return g_ascii_isalpha(c); });
        take([](char c) { return c == ','; });
        char* end = nullptr;
        const double number = g_ascii_strtod(digits.c_str(), &end);
        // In "1.000" the dot may be meant to part the thousands.
        const bool is_ambiguous =
            digits.size() >= 5 && digits[digits.size() - 4] == '.' && digits[0] != '0';
        if (digits.empty() || *end != '\0' || unit.empty() || is_ambiguous) {
            return {};
        }
        quantities.push_back({number, unit});
    }
    return quantities;
}

/// In milliseconds, or 0 if `unit` is no unit of time.
double time_unit(const std::string& unit)
{
    static const std::map<std::string, Duration> units{
        {"ms", 1ms},   {"s", 1s},      {"sec", 1s},       {"second", 1s},    {"seconds", 1s},
        {"m", 1min},   {"min", 1min},  {"mins", 1min},    {"minute", 1min},  {"minutes", 1min},
        {"h", 1h},     {"hour", 1h},   {"hours", 1h},     {"d", 24h},        {"day", 24h},
        {"days", 24h}, {"w", 7 * 24h}, {"week", 7 * 24h}, {"weeks", 7 * 24h}};
    // A capital M may be months or megabytes.
    const auto found = units.find(unit.starts_with('M') && unit.size() < 3 ? "" : lower_case(unit));
    return found != units.end() ? static_cast<double>(found->second / 1ms) : 0;
}

/// In bytes, or 0 if `unit` is no unit of size.
double size_unit(const std::string& unit)
{
    const auto name = lower_case(unit);
    const auto power = std::string_view{"kmgt"}.find(name[0]);
    const auto rest = name.substr(1);
    if (power == std::string_view::npos || (!rest.empty() && rest != "b" && rest != "ib")) {
        return 0;
    }
    return std::pow(rest == "ib" ? 1024 : 1000, power + 1);
}

/// Nothing unless it is from `least` to `most`.
std::optional<Duration> duration_within(double milliseconds, Duration least, Duration most)
{
    if (milliseconds < static_cast<double>(least / 1ms) ||
        milliseconds > static_cast<double>(most / 1ms)) {
        return std::nullopt;
    }
    return std::chrono::milliseconds{std::llround(milliseconds)};
}

}  // namespace

Duration parse_interval(std::string_view text)
{
    double total = 0;
    double last_unit = HUGE_VAL;
    for (const auto& [number, name] : quantities_in(text)) {
        const double unit = time_unit(name);
        total += unit > 0 && unit < last_unit ? number * unit : HUGE_VAL;
        last_unit = unit;
    }
    if (const auto interval = duration_within(total, 10ms, 366 * 24h)) {
        return *interval;
    }
    throw not_allowed("every", text,
                      "a time with its unit, from 10ms to 366d, such as 30s, 10m, 1h30m or 1d");
}

Retention parse_retention(std::string_view text, Retention so_far)
{
    const auto quantities = quantities_in(text);
    bool is_valid = !quantities.empty();
    for (const auto& [number, unit] : quantities) {
        const double bytes = number * size_unit(unit);
        const auto age = duration_within(number * time_unit(unit), 1s, 36500 * 24h);
        if (unit == "m") {
            throw Error{Error::Kind::invalid, "keep cannot be '", text,
                        "', since m could be two things. Write M for megabytes, as in 500M, or min "
                        "for minutes."};
        }
        if (age && !so_far.age) {
            so_far.age = age;
        } else if (bytes >= 1 && bytes <= 1e18 && !so_far.bytes) {
            so_far.bytes = std::llround(bytes);
        } else {
            is_valid = false;
        }
    }
    if (!is_valid) {
        throw not_allowed("keep", text,
                          "a size such as 500M or 20G, an age such as 12h or 30d, or one of each");
    }
    return so_far;
}

}  // namespace serialcam::service
