// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/descriptor.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>
#include <array>
#include <sys/eventfd.h>
#include <system_error>
#include <unistd.h>

namespace serialcam {

Descriptor::~Descriptor()
{
    if (fd_ >= 0) {
        ::close(fd_);
    }
}

Poller::Poller() : wake_{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)}
{
    if (!wake_) {
        throw Error{Error::Kind::internal, "Cannot make an eventfd: ", system_message(), "."};
    }
}

bool Poller::wait(std::span<pollfd> watched, Duration timeout, const std::stop_token& stop)
{
    std::array<pollfd, 4> all{{{wake_.get(), POLLIN, 0}}};
    std::ranges::copy(watched, all.begin() + 1);
    const auto deadline = steady_clock().now() + std::min<Duration>(timeout, 24h);
    {
        const std::stop_callback on_stop{stop, [this] { eventfd_write(wake_.get(), 1); }};
        int result = 0;
        do {
            const auto left = std::max(deadline - steady_clock().now(), Duration{});
            const timespec wait{static_cast<time_t>(left / 1s),
                                static_cast<long>((left % 1s).count())};
            result = ppoll(all.data(), watched.size() + 1, &wait, nullptr);
        } while (result < 0 && errno == EINTR);
    }
    if (stop.stop_requested()) {
        eventfd_t count = 0;
        eventfd_read(wake_.get(), &count);
    }
    std::copy_n(all.begin() + 1, watched.size(), watched.begin());
    return std::ranges::any_of(watched, [](const pollfd& one) { return one.revents != 0; });
}

short Poller::wait(int fd, short events, Duration timeout, const std::stop_token& stop)
{
    pollfd watched{fd, events, 0};
    wait({&watched, 1}, timeout, stop);
    return watched.revents;
}

std::string system_message()
{
    return std::generic_category().message(errno);
}

}  // namespace serialcam
