// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The part of Session that queues one-off actions, and drops those that must no longer be sent.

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
    requests_.emplace_back(
        QueuedAction{std::move(action), std::move(device), time_disconnected(now)});
    lock.unlock();
    work_.notify();
    return true;
}

Duration Session::time_disconnected(Time now) const
{
    const bool is_disconnected = state_ != State::opening && state_ != State::connected;
    return disconnected_before_ + (is_disconnected ? now - entered_at_ : Duration{});
}

void Session::drop_actions(std::string_view why,
                           const std::function<bool(const QueuedAction&)>& is_stale)
{
    std::vector<QueuedAction> dropped;
    {
        const std::lock_guard lock{mutex_};
        std::erase_if(requests_, [&](const Request& request) {
            const auto* const queued = std::get_if<QueuedAction>(&request);
            if (queued == nullptr || !is_stale(*queued)) {
                return false;
            }
            dropped.push_back(*queued);
            return true;
        });
    }
    for (const auto& queued : dropped) {
        context_.listener.warn(not_sent(queued.action, queued.device, why));
        if (queued.action.on_result) {
            queued.action.on_result({});
        }
    }
}

void Session::drop_destructive(std::string_view why)
{
    drop_actions(why, [](const QueuedAction& queued) { return queued.action.destroys; });
}

void Session::drop_expired()
{
    const auto now = clock().now();
    drop_actions(concat("it has waited ", action_timeout.count(), " s for the device"),
                 [&](const QueuedAction& queued) {
                     return time_disconnected(now) - queued.disconnected_for > action_timeout;
                 });
}

}  // namespace serialcam
