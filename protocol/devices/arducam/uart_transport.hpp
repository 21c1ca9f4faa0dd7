// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The Transport for a camera behind a board (a microcontroller) on a serial line. It resets the
// camera, sends settings, requests single pictures or a stream, estimates when each picture was
// exposed, and recovers when none comes.

#pragma once

#include "protocol/devices/arducam/connector.hpp"
#include "protocol/devices/arducam/stream_selector.hpp"
#include "protocol/devices/arducam/transport.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/pace.hpp"

namespace serialcam::arducam {

/// The board may run any port of the vendor's firmware (its version for one kind of
/// microcontroller), with SDK 2 or 3.
class UartTransport final : public Transport {
public:
    UartTransport(Context& context, DriverState& state);

    Capabilities connect() override;
    void warm_up() override;
    void reset() override;

    void send(const Setting& setting, const Value& value) override;
    void prepare_focus() override;
    void write_register(std::int64_t address, std::int64_t value) override;
    bool can_carry(ByteView command) override;

    void stop_capturing() override { exchange_.stop_capturing(); }
    void select(const Format& format) override;
    FifoContents capture(const Format& format, bool back_to_back) override;
    void succeeded() override;
    bool recover(const PictureError& error) override;

    void idle(Time until, const std::stop_token& woken) override;
    void ping() override { exchange_.await_answer(); }
    void close() override { exchange_.close(); }

private:
    /// Whether connect() is to reset a board that has not just started. `is_ours` says that it is
    /// the same board as before.
    bool needs_reset(bool is_ours);
    void reset_sensor(Duration exposure);
    [[nodiscard]] bool is_worth_streaming(const Format& format);
    [[nodiscard]] Duration capture_time(const Format& format) const;
    /// How long a picture of a busy scene takes to arrive.
    [[nodiscard]] Duration transfer_time(const Format& format) const;
    void request_pictures(const Format& format, bool stream);
    /// Waits for the picture's header, or for its end.
    ParseResult await(ParseResult::Kind wanted, Duration timeout, Time deadline,
                      Progress* progress = nullptr);
    void check_announced(const Format& format, std::size_t length);
    /// Estimates when the last consumed byte arrived.
    [[nodiscard]] Time arrival() const;

    Exchange exchange_;
    Connector connector_;
    StreamSelector stream_selector_;
    Ladder no_picture_;
    bool has_started_ = false;
    /// The last picture asked for.
    Format format_{};
    bool streamed_ = false;
    bool has_streamed_ = false;
    /// Pictures lost in a row, not counting those garbled on the line.
    int failures_ = 0;
    /// The format of single pictures. Nothing if the firmware and the sensor may disagree about it.
    std::optional<Format> selected_;
    /// How long the board takes to make a picture. Selecting a format makes one too.
    Pace pace_{longest_wait};
    /// When the board began to take the next picture, if that is known.
    std::optional<Time> begun_at_;
    /// When the host was last known to be reading the board's bytes as they came.
    Time caught_up_at_;
    /// The estimated time from an exposure to its picture's header.
    Duration exposure_to_header_{};
    /// Whether the board takes any 55 for the start of a command, once that has been tried.
    std::optional<bool> takes_55_as_start_;
};

}  // namespace serialcam::arducam
