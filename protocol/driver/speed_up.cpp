// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/speed_up.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

namespace serialcam {
namespace {

/// A rate is given up after `error_limit` damaged blocks within `window` bytes.
constexpr int error_limit = 6;
constexpr std::size_t window = 64 * 1024;
/// For Doubt, this many bytes without an error are one success.
constexpr std::size_t clean_run = window / 8;

}  // namespace

SpeedUp::SpeedUp(Context& context, Device device)
    : context_{context}, device_{std::move(device)}, ceiling_{context.settings.number("max-baud")}
{
}

void SpeedUp::raise()
{
    const int found = baud_ = context_.channel.baud();
    if (initial_baud_ == 0 || found < initial_baud_ ||
        found > context_.settings.number("max-baud")) {
        const int given = context_.settings.number("baud");
        initial_baud_ = given != 0 ? given : found;
    }
    if (context_.channel.controls_line()) {
        move_to_fastest();
    }
}

void SpeedUp::move_to_fastest()
{
    auto& channel = context_.channel;
    for (const int rate : std::views::reverse(device_.rates)) {
        if (rate > ceiling_ || rate < initial_baud_) {
            continue;
        }
        if (rate == channel.baud()) {
            return;
        }
        // Lower the ceiling first: if move_to() loses the device and throws, this rate is not tried
        // again.
        const int ceiling = std::exchange(ceiling_, std::max(rate - 1, initial_baud_));
        if (move_to(rate)) {
            ceiling_ = ceiling;
            return;
        }
    }
}

bool SpeedUp::move_to(int baud)
{
    auto& channel = context_.channel;
    const int from = channel.baud();
    bytes_ = errors_ = 0;
    // Check that the adapter has the rate before the device is switched to it.
    const bool possible = channel.try_baud(baud);
    channel.set_baud(from);
    if (!possible) {
        return false;
    }
    baud_ = std::max(from, baud);
    // Ignore what request() returns: the device may have switched although its reply was lost.
    for (int attempt = 0; attempt < (baud < from ? 3 : 1); ++attempt) {
        channel.set_baud(from);
        device_.request(baud);
        channel.set_baud(baud);
        if (device_.verify()) {
            baud_ = baud;
            return true;
        }
    }
    for (int attempt = 0; attempt < 3; ++attempt) {
        channel.set_baud(baud);
        device_.request(from);
        channel.set_baud(from);
        if (device_.verify()) {
            baud_ = from;
            return false;
        }
    }
    throw Error{Error::Kind::silent,
                channel.name(),
                " stopped answering on the change from ",
                from,
                " to ",
                baud,
                " baud. Switch it off and on, and lower max-baud."};
}

bool SpeedUp::is_trial_due(std::size_t size, bool intact)
{
    const bool is_lowered =
        !bytes_per_error_.empty() && ceiling_ < bytes_per_error_.rbegin()->first;
    for (clean_bytes_ = intact ? clean_bytes_ + size : 0; clean_bytes_ >= clean_run;
         clean_bytes_ -= clean_run) {
        if (doubt_.note_success(is_lowered)) {
            clean_bytes_ = 0;
            return true;
        }
    }
    return false;
}

void SpeedUp::record(std::size_t size, bool intact)
{
    if (is_trial_due(size, intact)) {
        ceiling_ = bytes_per_error_.rbegin()->first;
        context_.listener.log(concat("no errors for a while: trying ", ceiling_, " baud again"));
        bytes_per_error_.clear();
        is_final_ = false;
        move_to_fastest();
        return;
    }
    if (is_final_ || (!is_raised() && bytes_per_error_.empty())) {
        return;
    }
    bytes_ += intact ? size : size / 2;
    errors_ += intact ? 0 : 1;
    if (errors_ < error_limit) {
        if (bytes_ > window) {
            bytes_ = errors_ = 0;
        }
        return;
    }
    const int baud = context_.channel.baud();
    const auto bytes_per_error = bytes_ / errors_;
    if (is_raised()) {
        bytes_per_error_[baud] = bytes_per_error;
        ceiling_ = baud - 1;
        doubt_.note_failure();
        context_.listener.log(concat("too many errors at ", baud, " baud"));
    } else {
        // The initial rate has errors too, so slowing down did not help. Return to the fastest rate
        // that had at most four times as many.
        is_final_ = true;
        for (const auto& [rate, at_that_rate] : bytes_per_error_) {
            if (at_that_rate * 4 >= bytes_per_error) {
                ceiling_ = rate;
            }
        }
    }
    move_to_fastest();
}

void SpeedUp::follow_reset()
{
    if (is_raised()) {
        context_.channel.set_baud(initial_baud_);
        baud_ = initial_baud_;
    }
}

void SpeedUp::restore()
{
    if (!is_raised()) {
        return;
    }
    context_.channel.set_baud(baud_);
    for (int attempt = 0; attempt < 2; ++attempt) {
        if (device_.request(initial_baud_)) {
            follow_reset();
            return;
        }
    }
    context_.listener.warn(Error{Error::Kind::silent, context_.channel.name(), " may still be at ",
                                 baud_, " baud. Switching it off puts it back to ", initial_baud_,
                                 "."});
}

}  // namespace serialcam
