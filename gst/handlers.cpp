// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/handlers.hpp"

#include "gst/guarded.hpp"
#include "gst/smart_pointers.hpp"
#include "protocol/base/clock.hpp"

#include <condition_variable>
#include <thread>

namespace serialcam::gst {
namespace {

/// Real time, also in tests: a handler waits for locks, and not for the pipeline's clock.
constexpr Duration longest_handler = 2s;

/// What a handler's thread and the thread that waits for it share.
class HandlerCall {
public:
    enum class State { starting, running, released, done };

    void enter(State state)
    {
        const std::lock_guard lock{mutex_};
        state_ = std::max(state_, state);
        changed_.notify_all();
    }

    /// Returns whether the handlers have ended.
    bool wait()
    {
        std::unique_lock lock{mutex_};
        // The time that a busy machine takes to start the thread does not count.
        changed_.wait(lock, [this] { return state_ != State::starting; });
        changed_.wait_for(lock, longest_handler, [this] { return state_ != State::running; });
        state_ = std::max(state_, State::released);
        return state_ == State::done;
    }

    [[nodiscard]] bool is_awaited() const
    {
        const std::lock_guard lock{mutex_};
        return state_ == State::running;
    }

private:
    mutable std::mutex mutex_;  ///< Guards `state_`.
    std::condition_variable changed_;
    State state_ = State::starting;
};

/// These are set on a handler's thread alone.
thread_local HandlerCall* present_call = nullptr;
thread_local const GstObject* present_sender = nullptr;

}  // namespace

void run_handlers(GstObject* sender, const std::function<void()>& send)
{
    const auto call = std::make_shared<HandlerCall>();
    gst_object_ref(sender);
    const auto run = [call, send, sender] {
        const ObjectPtr<GstObject> kept{sender};
        present_call = call.get();
        present_sender = sender;
        call->enter(HandlerCall::State::running);
        try {
            send();
        } catch (const std::exception& error) {
            report_exception(nullptr, error);
        }
        present_call = nullptr;
        call->enter(HandlerCall::State::done);
    };
    std::thread thread;
    try {
        thread = std::thread{run};
    } catch (const std::system_error&) {
        run();  // The system has no thread to spare, and the message must not be lost.
        return;
    }
    if (call->wait()) {
        thread.join();
    } else {
        thread.detach();
    }
}

bool is_awaited_handler(const GstObject* sender)
{
    return present_call != nullptr && present_sender == sender && present_call->is_awaited();
}

void release_waiting_thread()
{
    if (present_call != nullptr) {
        present_call->enter(HandlerCall::State::released);
    }
}

}  // namespace serialcam::gst
