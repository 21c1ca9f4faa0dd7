// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/main_loop.hpp"

#include "gst/clock.hpp"
#include "gst/guarded.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::service {
namespace {

using Task = std::function<void()>;

bool run_step(const std::function<void()>& step)
{
    step();
    return true;
}

/// Like GLib's timeout source, but by steady_now().
struct TimerSource {
    GSource parent;
    Time due;
};

Duration time_left(GSource* source)
{
    return reinterpret_cast<TimerSource*>(source)->due - steady_now();
}

GSourceFuncs timer_functions{
    .prepare = [](GSource* source, int* timeout) -> gboolean {
        const auto left = std::clamp<Duration>(time_left(source), 0s, 24h);
        *timeout = static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(left).count());
        return left == 0s;
    },
    .check = [](GSource* source) -> gboolean { return time_left(source) <= 0s; },
    .dispatch = [](GSource*, GSourceFunc callback, gpointer data) { return callback(data); },
    .finalize = nullptr,
    .closure_callback = nullptr,
    .closure_marshal = nullptr};

}  // namespace

Time steady_now()
{
    return gst::system_clock().now();
}

bool run_guarded(const std::function<void()>& step)
{
    return gst::guarded<run_step>(step);
}

void post_to_main_loop(std::function<void()> task)
{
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
    const Owned<GSource, g_source_unref> source{
        g_source_new(&timer_functions, sizeof(TimerSource))};
    reinterpret_cast<TimerSource*>(source.get())->due = steady_now() + delay;
    g_source_set_callback(source.get(), run, this, nullptr);
    source_ = g_source_attach(source.get(), nullptr);
}

void Timer::cancel()
{
    if (source_ != 0) {
        g_source_remove(std::exchange(source_, 0));
    }
}

Worker::Worker()
    : pool_{g_thread_pool_new(
          [](gpointer data, gpointer /*shared*/) {
              run_guarded(*std::unique_ptr<Task>{static_cast<Task*>(data)});
          },
          nullptr, 1, FALSE, nullptr)}
{
}

void Worker::post(std::function<void()> task, std::function<void()> then)
{
    auto* const both = new Task{[task = std::move(task), then = std::move(then)]() mutable {
        run_guarded(task);
        if (then) {
            post_to_main_loop(std::move(then));
        }
    }};
    g_thread_pool_push(pool_, both, nullptr);
}

void Worker::finish()
{
    if (pool_ != nullptr) {
        g_thread_pool_free(std::exchange(pool_, nullptr), FALSE, TRUE);
    }
}

}  // namespace serialcam::service
