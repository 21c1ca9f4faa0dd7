// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/serialjpeg/receiver.hpp"
#include "protocol/driver/camera.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::serialjpeg {

/// Any board that sends whole JPEGs, by itself or for a request.
class SerialJpegCamera final : public Camera {
public:
    explicit SerialJpegCamera(Context& context);

    Fields open() override;
    /// It has no settings of its own to send.
    void apply(const Setting& /*setting*/, const Value& /*value*/) override {}
    void idle(Time until, const std::stop_token& woken) override;

    /// The size of the latest picture.
    [[nodiscard]] const std::vector<Format>& formats() const override { return formats_; }
    void configure(const Format& /*format*/) override {}
    /// Returns nothing for a picture of a new size, which the next call then returns.
    std::optional<Picture> capture(bool back_to_back) override;

private:
    void find_first_picture();
    /// How long it may be until a picture starts.
    [[nodiscard]] Duration picture_timeout() const;
    /// Returns the receiver's next result, and learns from it how often pictures come.
    std::optional<ScanResult> next_result();
    /// The backlog first.
    std::optional<ScanResult> take_result();
    void note_picture(Time began_at);
    void send_request();
    /// Whether a result is older than `fresh_from`, or of unknown age.
    bool rejects(const ScanResult& result, Time fresh_from);
    /// Waits for a picture that starts at `fresh_from` or later, or for its loss.
    ScanResult await(Time fresh_from);

    Bytes request_;
    Receiver receiver_;
    Ladder no_picture_;
    std::vector<Format> formats_;
    std::string encoding_ = "unknown";
    Time opened_at_;
    int baud_ = 0;
    /// What has come while no picture was wanted.
    std::deque<ScanResult> queued_;
    /// A picture that waits for the caps to change.
    std::optional<Picture> resized_;
    bool has_delivered_ = false;
    bool has_dropped_backlog_ = false;
    bool is_size_assumed_ = false;
    Time returned_at_;
    Time fresh_from_;

    /// When the last picture began, and how long the last few took to follow one another.
    std::optional<Time> began_at_;
    std::deque<Duration> intervals_;
    Time requested_at_;
    /// From a request to its picture's first byte.
    Duration answer_time_ = 1s;
    bool requests_in_silence_ = false;
    bool was_damaged_ = false;
};

}  // namespace serialcam::serialjpeg
