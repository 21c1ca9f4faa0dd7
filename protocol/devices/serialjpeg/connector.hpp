#pragma once

#include "protocol/devices/serialjpeg/receiver.hpp"

namespace serialcam::serialjpeg {

/// Waits for a sender's first picture, and on the way finds its rate from how its bytes sound.
/// BaudSearch is for devices that answer, and fall silent when they are not asked.
class Tuner {
public:
    struct Terms {
        /// Sent at each rate, unless it is empty.
        Bytes request{};
        /// The rate to try first, and whether the sender has worked at it.
        int first_rate = 115200;
        bool is_known = false;
        /// How long to wait in all on a silent line, in all if there is a sign of life, and after
        /// a part of a picture.
        Duration patience{};
        Duration patience_with_life{};
        Duration patience_after_picture{};
        /// Ends the wait early.
        std::function<bool()> is_enough{};
    };

    Tuner(Context& context, Receiver& receiver, Terms terms);

    /// Leaves the channel at the rate at which it found the picture.
    std::optional<Find> seek();
    /// Why seek() found nothing.
    [[nodiscard]] Error failure() const;
    /// When the request was first and last sent at this rate.
    [[nodiscard]] std::optional<Time> first_asked_at() const { return first_asked_at_; }
    [[nodiscard]] Time asked_at() const { return asked_at_; }

private:
    [[nodiscard]] Time now() const { return context_.clock.now(); }
    void wait_until(Time time) { deadline_ = std::max(deadline_, time); }
    void hold_request(Duration length);
    void tune(std::size_t index);
    void ask();
    void hear(ByteView bytes);
    void judge_sample(bool has_ended);
    void hear_noise();

    Context& context_;
    Receiver& receiver_;
    Terms terms_;
    std::vector<int> rates_;
    std::size_t index_ = 0;
    std::size_t hops_ = 0;
    Time began_at_;
    Time tuned_at_;
    Time deadline_;

    /// What has come since the last verdict.
    Bytes sample_;
    Time sampled_at_;
    /// The noise since a silence, until it has lengthened the wait.
    std::optional<std::size_t> burst_;
    /// How many more bytes of noise this rate is forgiven, for what it has shown.
    std::size_t credit_ = 0;
    std::size_t noise_ = 0;
    int damaged_ = 0;
    bool has_met_giant_ = false;

    Time ask_at_ = never;
    Time asked_at_;
    std::optional<Time> first_asked_at_;
    int asks_left_ = 0;
    bool has_heard_text_ = false;
    /// Noise may be the late answer to a request at an earlier rate.
    bool is_slow_ = false;
    bool starts_over_ = false;
};

/// For a sender that has given no picture: the likeliest cause, and what it last said.
Error no_picture(Context& context, Chatter& chatter, ByteView request, Duration waited);

}  // namespace serialcam::serialjpeg
