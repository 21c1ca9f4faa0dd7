// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/clock.hpp"

#include <atomic>
#include <condition_variable>

namespace serialcam {
namespace {

class SteadyClock final : public Clock {
public:
    [[nodiscard]] Time now() const override { return std::chrono::steady_clock::now(); }

    void sleep_until(Time deadline, const std::stop_token& stop) override
    {
        std::mutex mutex;
        std::condition_variable_any woken;
        std::unique_lock lock{mutex};
        woken.wait_until(lock, stop, deadline, [] { return false; });
    }
};

std::atomic<Duration (*)()> replaced_wall_clock = nullptr;

}  // namespace

Clock& steady_clock()
{
    static SteadyClock clock;
    return clock;
}

Duration unix_now()
{
    const auto source = replaced_wall_clock.load();
    return source != nullptr ? source() : std::chrono::system_clock::now().time_since_epoch();
}

void replace_wall_clock(Duration (*source)())
{
    replaced_wall_clock = source;
}

std::stop_token Notifier::token() const
{
    const std::lock_guard lock{mutex_};
    return source_.get_token();
}

void Notifier::notify()
{
    std::stop_source previous;
    {
        const std::lock_guard lock{mutex_};
        previous.swap(source_);
    }
    previous.request_stop();
}

}  // namespace serialcam
