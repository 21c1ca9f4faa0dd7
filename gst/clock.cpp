// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/clock.hpp"

namespace serialcam::gst {
namespace {

ObjectPtr<GstClock> clock_of(GstElement* element)
{
    auto* const clock = gst_element_get_clock(element);
    return ObjectPtr<GstClock>{clock != nullptr ? clock : gst_system_clock_obtain()};
}

class SystemClock final : public Clock {
public:
    [[nodiscard]] Time now() const override { return current().now(); }
    void sleep_until(Time deadline, const std::stop_token& stop) override
    {
        current().sleep_until(deadline, stop);
    }

private:
    static ClockAdapter current()
    {
        return ClockAdapter{ObjectPtr<GstClock>{gst_system_clock_obtain()}};
    }
};

}  // namespace

Clock& system_clock()
{
    static SystemClock clock;
    return clock;
}

Time ClockAdapter::now() const
{
    return Time{Duration{gst_clock_get_time(clock_.get())}};
}

void ClockAdapter::sleep_until(Time deadline, const std::stop_token& stop)
{
    for (auto time = now(); time < deadline && !stop.stop_requested(); time = now()) {
        const auto until = std::min(deadline, time + 24h).time_since_epoch().count();
        const Owned<void, gst_clock_id_unref> wait{
            gst_clock_new_single_shot_id(clock_.get(), until)};
        const std::stop_callback on_stop{stop, [&wait] { gst_clock_id_unschedule(wait.get()); }};
        gst_clock_id_wait(wait.get(), nullptr);
    }
}

RunningTime::RunningTime(GstElement* element, const Clock& local)
    : pipeline_{clock_of(element)}, base_{Duration{gst_element_get_base_time(element)}},
      local_base_{local.now() - now()}
{
}

void RunningTime::sleep_until(Duration running, const std::stop_token& stop)
{
    pipeline_.sleep_until(base_ + running, stop);
}

}  // namespace serialcam::gst
