// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs tasks on GLib's main loop, at its next turn or after a delay. All code of `serve` and
// `capture` runs on that loop's thread, unless a comment says otherwise. Work that may wait for a
// device or a disk goes to a Worker. Also has Ref, which owns a GObject, and run_guarded(), which
// keeps exceptions out of C code.

#pragma once

#include "protocol/base/clock.hpp"
#include "protocol/base/owned.hpp"

#include <functional>
#include <gio/gio.h>
#include <vector>

namespace serialcam::service {

/// Owns one reference to a GObject.
template <typename T>
using Ref = Owned<T, g_object_unref>;

/// Runs `step` in a callback from C, which no exception may reach. If `step` throws, this logs a
/// CRITICAL and returns false. Any thread may call this.
bool run_guarded(const std::function<void()>& step);

/// Has the main loop call `task`, unless the loop ends first. Any thread may call this.
void post_to_main_loop(std::function<void()> task);

/// The functions that want to hear of something, which are called in the order of adding.
template <typename... Arguments>
class Callbacks {
public:
    void add(std::function<void(Arguments...)> callback) { all_.push_back(std::move(callback)); }
    void operator()(Arguments... arguments) const
    {
        for (const auto& callback : all_) {
            callback(arguments...);
        }
    }

private:
    std::vector<std::function<void(Arguments...)>> all_;
};

/// The time on GStreamer's system clock, which the elements use too, and which tests replace.
Time steady_now();

/// Calls a task once after a delay by steady_now(). Setting the timer again or destroying it
/// cancels the task. The task itself may do either.
class Timer {
public:
    Timer() = default;
    ~Timer() { cancel(); }
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;

    void set(Duration delay, std::function<void()> task);
    void cancel();
    [[nodiscard]] bool is_set() const { return source_ != 0; }

private:
    guint source_ = 0;
    std::function<void()> task_;
};

/// Runs tasks one after the other, off the main loop. It holds no thread while it has no task.
class Worker {
public:
    Worker();
    ~Worker() { finish(); }
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    /// Runs `task`, and then has the main loop call `then`, if that is given.
    void post(std::function<void()> task, std::function<void()> then = {});
    /// Waits for all tasks. None may be posted afterwards.
    void finish();

private:
    GThreadPool* pool_;
};

}  // namespace serialcam::service
