// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads a sender's bytes from the channel, notes when they arrived, and passes them to the
// Extractor and the SenderLog.

#pragma once

#include "protocol/driver/driver.hpp"
#include "protocol/sender/extractor.hpp"
#include "protocol/sender/sender_log.hpp"

namespace serialcam::sender {

class Receiver {
public:
    /// With `peeks`, the bytes stay pending in the channel, so that a driver can read them after a
    /// probe.
    explicit Receiver(Context& context, bool peeks = false);

    /// Comes before any other call.
    void set_extractor(std::unique_ptr<Extractor> extractor) { extractor_ = std::move(extractor); }

    /// Returns the next bytes. It returns none at `until`, when `woken`, when line_state() changes,
    /// and after BacklogWatch::longest_read. They are valid until the channel is next used.
    ByteView receive(Time until, const std::stop_token& woken = {});
    /// Call it after each receive(), until it returns nothing.
    std::optional<ScanResult> next() { return extractor_->next(line_state_); }
    /// Sends `request`, and returns the time at which its last byte will have left. First call
    /// receive() for the bytes that are waiting, or they will seem to have come after the request.
    Time send_request(ByteView request);
    /// Returns false if the adapter lacks the rate.
    bool try_baud(int baud);

    [[nodiscard]] LineState line_state() const { return line_state_; }
    /// Whether more was probably waiting than the last receive() could take.
    [[nodiscard]] bool is_behind() const { return is_behind_; }
    /// For how long the line was seen to be silent before the bytes that receive() returned, or so
    /// far if it returned none. Unlike line_state(), it makes no allowance for the link.
    [[nodiscard]] Duration silence() const { return silence_; }
    [[nodiscard]] Time received_at() const { return received_at_; }
    Extractor& extractor() { return *extractor_; }
    SenderLog& sender_log() { return sender_log_; }

private:
    Context& context_;
    std::unique_ptr<Extractor> extractor_;
    SenderLog sender_log_;
    bool peeks_;
    /// With `peeks`: how many of the channel's pending bytes it has already read.
    std::size_t seen_ = 0;
    LineState line_state_ = LineState::stopped;
    bool is_behind_ = false;
    /// The last read brought nothing.
    bool was_empty_ = true;
    Duration silence_{};
    Time received_at_;
    Time requested_at_;
    Time next_read_at_;
};

}  // namespace serialcam::sender
