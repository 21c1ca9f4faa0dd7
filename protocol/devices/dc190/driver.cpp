// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/driver.hpp"

#include <algorithm>

namespace serialcam::dc190 {
namespace {

/// The least time between polls while commands are waiting.
constexpr Duration busy_poll_interval = 1s;

}  // namespace

Dc190Driver::Dc190Driver(Context& context) : Driver{context}, presenter_{context}
{
    for (const auto& command : commands()) {
        if (const auto* const query = query_for(command.name)) {
            polls_.push_back(query);
        }
    }
}

Fields Dc190Driver::open()
{
    deferred_.clear();
    applied_.clear();
    poll_index_ = 0;
    polled_at_ = {};
    return presenter_.connect();
}

Reply Dc190Driver::run(Action action)
{
    const auto& command = find_command(action.name);
    const auto report = [&](const Reply& reply) {
        const auto fields = report_of(command, reply);
        context().listener.notice("result", fields);
        if (action.on_result) {
            action.on_result(fields);
        }
    };
    Reply reply;
    try {
        action = presenter_.resolve_step(action);
        reply = presenter_.run(action);
    } catch (const Error& error) {
        if (!error.is_permanent()) {
            report(reply);
        } else if (action.on_result) {
            action.on_result({});  // The command was refused before it was sent.
        }
        throw;
    }
    update_settings(command, reply);
    if (reply.done() && command.kind == Command::Kind::setting) {
        observe(command.name, action.arguments[0]);
    }
    if (reply.done() && command.is(in_flash)) {
        ++context().counters.flash_writes;
        written_[command.name] = encode(command, action.arguments);
    }
    if (presenter_.take_restarted()) {
        settings_lost();
    }
    report(reply);
    return reply;
}

void Dc190Driver::apply(const Setting& setting, const Value& value)
{
    const auto& command = find_command(setting.name);
    Action action{.name = command.name, .arguments = {value}};
    for (const auto& parameter : std::span{command.parameters}.subspan(1)) {
        action.arguments.push_back(settings().get(concat(command.name, "-", parameter.type.name)));
    }
    applied_[command.name] = {value, now()};
    const auto before = deferred_.extract(&command);
    send_deferred(&command);
    if (!try_setting(action)) {
        deferred_[&command] = {action, before && before.mapped().reported};
    }
}

bool Dc190Driver::spares_flash(const Action& action)
{
    const auto& command = find_command(action.name);
    const auto packet = encode(command, action.arguments);
    const auto written = written_.find(command.name);
    if (written == written_.end() || written->second != packet || presenter_.is_blocked(command)) {
        return false;
    }
    // A unit that has lost a value does not keep it in flash, and so may be sent it freely.
    return query_for(command.name) != nullptr ? presenter_.has_value_already(action)
                                              : !context().budget.take_repeated_write();
}

bool Dc190Driver::try_setting(const Action& action)
{
    const auto& command = find_command(action.name);
    if (command.is(needs_unfrozen) && presenter_.is_frozen()) {
        return presenter_.has_value_already(action);
    }
    if (spares_flash(action)) {
        return true;
    }
    const auto reply = run(action);
    if (reply.done()) {
        return true;
    }
    if (reply.answer != Answer::nak && presenter_.is_blocked(command)) {
        return false;
    }
    context().settings.note_refusal(command.name);
    context().listener.warn(presenter_.error_for(action, reply));
    if (const auto* const query = query_for(command.name)) {
        poll(*query);
    }
    return true;
}

void Dc190Driver::send_deferred(const Command* before)
{
    // A setting that the user has withdrawn is not sent later either.
    std::erase_if(deferred_,
                  [this](const auto& entry) { return !settings().wanted(entry.first->name); });
    const auto end = before != nullptr ? deferred_.lower_bound(before) : deferred_.end();
    for (auto deferred = deferred_.begin(); deferred != end;) {
        const bool is_sent =
            !presenter_.is_blocked(*deferred->first) && try_setting(deferred->second.action);
        deferred = is_sent ? deferred_.erase(deferred) : std::next(deferred);
    }
}

void Dc190Driver::commit()
{
    send_deferred();
    for (auto& [command, deferred] : deferred_) {
        if (!deferred.reported) {
            deferred.reported = true;
            const auto why = presenter_.error_for(deferred.action, {.answer = Answer::standby});
            context().listener.warn(Error{why.origin(), why.what(), kept_until_then});
        }
    }
    // Wait out the gap here and not before the next command, so that the next command carries the
    // newest value.
    channel().pause_until(presenter_.next_send_at());
}

void Dc190Driver::perform(const Action& action)
{
    const auto reply = run(action);
    if (!reply.done()) {
        throw presenter_.error_for(action, reply);
    }
    deferred_.erase(&find_command(action.name));
    send_deferred();
}

void Dc190Driver::observe(const std::string& name, const Value& value)
{
    // If the user has set a value that is not sent yet, do not overwrite it with the unit's old
    // one.
    const auto wanted = settings().wanted(name);
    const auto sent = applied_.find(name);
    const bool superseded = wanted && (sent == applied_.end() || sent->second.value != *wanted);
    if (!superseded && context().settings.observe(name, value)) {
        context().listener.changed(name);
    }
}

void Dc190Driver::update_settings(const Command& query, const Reply& reply)
{
    for (const auto& result : query.results) {
        const auto& name = result.type.name;
        const auto value = decode(result, reply);
        const auto sent = applied_.find(name);
        // While a lens moves to the position that was set, the setting keeps that target.
        const bool on_its_way = reply.lens_moving() && sent != applied_.end() &&
                                find_command(name).is(controllable) &&
                                now() < sent->second.at + channel().allow(travel_time);
        if (reply.done() && value && !on_its_way &&
            std::ranges::count(settings().table(), name, &Setting::name) > 0) {
            observe(name, *value);
        }
    }
}

void Dc190Driver::poll(const Command& query)
{
    if (presenter_.is_awake() || query.is(in_standby)) {
        update_settings(query, presenter_.query_once(query));
    }
    if (presenter_.take_restarted()) {
        settings_lost();
    }
}

Time Dc190Driver::next_poll() const
{
    const std::chrono::milliseconds interval{settings().number("poll-interval")};
    if (interval == 0s) {
        return never;
    }
    return std::max(presenter_.next_send_at(), poll_index_ == 0 ? polled_at_ + interval : Time{});
}

void Dc190Driver::idle(Time until, const std::stop_token& woken)
{
    const auto due = next_poll();
    if (now() < due) {
        Driver::idle(std::min(until, due), woken);
    }
    // Commands come before polls. But poll once a second even under a constant stream of commands,
    // so that presses of the unit's buttons are noticed.
    if (now() < due || (woken.stop_requested() && now() < polled_at_ + busy_poll_interval)) {
        return;
    }
    poll(*polls_[poll_index_]);
    poll_index_ = presenter_.is_awake() ? (poll_index_ + 1) % polls_.size() : 0;
    polled_at_ = now();
    send_deferred();
}

void Dc190Driver::close()
{
    presenter_.stop_lenses();
}

}  // namespace serialcam::dc190
