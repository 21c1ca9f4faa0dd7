// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/schedule.hpp"

#include "tools/camera/events.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::service {
namespace {

/// How often we look whether the wall clock has been set.
constexpr Duration clock_check_interval = 1min;
/// A connected camera may still be sending a picture that it exposed this long ago.
constexpr Duration longest_transfer = 10min;
/// How long the power stays on for a camera that is lost, from its loss or from the slot's start.
constexpr Duration powered_retry_time = 30s;
/// More gaps than these at once share one line of the log.
constexpr int max_gap_lines = 100;

}  // namespace

void log_gap(const CameraPipeline& pipeline, Duration first, Duration last,
             const std::string& reason)
{
    pipeline.warn(first == last
                      ? concat("gap at ", iso_time(first), ": ", reason)
                      : concat("gap from ", iso_time(first), " to ", iso_time(last), ": ", reason));
}

Schedule::Schedule(CameraPipeline& pipeline, PowerSwitch* power, Duration every)
    : pipeline_{pipeline}, power_{power}, every_{every}
{
    pipeline.on_state_change.add([this] { update(); });
}

void Schedule::log_open_gaps()
{
    if (const auto now = read_clock()) {
        give_up_before(slot_of(*now));
    }
}

void Schedule::stop()
{
    is_stopped_ = true;
    timer_.cancel();
    power_hold_.reset();
    pipeline_.trigger_after(std::nullopt);
}

std::optional<Duration> Schedule::read_clock()
{
    if (is_stopped_ || (!pipeline_.has_connected() && !pipeline_.was_missing())) {
        return std::nullopt;
    }
    const auto now = unix_now();
    const auto offset = now - steady_now().time_since_epoch();
    const auto jump = offset - std::exchange(clock_offset_, offset);
    if (!std::exchange(has_begun_, true)) {
        open_ = slot_of(now) + every_;
        on_begin(open_);
    } else if (std::chrono::abs(jump) > 1s) {
        follow_jump(now, jump);
    } else if (std::chrono::abs(jump) > 1ms && asked_ > now) {
        asked_.reset();
    }
    return now;
}

void Schedule::follow_jump(Duration now, Duration jump)
{
    const auto text =
        concat("The clock has jumped from ", iso_time(now - jump), " to ", iso_time(now), ".");
    // A picture that was due may be on its way, and will have a time of the new clock.
    const bool was_due = asked_ && *asked_ <= now - jump;
    const auto next =
        was_due ? slot_of(std::max(*asked_ + jump, Duration{})) : slot_of(now) + every_;
    if (!was_due) {
        asked_.reset();
    }
    if (jump > 0s && open_ < slot_of(now) && open_ < next) {
        log_gap(pipeline_, open_, next - every_, text);
        open_ = next;
    } else {
        pipeline_.warn(text);
        open_ = jump < 0s ? next : open_;
    }
}

void Schedule::give_up_before(Duration slot)
{
    const auto reason =
        !problem_.empty() ? problem_
        : pipeline_.awaits_power()
            ? "The camera has not started yet."
            : "No new picture came in time. The camera is too slow for this interval, or stuck.";
    if ((slot - open_) / every_ > max_gap_lines) {
        log_gap(pipeline_, std::exchange(open_, slot), slot - every_, reason);
    }
    for (; open_ < slot; open_ += every_) {
        log_gap(pipeline_, open_, open_, reason);
    }
}

bool Schedule::take(const Frame& frame)
{
    const auto now = read_clock();
    if (!now) {
        return false;
    }
    // By the steady clock, in case the wall clock was set after the element read it.
    const auto exposure = frame.exposed_at.time_since_epoch() + clock_offset_;
    const auto slot =
        slot_of(std::chrono::abs(exposure - frame.unix_time) > 1s ? exposure : frame.unix_time);
    const bool is_wanted = slot >= open_;
    if (is_wanted) {
        give_up_before(slot);
        open_ = slot + every_;
        problem_.clear();
    } else if (asked_ <= now) {
        asked_.reset();  // It was exposed too early, and may have used up the trigger.
    }
    return is_wanted;
}

void Schedule::update()
{
    const auto reading = read_clock();
    if (!reading) {
        return;
    }
    const auto now = *reading;
    const auto present = slot_of(now);
    const bool is_lost = !pipeline_.problem().empty();
    if (std::exchange(was_connected_, pipeline_.is_connected()) && !was_connected_) {
        disconnected_at_ = steady_now();
    }
    problem_ = is_lost ? pipeline_.problem() : problem_;
    if (power_ != nullptr && is_lost && !pipeline_.is_booting() && now >= end_of_retries(now)) {
        give_up_before(present + every_);
    } else {
        give_up_before(pipeline_.is_connected() ? slot_of(now - longest_transfer) : present);
    }
    const auto wanted = std::max(open_, present);
    if (std::exchange(asked_, wanted) != wanted) {
        pipeline_.trigger_after(wanted - now);
    }
    if (power_ != nullptr) {
        hold_power_for(wanted, now);
    }
    set_timer(now);
}

void Schedule::hold_power_for(Duration slot, Duration now)
{
    if (power_hold_ && held_for_ == slot) {
        return;
    }
    power_hold_ = now >= slot - power_->lead(every_) ? power_->hold() : nullptr;
    held_for_ = slot;
}

Duration Schedule::end_of_retries(Duration now) const
{
    // A camera that is lost again and again must not keep the power on for a whole long slot.
    const auto lost_at = disconnected_at_.time_since_epoch() + clock_offset_;
    return std::clamp(lost_at, slot_of(now), slot_of(now) + longest_transfer) + powered_retry_time;
}

void Schedule::set_timer(Duration now)
{
    auto next =
        std::min(slot_of(now) + every_, now - now % clock_check_interval + clock_check_interval);
    if (power_ != nullptr) {
        for (const auto time : {open_ - power_->lead(every_), end_of_retries(now)}) {
            next = time > now ? std::min(next, time) : next;
        }
    }
    timer_.set(next - now, [this] { update(); });
}

}  // namespace serialcam::service
