// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/power.hpp"

namespace serialcam::ptc {
namespace {

/// A shorter sleep saves next to nothing.
constexpr Duration shortest_sleep = 500ms;
/// With no picture scheduled, stay awake this long after the last command: one may be requested at
/// any moment, as when a pipeline starts.
constexpr Duration idle_before_sleep = 1s;

}  // namespace

Time Power::sleep_or_wake(Time due)
{
    const bool is_wanted = state_.context.settings.flag("power-save") && !is_refused_;
    const auto wake_at =
        due == never ? never : due - state_.channel.allow(Exchange::wake_time + 100ms);
    if (may_be_asleep_ && (!is_wanted || state_.now() >= wake_at)) {
        send_wake();
    }
    if (may_be_asleep_) {
        return wake_at;
    }
    if (!is_wanted || state_.now() + shortest_sleep > wake_at) {
        return never;
    }
    if (const auto from = state_.exchange.sent_at() + idle_before_sleep;
        due == never && state_.now() < from) {
        return from;
    }
    may_be_asleep_ = true;
    if (state_.try_set(set_power_save(state_.address(), true))) {
        return wake_at;
    }
    may_be_asleep_ = false;
    is_refused_ = true;
    state_.context.listener.warn(state_.refusal("power-save"));
    return never;
}

void Power::send_wake()
{
    // This is sent with retries: a VC0706 does not report that it is asleep, so a lost command
    // would go unnoticed.
    state_.exchange.try_ask(set_power_save(state_.address(), false), Exchange::wake_time);
    ready_at_ = state_.exchange.sent_at() + Exchange::wake_time;
    may_be_asleep_ = false;
}

void Power::wake()
{
    if (may_be_asleep_) {
        send_wake();
    }
    if (ready_at_ > state_.now()) {
        state_.channel.yield();
        state_.channel.pause_until(ready_at_);
    }
}

}  // namespace serialcam::ptc
