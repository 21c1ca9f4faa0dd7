// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Downloads the snapshot that an OV528 camera holds: a JPEG package by package, or raw pixels in
// one piece. What arrives damaged is requested again.

#pragma once

#include "protocol/devices/ov528/exchange.hpp"
#include "protocol/driver/line_quality.hpp"

#include <utility>

namespace serialcam::ov528 {

/// A download throws Error::Kind::damaged if the picture keeps arriving damaged, and
/// Exchange::failure() if the camera refuses or is silent.
class Download {
public:
    Download(Context& context, Exchange& exchange) : context_{context}, exchange_{exchange} {}

    /// Downloads the JPEG, or at least its first `most` bytes. It is not checked to be a valid
    /// JPEG.
    Bytes jpeg(const Format& format, std::size_t most = SIZE_MAX);
    /// Downloads raw pixels, and leaves them in the camera's byte order.
    Bytes raw(const Format& format);
    /// Tells the camera that the transfer is over, if one is under way.
    void abandon();

    /// Call when the camera is found. What looked like a failure to send a package twice may have
    /// been its loss.
    void forget() { can_repeat_ = true; }

    /// Whether the camera answers request n with package n + 1, as a uCAM does.
    [[nodiscard]] bool counts_from_one() const { return first_number_ == 1; }
    /// Whether the camera has failed to give a snapshot's length, since clear_snapshot_failure().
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

    /// The data of one package. It is verified by its checksum alone, or by two equal readings on a
    /// line whose damage can pass the checksum.
    struct Part {
        Bytes data;
        bool is_verified = false;
    };

    /// Sends Get Picture until the snapshot is ready, and returns its length in bytes.
    std::size_t request_length();
    /// Makes one pass through the packages. Returns whether the first `most` bytes are verified.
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
    /// The number and the data size of a transfer's first package. The others follow from them.
    std::size_t first_number_ = 0;
    std::size_t part_size_ = 0;
    std::vector<Part> parts_;
};

}  // namespace serialcam::ov528
