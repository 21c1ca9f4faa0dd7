// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/main_loop.hpp"

#include "gst/guarded.hpp"

#include <utility>

namespace serialcam::serve {
namespace {

bool run_step(const std::function<void()>& step)
{
    step();
    return true;
}

}  // namespace

bool run_guarded(const std::function<void()>& step)
{
    return gst::guarded<run_step>(step);
}

void post_to_main_loop(std::function<void()> task)
{
    using Task = decltype(task);
    const auto run = [](gpointer data) -> gboolean {
        run_guarded(*static_cast<Task*>(data));
        return G_SOURCE_REMOVE;
    };
    g_idle_add_full(G_PRIORITY_DEFAULT, run, new Task{std::move(task)},
                    [](gpointer data) { delete static_cast<Task*>(data); });
}

void Timer::set(Duration delay, std::function<void()> task)
{
    cancel();
    task_ = std::move(task);
    const auto run = [](gpointer data) -> gboolean {
        auto& timer = *static_cast<Timer*>(data);
        timer.source_ = 0;
        run_guarded(std::exchange(timer.task_, {}));
        return G_SOURCE_REMOVE;
    };
    source_ = g_timeout_add(to_milliseconds(delay), run, this);
}

void Timer::cancel()
{
    if (source_ != 0) {
        g_source_remove(std::exchange(source_, 0));
    }
}

}  // namespace serialcam::serve
