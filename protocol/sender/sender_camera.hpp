// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What the drivers share for a board that sends whole pictures over a serial line, by itself or on
// request, with no protocol. Such a board is called the sender.

#pragma once

#include "protocol/driver/camera.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/sender/habits.hpp"
#include "protocol/sender/receiver.hpp"

namespace serialcam::sender {

/// The only bytes that it sends are those of the request, such as 0x10 for an Arducam Mini. The
/// driver is in one of three states:
///   connecting   open() waits for a first picture, which gives the rate and size (connector.cpp)
///   idle         idle() keeps reading, and queues the last 8 pictures
///   capturing    capture() returns a queued picture that is fresh enough, or waits for one
///
/// One picture is:
///   1. The request is sent, if there is one, and sent again if no picture begins.
///   2. receiver.cpp reads and dates the bytes, and sender_log.cpp picks out the lines of text.
///   3. The subclass's Extractor finds the picture in them.
class SenderCamera : public Camera {
public:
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

protected:
    SenderCamera(Context& context, Habits habits);

    /// Called each time the port has been opened, since another board may be there.
    virtual std::unique_ptr<Extractor> make_extractor() = 0;
    /// The `model` for `camera-info`.
    [[nodiscard]] virtual std::string model() = 0;
    /// The sender's format, if that can be known without asking for a picture.
    virtual std::optional<Format> assume_format() { return std::nullopt; }

    [[nodiscard]] bool has_request() const { return !habits_.request.empty(); }
    Habits& habits() { return habits_; }
    Receiver& receiver() { return receiver_; }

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
    /// Learns from a picture that began at `began_at` after a request. Returns the picture's time.
    Time note_answer(Time began_at);
    /// Sends the request, and does not wait for a picture that comes by itself any more.
    void stop_expecting_stream();
    /// Whether a result is older than `fresh_from`, or of unknown age.
    bool rejects(const ScanResult& result, Time fresh_from);
    /// Waits for a picture that starts at `fresh_from` or later, or for its loss.
    ScanResult await(Time fresh_from);

    Habits habits_;
    Receiver receiver_;
    /// For ignored requests. Its lasting remedy is to wait for a pause in the sender's output
    /// before each.
    Ladder no_picture_;
    std::vector<Format> formats_;
    std::string encoding_ = "unknown";
    std::optional<Time> opened_at_;
    int baud_ = 0;
    /// The results that came while no picture was wanted.
    std::deque<ScanResult> queued_;
    /// A picture that waits for the caps to change.
    std::optional<Picture> resized_;
    bool has_delivered_ = false;
    bool has_missed_picture_ = false;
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
    /// See Habits::request_may_start_stream. After a slow answer the sender is `possible`, and gets
    /// no request until it has had as long again to send a picture by itself.
    enum class Stream { unknown, possible, running, none };
    Stream stream_ = Stream::unknown;
    Duration stream_start_time_{};
};

/// The settings that every sender has, followed by `own`.
SettingsTable with_sender_settings(const SettingsTable& own);

}  // namespace serialcam::sender
