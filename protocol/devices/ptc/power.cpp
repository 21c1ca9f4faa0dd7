#include "protocol/devices/ptc/power.hpp"

namespace serialcam::ptc {
namespace {

/// A shorter sleep saves next to nothing.
constexpr Duration shortest_sleep = 500ms;
/// With no picture due, one may be asked for at any moment, as when a pipeline starts.
constexpr Duration linger = 1s;

}  // namespace

Time Power::doze(Time due)
{
    const bool is_wanted = unit_.context.settings.flag("power-save") && !is_refused_;
    const auto wake_at =
        due == never ? never : due - unit_.channel.allow(Exchange::wake_time + 100ms);
    if (may_be_asleep_ && (!is_wanted || unit_.now() >= wake_at)) {
        wake();
    }
    if (may_be_asleep_) {
        return wake_at;
    }
    if (!is_wanted || unit_.now() + shortest_sleep > wake_at) {
        return never;
    }
    if (const auto from = unit_.exchange.sent_at() + linger; due == never && unit_.now() < from) {
        return from;
    }
    may_be_asleep_ = true;
    if (unit_.takes(set_power_save(unit_.address(), true))) {
        return wake_at;
    }
    may_be_asleep_ = false;
    is_refused_ = true;
    unit_.context.listener.warn(unit_.refusal("power-save"));
    return never;
}

void Power::wake()
{
    // A VC0706 does not say that it is asleep, so a lost command would go unnoticed.
    unit_.exchange.offer(set_power_save(unit_.address(), false), Exchange::wake_time);
    ready_at_ = unit_.exchange.sent_at() + Exchange::wake_time;
    may_be_asleep_ = false;
}

void Power::rouse()
{
    if (may_be_asleep_) {
        wake();
    }
    if (ready_at_ > unit_.now()) {
        unit_.channel.yield();
        unit_.channel.pause_until(ready_at_);
    }
}

}  // namespace serialcam::ptc
