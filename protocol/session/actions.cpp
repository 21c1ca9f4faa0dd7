// How a session takes one-off actions, and when it gives them up.

#include "protocol/session/session.hpp"

#include <algorithm>

namespace serialcam {
namespace {

Error not_sent(const Action& action, std::string_view device, std::string_view why)
{
    return Error{Error::Kind::refused,
                 concat("'", action.wording.empty() ? action.name : action.wording,
                        "' was not sent to ", device, ": ", why,
                        ". Give it again, if it is still wanted, once the device is connected.")};
}

}  // namespace

bool Session::request(Action action)
{
    const auto now = clock().now();
    auto device = settings_.text("device");
    action.given_at = now;
    std::unique_lock lock{mutex_};
    if (action.destroys && !is_present_) {
        lock.unlock();
        context_.listener.warn(
            not_sent(action, device, "it cannot be undone, and the device is not connected"));
        return false;
    }
    requests_.emplace_back(Errand{std::move(action), std::move(device), time_away(now)});
    lock.unlock();
    work_.notify();
    return true;
}

Duration Session::time_away(Time now) const
{
    const bool is_away = state_ != State::opening && state_ != State::connected;
    return away_before_ + (is_away ? now - entered_at_ : Duration{});
}

void Session::drop_actions(std::string_view why, const std::function<bool(const Errand&)>& is_stale)
{
    std::vector<Errand> dropped;
    {
        const std::lock_guard lock{mutex_};
        std::erase_if(requests_, [&](const Request& request) {
            const auto* const errand = std::get_if<Errand>(&request);
            if (errand == nullptr || !is_stale(*errand)) {
                return false;
            }
            dropped.push_back(*errand);
            return true;
        });
    }
    for (const auto& errand : dropped) {
        context_.listener.warn(not_sent(errand.action, errand.device, why));
        if (errand.action.on_result) {
            errand.action.on_result({});
        }
    }
}

void Session::drop_destructive(std::string_view why)
{
    drop_actions(why, [](const Errand& errand) { return errand.action.destroys; });
}

void Session::drop_expired()
{
    const auto now = clock().now();
    drop_actions(concat("it has waited ", action_life.count(), " s for the device"),
                 [&](const Errand& errand) { return time_away(now) - errand.away > action_life; });
}

}  // namespace serialcam
