// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/settings.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

Range range_of(const Setting& setting)
{
    switch (setting.type) {
    case Setting::Type::colour:
        return {0, 0xFFFFFFFF};
    case Setting::Type::choice:
        return {0, std::ssize(setting.choices) - 1};
    default:
        return setting.range;
    }
}

Value zero_of(Setting::Type type)
{
    switch (type) {
    case Setting::Type::boolean:
        return false;
    case Setting::Type::text:
        return std::string{};
    default:
        return std::int64_t{0};
    }
}

}  // namespace

std::int64_t number_of(const Value& value)
{
    const auto* const flag = std::get_if<bool>(&value);
    return flag != nullptr ? std::int64_t{*flag} : std::get<std::int64_t>(value);
}

Value Setting::initial_value() const
{
    return initial.value_or(zero_of(type));
}

std::string Setting::allowed() const
{
    switch (type) {
    case Type::boolean:
        return "true or false";
    case Type::integer:
        return concat(range.min, " to ", range.max);
    case Type::colour:
        return "a colour as 0xAARRGGBB";
    case Type::choice:
        return listing_of(choices, [](const Choice& choice) { return choice.name; });
    case Type::text:
        break;
    }
    return "text";
}

void Setting::check(const Value& value) const
{
    if (value.index() != zero_of(type).index()) {
        throw Error{Error::Kind::invalid, name, " takes ", allowed(), "."};
    }
    const auto* const number = std::get_if<std::int64_t>(&value);
    if (number != nullptr && !range_of(*this).contains(*number)) {
        throw not_allowed(name, concat(*number), allowed());
    }
}

Value Setting::parse(std::string_view text) const
{
    std::optional<Value> value;
    if (type == Type::text) {
        value = std::string{text};
    } else if (type == Type::boolean) {
        value = parse_boolean(text);
    } else if (type == Type::choice) {
        for (std::int64_t i = 0; i < std::ssize(choices); ++i) {
            if (choices[i].name == lower_case(trimmed(text))) {
                value = i;
            }
        }
    } else {
        value = parse_integer(text);
    }
    if (!value) {
        throw not_allowed(name, text, allowed());
    }
    check(*value);
    return *value;
}

std::optional<std::int64_t> Setting::parse_step(std::string_view text) const
{
    text = trimmed(text);
    if (!takes_step || (!text.starts_with('+') && !text.starts_with('-'))) {
        return std::nullopt;
    }
    const auto step = text.starts_with("+-") ? std::nullopt : parse_integer(text);
    const auto longest_step = range.max - range.min;
    if (!step || !Range{-longest_step, longest_step}.contains(*step)) {
        throw not_allowed(
            name, text,
            concat(allowed(), ", or a step from -", longest_step, " to +", longest_step));
    }
    return step;
}

std::string Setting::to_text(const Value& value) const
{
    switch (type) {
    case Type::boolean:
        return std::get<bool>(value) ? "true" : "false";
    case Type::choice:
        return choices.at(number_of(value)).name;
    case Type::text:
        return std::get<std::string>(value);
    default:
        return concat(number_of(value));
    }
}

Setting labelled(std::string label, Setting setting)
{
    setting.label = std::move(label);
    return setting;
}

const Setting& find_setting(const SettingsTable& table, std::string_view name)
{
    if (const auto found = std::ranges::find(table, name, &Setting::name); found != table.end()) {
        return *found;
    }
    throw Error{Error::Kind::invalid,
                "There is no setting '",
                name,
                "'. Choose from ",
                listing_of(table, [](const Setting& setting) { return setting.name; }),
                "."};
}

Settings::Settings(const SettingsTable& table) : table_{table}
{
    for (const auto& setting : table) {
        entries_.push_back({setting.initial_value()});
    }
}

std::size_t Settings::index(std::string_view name) const
{
    return &find(name) - table_.data();
}

bool Settings::has(std::string_view name) const
{
    return std::ranges::count(table_, name, &Setting::name) > 0;
}

const Setting& Settings::find(std::string_view name) const
{
    return find_setting(table_, name);
}

void Settings::set(std::string_view name, Value value)
{
    const auto i = index(name);
    table_[i].check(value);
    const std::lock_guard lock{mutex_};
    entries_[i].wanted = value;
    entries_[i].is_observed = entries_[i].is_refused = false;
    entries_[i].current = std::move(value);
}

void Settings::set_text(std::string_view name, std::string_view text)
{
    set(name, find(name).parse(text));
}

void Settings::forget(std::string_view name)
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    entries_[i].wanted.reset();
}

bool Settings::observe(std::string_view name, Value value)
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    entries_[i].is_observed = true;
    const auto before = std::exchange(entries_[i].current, std::move(value));
    return before != entries_[i].current;
}

void Settings::forget_observations()
{
    const std::lock_guard lock{mutex_};
    for (auto& entry : entries_) {
        entry.is_observed = entry.is_refused = false;
    }
}

void Settings::note_refusal(std::string_view name)
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    entries_[i].is_refused = true;
}

bool Settings::is_known(std::string_view name) const
{
    const auto i = index(name);
    const auto& setting = table_[i];
    const std::lock_guard lock{mutex_};
    const auto& entry = entries_[i];
    if (setting.scope != Setting::Scope::device || entry.is_observed) {
        return true;
    }
    if (entry.wanted) {
        return !entry.is_refused && entry.current == *entry.wanted;
    }
    return setting.starts_at_initial && entry.current == setting.initial_value();
}

void Settings::pin()
{
    const std::lock_guard lock{mutex_};
    for (std::size_t i = 0; i < table_.size(); ++i) {
        if (table_[i].scope == Setting::Scope::start) {
            entries_[i].pinned = entries_[i].current;
        }
    }
}

void Settings::unpin()
{
    const std::lock_guard lock{mutex_};
    for (auto& entry : entries_) {
        entry.pinned.reset();
    }
}

Value Settings::get(std::string_view name) const
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    return entries_[i].pinned.value_or(entries_[i].current);
}

Value Settings::newest(std::string_view name) const
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    return entries_[i].current;
}

std::optional<Value> Settings::wanted(std::string_view name) const
{
    const auto i = index(name);
    const std::lock_guard lock{mutex_};
    return entries_[i].wanted;
}

bool Settings::flag(std::string_view name) const
{
    return std::get<bool>(get(name));
}

int Settings::number(std::string_view name) const
{
    return static_cast<int>(number_of(get(name)));
}

std::string Settings::text(std::string_view name) const
{
    return find(name).to_text(get(name));
}

}  // namespace serialcam
