#include "protocol/devices/dc190/driver.hpp"

#include <algorithm>

namespace serialcam::dc190 {
namespace {

/// The least time between polls while commands are waiting.
constexpr Duration busy_poll = 1s;

}  // namespace

Presenter::Presenter(Context& context) : Driver{context}, unit_{context}
{
    for (const auto& command : commands()) {
        if (const auto* const query = query_for(command.name)) {
            polls_.push_back(query);
        }
    }
}

Fields Presenter::open()
{
    held_.clear();
    applied_.clear();
    turn_ = 0;
    polled_at_ = {};
    return unit_.find();
}

Reply Presenter::run(const Action& action)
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
        reply = unit_.run(action);
    } catch (const Error& error) {
        if (!error.is_permanent()) {
            report(reply);
        } else if (action.on_result) {
            action.on_result({});  // It was refused unsent.
        }
        throw;
    }
    follow(command, reply);
    if (reply.done() && command.kind == Command::Kind::setting) {
        observe(command.name, action.arguments[0]);
    }
    if (unit_.take_restarted()) {
        settings_lost();
    }
    report(reply);
    return reply;
}

void Presenter::apply(const Setting& setting, const Value& value)
{
    const auto& command = find_command(setting.name);
    Action action{.name = command.name, .arguments = {value}};
    for (const auto& parameter : std::span{command.parameters}.subspan(1)) {
        action.arguments.push_back(settings().get(concat(command.name, "-", parameter.type.name)));
    }
    applied_[command.name] = {value, now()};
    const auto before = held_.extract(&command);
    release_held(&command);
    if (!try_setting(action)) {
        held_[&command] = {action, before && before.mapped().reported};
    }
}

bool Presenter::try_setting(const Action& action)
{
    const auto& command = find_command(action.name);
    if (command.is(needs_thaw) && unit_.is_frozen()) {
        return unit_.is_already_so(action);
    }
    const auto reply = run(action);
    if (reply.done()) {
        return true;
    }
    if (reply.answer != Answer::nak && unit_.bars(command)) {
        return false;
    }
    context().listener.warn(unit_.complaint(action, reply));
    if (const auto* const query = query_for(command.name)) {
        poll(*query);
    }
    return true;
}

void Presenter::release_held(const Command* before)
{
    const auto end = before != nullptr ? held_.lower_bound(before) : held_.end();
    for (auto held = held_.begin(); held != end;) {
        const bool released = !unit_.bars(*held->first) && try_setting(held->second.action);
        held = released ? held_.erase(held) : std::next(held);
    }
}

void Presenter::commit()
{
    release_held();
    for (auto& [command, held] : held_) {
        if (!held.reported) {
            held.reported = true;
            const auto why = unit_.complaint(held.action, {.answer = Answer::standby});
            context().listener.warn(Error{why.kind(), why.what(), " It is kept until then."});
        }
    }
    // Resting here, and not before the next command, lets that one carry the newest value.
    channel().pause_until(unit_.rested_at());
}

void Presenter::perform(const Action& action)
{
    const auto reply = run(action);
    if (!reply.done()) {
        throw unit_.complaint(action, reply);
    }
    held_.erase(&find_command(action.name));
    release_held();
}

void Presenter::observe(const std::string& name, const Value& value)
{
    // A value that the user has set since is newer than anything that the unit can say.
    const auto wanted = settings().wanted(name);
    const auto sent = applied_.find(name);
    const bool superseded = wanted && (sent == applied_.end() || sent->second.value != *wanted);
    if (!superseded && context().settings.observe(name, value)) {
        context().listener.changed(name);
    }
}

void Presenter::follow(const Command& query, const Reply& reply)
{
    for (const auto& result : query.results) {
        const auto& name = result.type.name;
        const auto value = decode(result, reply);
        const auto sent = applied_.find(name);
        // A setting reads as it was set while its lens is on the way there.
        const bool on_its_way = reply.lens_moving() && sent != applied_.end() &&
                                find_command(name).is(controllable) &&
                                now() < sent->second.at + channel().allow(travel_time);
        if (reply.done() && value && !on_its_way &&
            std::ranges::count(settings().table(), name, &Setting::name) > 0) {
            observe(name, *value);
        }
    }
}

void Presenter::poll(const Command& query)
{
    if (unit_.is_awake() || query.is(in_standby)) {
        follow(query, unit_.peek(query));
    }
    if (unit_.take_restarted()) {
        settings_lost();
    }
}

Time Presenter::next_poll() const
{
    const std::chrono::milliseconds interval{settings().number("poll-interval")};
    if (interval == 0s) {
        return never;
    }
    return std::max(unit_.rested_at(), turn_ == 0 ? polled_at_ + interval : Time{});
}

void Presenter::idle(Time until, const std::stop_token& woken)
{
    const auto due = next_poll();
    if (now() < due) {
        Driver::idle(std::min(until, due), woken);
    }
    // Commands come first, but an endless ramp must not hide the unit's buttons.
    if (now() < due || (woken.stop_requested() && now() < polled_at_ + busy_poll)) {
        return;
    }
    poll(*polls_[turn_]);
    turn_ = unit_.is_awake() ? (turn_ + 1) % polls_.size() : 0;
    polled_at_ = now();
    release_held();
}

void Presenter::close()
{
    unit_.stop_lenses();
}

}  // namespace serialcam::dc190
