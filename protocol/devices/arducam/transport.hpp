// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The interface between the driver and the two connections that an Arducam Mega can have: a board
// on a serial line (UartTransport), or SPI (SpiTransport). DriverState, which they share with the
// driver, is here too.

#pragma once

#include "protocol/devices/arducam/fifo.hpp"
#include "protocol/driver/camera.hpp"

namespace serialcam::arducam {

/// What the driver, its controls and its transport all need to know about the camera.
struct DriverState {
    Capabilities capabilities{};
    /// The latest time at which the sensor can have started, or been reset.
    Time started_at{};
    /// The most that a manual exposure adds to whatever the sensor is asked to do.
    Duration exposure{};
};

/// The camera's buffer after one capture. The bytes are valid until the transport is next called.
struct FifoContents {
    ByteView fifo{};
    Time exposed_at{};
    /// The same as Picture::follows_gap.
    bool follows_gap = false;
};

class Transport {
public:
    Transport(Context& context, DriverState& state) : context_{context}, state_{state} {}
    virtual ~Transport() = default;
    Transport(const Transport&) = delete;
    Transport& operator=(const Transport&) = delete;

    /// Finds the camera in any state, and leaves no other program's settings in force.
    virtual Capabilities connect() = 0;
    /// Follows connect() and reset(). Takes and discards the first picture, whose length can be
    /// wrong.
    virtual void warm_up() = 0;
    virtual void reset() = 0;

    /// These three return once the camera has carried out the command.
    virtual void send(const Setting& setting, const Value& value) = 0;
    virtual void prepare_focus() = 0;
    virtual void write_register(std::int64_t address, std::int64_t value) = 0;
    /// Whether the camera would get all of a command's parameters.
    virtual bool can_carry(ByteView /*command*/) { return true; }

    /// Stops a stream, or waits for the end of a capture that is under way.
    virtual void stop_capturing() = 0;
    /// Sets the encoding and the size of single pictures.
    virtual void select(const Format& format) = 0;
    /// Throws PictureError for a picture that is lost.
    virtual FifoContents capture(const Format& format, bool back_to_back) = 0;
    /// Call it after each good picture.
    virtual void succeeded() = 0;
    /// Call it after each lost picture, to apply a remedy. Returns whether the camera may have lost
    /// its settings.
    virtual bool recover(const PictureError& error) = 0;

    virtual void idle(Time until, const std::stop_token& woken) = 0;
    /// See Camera::ping().
    virtual void ping() {}
    virtual void close() = 0;

protected:
    /// The most that the sensor needs to start, or to change its size.
    static constexpr Duration setup_time = 1500ms;
    static constexpr Duration focus_time = 3s;

    /// The most that a healthy sensor needs for a picture.
    [[nodiscard]] Duration sensor_time(const Format& format) const
    {
        return 500ms + static_cast<std::int64_t>(format.pixels()) * 500ns + state_.exposure;
    }

    [[nodiscard]] Context& context() const { return context_; }
    [[nodiscard]] DriverState& state() const { return state_; }
    [[nodiscard]] Channel& channel() const { return context_.channel; }
    [[nodiscard]] Time now() const { return context_.clock.now(); }

private:
    Context& context_;
    DriverState& state_;
};

}  // namespace serialcam::arducam
