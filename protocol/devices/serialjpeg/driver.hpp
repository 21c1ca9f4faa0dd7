// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The driver for any board that sends whole JPEGs over a serial line, by itself or on request. Such
// a board is called the sender.

#pragma once

#include "protocol/devices/serialjpeg/receiver.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::serialjpeg {

/// There is no protocol: the only bytes ever sent are those of the `request` setting, such as 0x10
/// for an Arducam Mini. The driver is in one of three states:
///   connecting   open() waits for a first picture, which gives the rate and size (connector.cpp)
///   idle         idle() keeps reading, and queues the last 8 pictures
///   capturing    capture() returns a queued picture that is fresh enough, or waits for one
///
/// One picture is:
///   1. The request is sent, if there is one, and sent again if no picture begins.
///   2. receiver.cpp reads and dates the bytes, and sender_log.cpp picks out the lines of text.
///   3. jpeg_extractor.cpp decodes base64 and hex.
///   4. scanner.cpp follows the JPEG from FF D8 FF to FF D9, and checks that it decodes.
///   5. length_check.cpp compares a binary JPEG with a length that was announced before it.
class SerialJpegCamera final : public Camera {
public:
    explicit SerialJpegCamera(Context& context);

    Fields open() override;
    /// A sender has no settings that the driver could send.
    void apply(const Setting& /*setting*/, const Value& /*value*/) override {}
    void idle(Time until, const std::stop_token& woken) override;

    /// The size of the latest picture.
    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& /*format*/) override {}
    /// Returns nothing for a picture of a new size, which the next call then returns.
    std::optional<Picture> capture(bool back_to_back) override;
    /// Sends nothing. It can only tell that a board which sends by itself has stopped.
    void ping() override;

private:
    void find_first_picture();
    /// How long it may be until a picture starts.
    [[nodiscard]] Duration picture_timeout() const;
    /// Returns the receiver's next result, and learns from it how often pictures come.
    std::optional<ScanResult> next_result();
    /// Returns the oldest queued result, or else next_result().
    std::optional<ScanResult> take_result();
    void note_picture(Time began_at);
    void send_request();
    /// Whether a result is older than `fresh_from`, or of unknown age.
    bool rejects(const ScanResult& result, Time fresh_from);
    /// Waits for a picture that starts at `fresh_from` or later, or for its loss.
    ScanResult await(Time fresh_from);

    Bytes request_;
    Receiver receiver_;
    /// For ignored requests. Its lasting remedy is to wait for a pause in the sender's output
    /// before each.
    Ladder no_picture_;
    std::vector<Format> formats_;
    std::string encoding_ = "unknown";
    Time opened_at_;
    int baud_ = 0;
    /// The results that came while no picture was wanted.
    std::deque<ScanResult> queued_;
    /// A picture that waits for the caps to change.
    std::optional<Picture> resized_;
    bool has_delivered_ = false;
    bool has_dropped_backlog_ = false;
    bool is_size_assumed_ = false;
    Time returned_at_;
    Time fresh_from_;

    /// When the last picture began, and the intervals between the last four.
    std::optional<Time> began_at_;
    std::deque<Duration> intervals_;
    Time requested_at_;
    /// From a request to its picture's first byte.
    Duration answer_time_ = 1s;
    /// The last picture came only after its request was sent again.
    bool was_repeated_ = false;
    bool was_damaged_ = false;
};

}  // namespace serialcam::serialjpeg
