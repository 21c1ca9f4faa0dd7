// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Service, the fixture for long runs: a real Session and its simulator in virtual time. It takes
// the element's part, and a week passes in seconds.

#pragma once

#include "protocol/session/capture.hpp"
#include "tests/support/rig.hpp"

#include <condition_variable>

namespace serialcam::test {

/// Time moves only inside run(). Between calls the session's thread waits, and the test may look at
/// everything.
class Service final : public Clock, public Listener {
public:
    struct Options {
        /// Settings, as `key=value&...`.
        std::string values{};
        /// The width of the pictures to ask for. 0 takes the camera's first format.
        int width = 0;
        /// The time between pictures, or 0 for a free rate.
        Duration period{};
    };

    struct Seen {
        Time arrived_at;
        int width;
        /// The camera took exactly these bytes, and at about the time that the driver says.
        bool is_fresh;
    };

    Service(const std::string& type, const std::string& model, Options options);
    ~Service() override { stop(); }

    void run(Duration length);
    /// Ends the session. The next run() makes a new one, as a new process would.
    void stop();

    /// A number from `stats`.
    [[nodiscard]] std::uint64_t stat(std::string_view name) const;
    [[nodiscard]] std::string remedies() const;
    /// How many pictures have come in the last `length`.
    [[nodiscard]] std::size_t pictures_in_last(Duration length) const;
    [[nodiscard]] std::size_t stale_pictures() const;

    [[nodiscard]] Time now() const override { return now_; }
    void sleep_until(Time deadline, const std::stop_token& stop) override;
    void warn(const Error& error) override { warnings += concat(error.what(), "\n"); }

    Simulator& simulator() { return *simulator_; }
    std::vector<Seen> pictures;
    std::string warnings;
    /// What the simulated device has done, in all sessions.
    std::size_t resets = 0;
    std::size_t flash_writes = 0;

private:
    void start();
    /// Chooses a format and takes the pictures that have come, as the streaming thread would.
    void consume();
    void count_events();

    const DeviceType& type_;
    Options options_;
    std::atomic<Time> now_{Time{1000s}};
    std::optional<Simulator> simulator_;
    std::optional<Session> session_;
    std::optional<Capture> capture_;
    Job no_job_;
    std::stop_token capture_news_;
    bool has_consumed_ = false;

    std::mutex mutex_;
    std::condition_variable_any changed_;
    Time end_;
    bool is_waiting_ = false;
    bool is_stopping_ = false;
};

}  // namespace serialcam::test
