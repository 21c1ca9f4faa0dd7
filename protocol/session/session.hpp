// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Session, the thread that owns a link and its driver. It connects and reconnects, sends settings
// and actions in the order in which they were given, and runs a Job in between. No other thread
// waits for the line or does I/O.

#pragma once

#include "protocol/driver/device_type.hpp"

#include <deque>
#include <map>
#include <thread>

namespace serialcam {

/// What a session does between requests. It is called on the session's thread.
class Job {
public:
    virtual ~Job() = default;
    virtual void connected(Context& /*context*/, Driver& /*driver*/) {}
    /// Does one piece of work, if any is due, and returns when the next will be.
    virtual Time step() { return never; }
    /// Is called when the device is lost. Returns whether the session should reconnect.
    virtual bool should_reconnect(const Error& /*loss*/) { return true; }
};

class Session {
public:
    /// How long an action waits for a lost device, or for the session to start.
    static constexpr std::chrono::seconds action_timeout{10};

    Session(const DeviceType& type, LinkOpener opener, Clock& clock, Listener& listener);
    ~Session();
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    /// Starts the thread, and gives the device a second to answer, so that a missing port fails
    /// here. Later failures go to Listener::failed(). `job` must outlive stop().
    void start(Job& job);
    void stop();

    /// Records a value. Of several for one setting, only the newest is sent.
    void set(std::string_view name, const Value& value);
    /// Stops sending a value again whenever the device has restarted.
    void forget(std::string_view name) { settings_.forget(name); }
    /// Queues an action. Warns and returns false if it cannot be undone and no device is connected.
    bool request(Action action);
    /// Waits until every request is done, the device is lost, or `stop` is requested.
    void finish_requests(const std::stop_token& stop);
    /// Ends the thread's idle wait, so that the job is asked again.
    void wake() { work_.notify(); }

    /// Whether the caller runs on the thread of any session.
    [[nodiscard]] static bool is_session_thread();
    [[nodiscard]] const DeviceType& type() const { return type_; }
    [[nodiscard]] Clock& clock() const { return context_.clock; }
    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] Counters& counters() { return context_.counters; }
    /// Empty until the device has answered.
    [[nodiscard]] Fields info() const;
    [[nodiscard]] Fields stats() const;
    [[nodiscard]] std::optional<Error> failure() const;

private:
    enum class State { stopped, opening, connected, lost, failed };
    /// Settings that were set together. The keys point into the settings table, so they sort in its
    /// order.
    using Batch = std::map<const Setting*, Value>;
    struct QueuedAction {
        Action action;
        /// The `device` setting and time_disconnected(), when the action was given.
        std::string device;
        Duration disconnected_for;
    };
    using Request = std::variant<Batch, QueuedAction>;

    void run(Job& job, const std::stop_token& stop);
    void connect(Job& job, Driver& driver);
    [[noreturn]] void serve(Job& job, Driver& driver, const std::stop_token& stop);
    void serve_requests(Driver& driver);
    void queue_all_settings();
    /// Removes the actions that `is_stale` picks from the queue, each with a warning that includes
    /// `why`. `is_stale` is called with the lock held.
    void drop_actions(std::string_view why,
                      const std::function<bool(const QueuedAction&)>& is_stale);
    void drop_destructive(std::string_view why);
    void drop_expired();
    /// The total time for which the session was stopped or the device was lost. Call it with the
    /// lock held.
    [[nodiscard]] Duration time_disconnected(Time now) const;
    void recover(Job& job, const Error& error);
    void enter(State state);
    [[nodiscard]] State state() const;

    const DeviceType& type_;
    Settings settings_;
    Context context_;
    Notifier work_;      ///< Wakes the thread.
    Notifier progress_;  ///< Wakes those who wait for it.

    mutable std::mutex mutex_;  ///< Guards the group below, and is never held across I/O.
    State state_ = State::stopped;
    Time entered_at_;
    Duration disconnected_before_{};
    /// Becomes true just before State::connected, so that a handler of the "connected" message
    /// finds it in stats(), and can already request an action that cannot be undone.
    bool is_present_ = false;
    std::deque<Request> requests_;
    bool serving_ = false;
    bool starting_ = false;
    Fields info_;
    std::optional<Error> failure_;
    Time connected_at_ = never;
    Time stopped_at_ = never;

    /// The `device` setting at the last start. Only start() uses it.
    std::optional<std::string> last_device_;

    // Once the session's thread runs, only that thread uses these two.
    Time lost_at_;
    std::int64_t useful_when_lost_ = 0;

    std::jthread thread_;
};

}  // namespace serialcam
