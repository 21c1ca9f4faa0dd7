// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/clock.hpp"

#include <poll.h>
#include <span>
#include <string>
#include <utility>

namespace serialcam {

/// Owns a file descriptor.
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

/// A poll() that can be called off.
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
