// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/presenter.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::dc190 {
namespace {

/// A start takes up to 15 s.
constexpr Duration start_time = 20s;
constexpr Duration start_poll = 300ms;

const Command& status_query()
{
    return find_command("get-system");
}

/// The state of `setting` that a reply to `query` gives.
std::optional<Value> state_in(const Command& query, const Reply& reply, std::string_view setting)
{
    for (const auto& result : query.results) {
        if (reply.done() && result.type.name == setting) {
            return decode(result, reply);
        }
    }
    return std::nullopt;
}

}  // namespace

Fields Presenter::connect()
{
    std::optional<Reply> status;
    search_.find({.rates = {line_rate}, .ping = [&](Duration timeout) {
                      status = exchange_.ping(timeout);
                      return status.has_value();
                  }});
    if (context_.channel.known_baud() == 0) {
        context_.channel.set_baud(line_rate);  // Behind a gateway, this only informs the timing.
    }
    power_ = Power::unknown;
    restarted_ = false;
    frozen_.reset();
    update_state(status_query(),
                 status->done() ? *status : exchange_.send_with_retries(status_query()));
    return model_check_.identify(is_awake());
}

void Presenter::update_state(const Command& command, const Reply& reply)
{
    is_lens_moving_ = reply.zoom_moving || reply.focus_moving;
    if (const auto frozen = state_in(command, reply, "freeze")) {
        frozen_ = std::get<bool>(*frozen);
    }
    const auto on = state_in(command, reply, "power");
    if (!on) {
        return;
    }
    const bool ready = state_in(command, reply, "ready") == Value{true};
    const auto heard = on == Value{false} ? Power::standby : ready ? Power::ready : Power::starting;
    if (heard == Power::starting && power_ != Power::starting) {
        start_limit_ = now() + context_.channel.allow(start_time);
    }
    if (heard == Power::starting) {
        starting_at_ = now();
    }
    if (heard != power_) {
        frozen_.reset();
    }
    power_ = heard;
}

Reply Presenter::check_power(std::string_view doing)
{
    const bool was_awake = is_awake();
    auto reply = exchange_.send_with_retries(status_query());
    update_state(status_query(), reply);
    if (was_awake && !is_awake()) {
        // Ask again, since one flipped bit could look like standby or a restart, and a restart
        // makes the driver resend every setting.
        reply = exchange_.send_with_retries(status_query());
        update_state(status_query(), reply);
        restarted_ = restarted_ || (power_ == Power::starting && !exchange_.is_busy());
    }
    if (reply.answer == Answer::silent && (power_ != Power::starting || now() >= start_limit_)) {
        throw Error{Error::Kind::silent,
                    concat("The DC190 on ", context_.channel.name(), " has stopped answering, at '",
                           doing, "'. Check its power and cable.")};
    }
    return reply;
}

void Presenter::await_start(std::string_view doing)
{
    while (power_ == Power::starting && now() < start_limit_) {
        context_.channel.pause(start_poll);
        check_power(doing);
    }
}

void Presenter::await_lenses(std::string_view doing)
{
    for (const auto limit = now() + context_.channel.allow(travel_time);
         is_lens_moving_ && pending_stops_.empty() && now() < limit;) {
        check_power(doing);
    }
}

Reply Presenter::query_once(const Command& query)
{
    if (&query == &status_query()) {
        return check_power(query.name);
    }
    const auto reply = exchange_.send_once(query, encode(query), context_.timeout());
    update_state(query, reply);
    model_check_.check(query, reply);
    if (!reply.done()) {
        check_power(query.name);
    }
    return reply;
}

bool Presenter::is_frozen()
{
    if (is_awake() && frozen_ != false) {
        query_once(*query_for("freeze"));
        // If the unit gives no answer, assume that it is not frozen, so as not to ask before every
        // command.
        frozen_ = frozen_.value_or(false);
    }
    return frozen_ == true;
}

bool Presenter::is_blocked(const Command& command) const
{
    return (!command.is(in_standby) && (power_ == Power::standby || power_ == Power::starting)) ||
           (command.is(needs_unfrozen) && frozen_ == true);
}

bool Presenter::has_value_already(const Action& action)
{
    // Setting the iris also takes it off automatic, so its position proves nothing.
    const auto* const query = action.name == "iris" ? nullptr : query_for(action.name);
    return query != nullptr &&
           state_in(*query, query_once(*query), action.name) == action.arguments[0];
}

void Presenter::check_still_wanted(const Action& action)
{
    context_.channel.pause_until(next_send_at());
    check_allowed(action, context_.settings.flag("allow-destructive"));
    // If the cable is moved to another unit, one missing reply may be the only sign.
    if (std::max(exchange_.silent_at(), starting_at_) > action.given_at) {
        throw Error{Error::Kind::refused,
                    concat("'", describe(action), "' was not sent to ", context_.channel.name(),
                           ": the unit has been silent or starting since it was given, and may be "
                           "another. Give it again if it is still wanted.")};
    }
}

Reply Presenter::send(const Action& action)
{
    const auto& command = find_command(action.name);
    // Do not wait for a lens that we started, since that would delay the command that stops it.
    const bool waits_while_busy = pending_stops_.empty();
    // Note the stop command before sending, since the element may stop before the reply comes.
    const bool starts =
        !command.stopped_by.empty() && pending_stops_.insert(command.stopped_by).second;
    auto reply = exchange_.send_with_retries(command, action.arguments, waits_while_busy);
    update_state(command, reply);
    model_check_.check(command, reply);
    // Related models answer NAK to a setting that is in force already.
    if (reply.answer == Answer::nak && has_value_already(action)) {
        reply.answer = Answer::ack;
    }
    if (reply.done()) {
        pending_stops_.erase(command.name);
        if (command.name == "freeze") {
            frozen_ = std::get<bool>(action.arguments[0]);
        }
    } else if (starts && reply.answer != Answer::silent) {
        pending_stops_.erase(command.stopped_by);
    }
    return reply;
}

Reply Presenter::switch_power(const Action& action)
{
    const auto doing = describe(action);
    await_start(doing);
    const bool on = std::get<bool>(action.arguments[0]);
    const bool was_awake = is_awake();
    auto reply = send(action);
    if (reply.answer == Answer::nak || reply.answer == Answer::ignore) {
        return reply;
    }
    power_ = Power::unknown;
    if (!on) {
        exchange_.expect_busy();
        if (reply.done() || has_value_already(action)) {
            power_ = Power::standby;
            frozen_.reset();
            reply.answer = Answer::ack;
        }
        return reply;
    }
    // A unit that is starting may be silent, or say that it is still off.
    const auto limit =
        now() + (was_awake && !reply.done() ? 0s : context_.channel.allow(start_time));
    while (!is_awake() && now() < limit) {
        update_state(status_query(), exchange_.send_once(status_query(), encode(status_query()),
                                                         context_.timeout()));
        context_.channel.pause(is_awake() ? 0s : start_poll);
    }
    start_limit_ = now();
    if (!is_awake()) {
        check_power(doing);
    }
    reply.answer = is_awake() ? Answer::ack : Answer::standby;
    return reply;
}

Reply Presenter::run(const Action& action)
{
    const auto& command = find_command(action.name);
    if (command.kind == Command::Kind::setting && command.is(in_standby)) {
        return switch_power(action);
    }
    const auto doing = describe(action);
    if (!is_awake() && !command.is(in_standby)) {
        check_power(doing);
        await_start(doing);
        if (power_ == Power::standby || power_ == Power::starting) {
            return {.answer = Answer::standby};
        }
    }
    if (command.is(waits_for_lenses) && frozen_ != true) {
        await_lenses(doing);
    }
    if (action.destroys && action.given_at) {
        check_still_wanted(action);
    }
    const auto reply = send(action);
    if (reply.answer == Answer::ignore || reply.answer == Answer::silent) {
        // Someone may have pressed a button since the unit was last asked.
        check_power(doing);
        if (command.is(needs_unfrozen)) {
            frozen_.reset();
            is_frozen();
        }
    }
    return reply;
}

Action Presenter::resolve_step(Action action)
{
    if (!action.is_step) {
        return action;
    }
    const auto& lens = find_command(action.name).parameters.front().type;
    const auto& query = *query_for(lens.name);
    auto reply = run({.name = query.name});
    if (reply.done() && is_lens_moving_) {
        await_lenses(describe(action));
        reply = run({.name = query.name});
    }
    const auto position = state_in(query, reply, lens.name);
    if (!position) {
        throw error_for(action, reply.done() ? Reply{.answer = Answer::nak} : reply);
    }
    action.arguments[0] = std::clamp(number_of(*position) + number_of(action.arguments[0]),
                                     lens.range.min, lens.range.max);
    action.is_step = false;
    return action;
}

Error Presenter::error_for(const Action& action, const Reply& reply) const
{
    const auto& command = find_command(action.name);
    const auto say = [&](std::string_view verb, std::string_view rest) {
        return Error{Error::Kind::refused, concat("The DC190 on ", context_.channel.name(), " ",
                                                  verb, " '", describe(action), "'", rest)};
    };
    if (reply.answer == Answer::nak) {
        return say("refused", " (NAK). Check that its present mode allows the value.");
    }
    if (reply.answer == Answer::standby && command.is(in_standby)) {
        return say("is still not ready 20 s after", ". Switch it off and on at the mains.");
    }
    if (is_blocked(command)) {
        return power_ == Power::standby
                   ? say("is in standby and cannot take", ". Set power to true.")
               : is_awake() ? say("is frozen and cannot take", ". Set freeze to false.")
                            : say("is not ready for", ". Wait until it has started.");
    }
    if (reply.answer == Answer::ignore) {
        return say("ignored", " (IGNORE). It is busy or lacks the command; try again later.");
    }
    return say("did not answer", ", which may or may not have been carried out. Check the cable, "
                                 "or raise timeout if the link is slow.");
}

bool Presenter::take_restarted()
{
    return std::exchange(restarted_, false);
}

void Presenter::stop_lenses()
{
    for (const auto& stop : std::exchange(pending_stops_, {})) {
        const auto& command = find_command(stop);
        // On a slow link, waiting for the reply would delay the element's stop.
        if (context_.channel.timing().round_trip() > 60ms) {
            exchange_.send_once(command, encode(command), {});
        } else {
            exchange_.send_with_retries(command);
        }
    }
}

}  // namespace serialcam::dc190
