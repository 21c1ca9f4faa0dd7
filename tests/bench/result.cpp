// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/bench/result.hpp"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <unistd.h>

namespace serialcam::bench {
namespace {

double cpu_seconds()
{
    return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

double resident_kilobytes()
{
    double size = 0;
    double resident = 0;
    std::ifstream{"/proc/self/statm"} >> size >> resident;
    return resident * getpagesize() / 1024;
}

}  // namespace

Meter::Meter(std::size_t cameras)
    : tallies_(cameras), started_at_{steady_clock().now()},
      kilobytes_at_start_{resident_kilobytes()}
{
}

void Meter::count(std::size_t camera, std::size_t bytes)
{
    const std::lock_guard lock{mutex_};
    auto& tally = tallies_[camera];
    tally.last = steady_clock().now();
    if (tally.attempts++ == 0) {
        all_running_at_ = tally.first = tally.last;
        cpu_when_all_running_ = cpu_seconds();
    } else if (bytes > 0) {
        ++tally.pictures;
        tally.bytes += bytes;
    }
}

bool Meter::has_enough() const
{
    const std::lock_guard lock{mutex_};
    return std::ranges::min(tallies_, {}, &Tally::attempts).attempts >= 2;
}

Result Meter::result(int baud) const
{
    const std::lock_guard lock{mutex_};
    const auto share = [baud](const Tally& tally) {
        return to_seconds(wire_time(tally.bytes, baud)) / to_seconds(tally.last - tally.first);
    };
    const auto worst = std::ranges::min(tallies_, {}, share);
    const auto cameras = static_cast<double>(tallies_.size());
    return {.line_share = share(worst),
            .pictures_a_second = worst.pictures / to_seconds(worst.last - worst.first),
            .bytes_a_picture = static_cast<double>(worst.bytes) / std::max(worst.pictures, 1),
            .first_picture = tallies_.front().first - started_at_,
            .first_exposure = std::nullopt,
            .cpu = (cpu_seconds() - cpu_when_all_running_) /
                   to_seconds(steady_clock().now() - all_running_at_) / cameras,
            .kilobytes = (resident_kilobytes() - kilobytes_at_start_) / cameras};
}

}  // namespace serialcam::bench
