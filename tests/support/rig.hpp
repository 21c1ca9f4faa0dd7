// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Rig, the fixture for driver tests: a driver and a simulator on one thread, in virtual time.

#pragma once

#include "protocol/driver/camera.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/simulator.hpp"

#include <utility>

namespace serialcam::test {

/// Time for a test with one thread: sleeping moves it on.
class VirtualClock final : public Clock {
public:
    [[nodiscard]] Time now() const override { return now_; }
    void sleep_until(Time deadline, const std::stop_token& stop) override
    {
        if (!stop.stop_requested()) {
            now_ = std::max(now_, deadline);
        }
        if (now_ >= held_up_at_) {
            now_ = std::max(now_, std::exchange(held_up_at_, never) + hold_up_);
        }
    }
    /// The sleep that passes `time` ends `length` later, as if the process had been stopped.
    void hold_up(Time time, Duration length)
    {
        held_up_at_ = time;
        hold_up_ = length;
    }

private:
    Time now_{1000s};
    Time held_up_at_ = never;
    Duration hold_up_{};
};

class Rig final : public Listener {
public:
    /// `values` are settings, as `key=value&...`. They are recorded, and sent only by set().
    Rig(const DeviceType& type, const std::string& model, std::string_view values = {});

    /// Opens the link and the driver.
    Fields open();
    /// Opens if need be, and selects a format.
    void configure(const Format& format);
    /// Sets, applies and commits `key=value&...`, in table order.
    void set(std::string_view values);
    Camera& camera() { return dynamic_cast<Camera&>(*driver); }

    void notice(std::string_view name, const Fields& fields) override;
    void log(std::string_view text) override;
    void warn(const Error& error) override { warnings += concat(error.what(), "\n"); }

    VirtualClock clock;
    Simulator simulator;
    Settings settings;
    Context context;
    std::unique_ptr<Driver> driver;
    std::vector<std::pair<std::string, Fields>> notices;
    std::string warnings;
};

/// Expects `count` pictures in a row, with none missed between them.
void expect_every_picture(Rig& rig, std::size_t count);

/// One of `fields`, which must be there.
template <typename T>
T field(const Fields& fields, std::string_view name)
{
    for (const auto& one : fields) {
        if (one.name == name) {
            return std::get<T>(one.value);
        }
    }
    throw std::out_of_range{concat("no field ", name)};
}

}  // namespace serialcam::test
