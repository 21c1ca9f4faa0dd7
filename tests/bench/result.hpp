// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The figures that one benchmark run gives, and the Meter that measures them.

#pragma once

#include "protocol/base/clock.hpp"

#include <optional>
#include <string>
#include <vector>

namespace serialcam::bench {

struct Result {
    /// Of the worst camera.
    double line_share = 0;
    double pictures_a_second = 0;
    double bytes_a_picture = 0;
    /// From the start, so with the handshake.
    Duration first_picture{};
    /// From PLAYING.
    std::optional<Duration> first_exposure;
    /// Of one core, for each camera.
    double cpu = 0;
    /// The growth of the resident set, for each camera.
    double kilobytes = 0;
};

/// Counts pictures from any thread. Rates are taken from each camera's first picture to its last.
class Meter {
public:
    explicit Meter(std::size_t cameras);

    void count(std::size_t camera, std::size_t bytes);
    /// Whether each camera has given enough pictures to have a rate.
    [[nodiscard]] bool has_enough() const;
    [[nodiscard]] Result result(int baud) const;

private:
    struct Tally {
        Time first;
        Time last;
        int attempts = 0;
        int pictures = 0;
        std::size_t bytes = 0;
    };

    mutable std::mutex mutex_;
    std::vector<Tally> tallies_;
    Time started_at_;
    double kilobytes_at_start_;
    /// When the last camera gave its first picture.
    Time all_running_at_;
    double cpu_when_all_running_ = 0;
};

}  // namespace serialcam::bench
