// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ov528/exchange.hpp"
#include "protocol/driver/line_quality.hpp"

#include <utility>

namespace serialcam::ov528 {

/// Fetches the snapshot that the camera holds. It throws Error::Kind::damaged for a picture that
/// will not come whole, and Exchange::failure() for a camera that does not play its part.
class Download {
public:
    Download(Context& context, Exchange& exchange) : context_{context}, exchange_{exchange} {}

    /// What the camera calls a JPEG, or at least the first `most` bytes of it.
    Bytes jpeg(const Format& format, std::size_t most = SIZE_MAX);
    /// As it is on the wire.
    Bytes raw(const Format& format);
    /// Ends a transfer that was broken off.
    void abandon();

    /// Whether the camera answers request n with package n + 1, as a uCAM does.
    [[nodiscard]] bool counts_from_one() const { return first_number_ == 1; }
    /// Whether it has failed to hand over a snapshot, since forget_denial().
    [[nodiscard]] bool has_snapshot_failed() const { return has_snapshot_failed_; }
    void clear_snapshot_failure() { has_snapshot_failed_ = false; }
    /// Tells `speed_up` which packages arrived intact since the last call.
    void report_to(SpeedUp& speed_up) { line_quality_.report_to(speed_up); }
    /// Whether so many packages were damaged since report_to() that the line is the likely cause.
    [[nodiscard]] bool has_met_much_damage() const;

private:
    /// The result of requesting one package.
    struct Outcome {
        enum class Kind { package, damage, refusal, silence };
        Kind kind;
        /// The package that came. A camera that cannot repeat a package sends the next one instead.
        std::size_t index = 0;
    };

    /// A package's data. On a line that can hide damage from the sum, it is sure once read twice.
    struct Part {
        Bytes data;
        bool is_verified = false;
    };

    /// Asks for the snapshot, and returns its length.
    std::size_t request_length();
    /// Goes through the packages once. Returns whether it has all that are wanted.
    bool read_packages(std::size_t most);
    /// Repeats request_package(), up to eight times, until the package is verified.
    Outcome fetch_package(std::size_t index);
    /// Requests a package once. A silence of `pause` inside the package ends the wait.
    Outcome request_package(std::size_t index, Duration pause);
    /// The index of `package` in the picture, if it can be the answer to the request for `asked`.
    [[nodiscard]] std::optional<std::size_t> index_of(const Package& package,
                                                      std::size_t asked) const;
    void store(const Package& package, std::size_t index);
    void record_reading(std::size_t received, std::size_t expected, bool is_intact);

    Context& context_;
    Exchange& exchange_;
    LineQuality line_quality_;
    /// The command that ends the transfer that is under way.
    std::optional<Frame> end_command_;
    /// False once the camera has failed to send a good package a second time.
    bool can_repeat_ = true;
    bool has_snapshot_failed_ = false;
    std::size_t length_ = 0;
    /// Each transfer's first package tells these two.
    std::size_t first_number_ = 0;
    std::size_t part_size_ = 0;
    std::vector<Part> parts_;
};

}  // namespace serialcam::ov528
