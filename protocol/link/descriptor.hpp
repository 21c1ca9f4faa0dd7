// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Wrappers for POSIX I/O: a file descriptor that closes itself, and a poll() that can be cancelled.

#pragma once

#include "protocol/base/clock.hpp"

#include <poll.h>
#include <span>
#include <string>
#include <utility>

namespace serialcam {

class Descriptor {
public:
    explicit Descriptor(int fd = -1) : fd_{fd} {}
    ~Descriptor();
    Descriptor(Descriptor&& other) noexcept : fd_{std::exchange(other.fd_, -1)} {}
    Descriptor& operator=(Descriptor&& other) noexcept
    {
        std::swap(fd_, other.fd_);
        return *this;
    }

    [[nodiscard]] int get() const { return fd_; }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_;
};

/// Waits for descriptors until a timeout or a stop request.
class Poller {
public:
    Poller();
    /// Fills in `revents`, for at most three descriptors. Returns whether any is ready.
    bool wait(std::span<pollfd> watched, Duration timeout, const std::stop_token& stop);
    /// Returns the events that came on `fd`, if any.
    short wait(int fd, short events, Duration timeout, const std::stop_token& stop);

private:
    Descriptor wake_;
};

/// The text for `errno`.
std::string system_message();

}  // namespace serialcam
