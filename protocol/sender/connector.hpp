// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Waits for a sender's first picture, and meanwhile finds its baud rate by judging whether the
// bytes at each rate look like text, picture data or noise. If no picture comes, it names the
// likeliest cause.

#pragma once

#include "protocol/sender/habits.hpp"
#include "protocol/sender/receiver.hpp"

namespace serialcam::sender {

/// Follows the report of a damaged picture.
inline constexpr std::string_view damage_advice =
    "Bytes are lost or changed on the way: try a lower baud rate or a smaller picture.";

/// BaudSearch is not used, since it needs a device that answers a query and is otherwise silent.
class Connector {
public:
    struct Options {
        Habits habits{};
        /// Whether the sender has worked at the first rate.
        bool is_known = false;
        /// When the waits below began, if that was before now.
        std::optional<Time> since{};
        /// The total wait on a silent line.
        Duration timeout{};
        /// The total wait if any bytes arrive.
        Duration timeout_if_active{};
        /// How much longer to wait after each part of a picture.
        Duration timeout_after_data{};
        /// Ends the wait early.
        std::function<bool()> should_stop{};
    };

    Connector(Context& context, Receiver& receiver, Options options);

    /// Leaves the channel at the rate at which it found the picture.
    std::optional<ScanResult> connect();
    /// Why connect() found no picture.
    [[nodiscard]] Error failure() const;
    /// Whether the bytes keep coming, and are known to be no pictures of this kind.
    [[nodiscard]] bool hears_something_else() const;
    /// When the request was first and last sent at this rate.
    [[nodiscard]] std::optional<Time> first_requested_at() const { return first_requested_at_; }
    [[nodiscard]] Time requested_at() const { return requested_at_; }

private:
    [[nodiscard]] Time now() const { return context_.clock.now(); }
    void extend_deadline(Time time) { deadline_ = std::max(deadline_, time); }
    [[nodiscard]] Diagnosis diagnosis() const { return receiver_.extractor().diagnose(traffic_); }
    [[nodiscard]] bool is_still_sending() const;
    [[nodiscard]] Error likeliest_cause() const;
    bool is_hopeless();
    /// Waits longer, since a picture seems to be on its way.
    void wait_for_picture_data();
    /// Whether `bytes` are fewer than that many pictures. True if their size is not known.
    [[nodiscard]] bool is_within(std::uint64_t bytes, std::uint64_t pictures) const;
    /// False once so many bytes have come at this rate that a picture should have been among them.
    [[nodiscard]] bool trusts_signs() const;
    [[nodiscard]] bool may_have_missed_start(bool has_ended) const;
    void wait_for_stream();
    void delay_request(Duration length);
    void select_rate(std::size_t index);
    void send_request();
    void examine(ByteView bytes);
    void classify_sample(bool has_ended);
    void handle_noise();

    Context& context_;
    Receiver& receiver_;
    Options options_;
    std::vector<int> rates_;
    std::size_t index_ = 0;
    std::size_t rate_changes_ = 0;
    Time began_at_;
    Time rate_set_at_;
    /// How many bytes have come, in all and at this rate.
    std::uint64_t bytes_in_all_ = 0;
    std::uint64_t bytes_at_rate_ = 0;
    int burst_count_ = 0;
    Time deadline_;
    Traffic traffic_;
    /// From now on, bytes that are known to be something else end the wait.
    Time gives_up_at_;
    Time next_diagnosis_at_;

    /// The bytes that have arrived since the last classify_sample().
    Bytes sample_;
    Time sampled_at_;
    /// How many bytes of noise have come since the last pause. Empty once they have extended the
    /// deadline, which each burst does only once.
    std::optional<std::size_t> burst_;
    /// How many more bytes of noise to accept before leaving this rate. Signs of a picture raise
    /// it.
    std::size_t noise_allowance_ = 0;
    std::size_t noise_ = 0;
    int damaged_ = 0;
    bool has_seen_too_large_ = false;

    Time next_request_at_ = never;
    Time requested_at_;
    std::optional<Time> first_requested_at_;
    int requests_left_ = 0;
    std::uint64_t line_count_ = 0;
    bool has_received_text_ = false;
    /// Set by noise, which may be a late answer to a request at an earlier rate. The search then
    /// goes back to the first rate once, and waits longer at each.
    bool may_answer_late_ = false;
    bool returns_to_first_rate_ = false;
};

/// The error for a sender that has sent no picture: the likeliest cause, and its last lines of
/// text.
Error no_picture_error(Context& context, SenderLog& sender_log, ByteView request, Duration waited);

}  // namespace serialcam::sender
