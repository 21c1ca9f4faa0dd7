// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/pty.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/port_info.hpp"
#include "protocol/link/terminal_mode.hpp"

#include <array>
#include <fcntl.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace serialcam::sim {

Pty::Pty(Line& line)
    : line_{line}, master_{posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)},
      opens_{inotify_init1(IN_NONBLOCK | IN_CLOEXEC)}
{
    if (line.is_spi()) {
        throw Error{Error::Kind::invalid, "A pseudo-terminal cannot carry SPI. Give the simulator "
                                          "as the device: sim:arducam-5mp?bus=spi."};
    }
    std::array<char, 64> name{};
    if (master_ && unlockpt(master_.get()) == 0 &&
        ptsname_r(master_.get(), name.data(), name.size()) == 0) {
        path_ = name.data();
        slave_ = Descriptor{::open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC)};
    }
    TerminalMode mode{};
    if (!slave_ || ioctl(slave_.get(), get_terminal_mode, &mode) != 0 ||
        inotify_add_watch(opens_.get(), name.data(), IN_OPEN | IN_CLOSE) < 0) {
        throw Error{Error::Kind::internal, "Cannot make a pseudo-terminal: ", system_message(),
                    "."};
    }
    mode.c_iflag = mode.c_oflag = mode.c_lflag = 0;
    ioctl(slave_.get(), set_terminal_mode, &mode);
}

bool Pty::follow_opens()
{
    bool has_changed = false;
    // The watch is on a file, so events carry no name and are all one size.
    inotify_event event{};
    while (::read(opens_.get(), &event, sizeof event) == sizeof event) {
        has_changed = true;
        if ((event.mask & IN_OPEN) != 0 && users_++ == 0) {
            finish_last_close();
            line_.host_opened();
        } else if ((event.mask & IN_CLOSE) != 0 && users_ > 0) {
            is_closing_ = --users_ == 0;
        }
    }
    return has_changed;
}

void Pty::confirm_last_close()
{
    // inotify merges equal events, so two programs that open the port at once count as one. When
    // one of them closes it, the other must still get its replies.
    while (is_closing_) {
        const bool is_held = port_info::is_open_elsewhere(path_);
        if (follow_opens()) {
            continue;  // `is_held` may be out of date.
        }
        if (is_held) {
            users_ = 1;
            is_closing_ = false;
        }
        finish_last_close();
    }
}

void Pty::finish_last_close()
{
    if (std::exchange(is_closing_, false)) {
        line_.host_closed();
        // The last close of a real port does this, even for a program that was killed.
        ioctl(slave_.get(), TIOCNXCL, 0);
        ioctl(slave_.get(), TCFLSH, TCIFLUSH);
    }
}

void Pty::follow_baud()
{
    TerminalMode mode{};
    if (ioctl(master_.get(), get_terminal_mode, &mode) == 0 &&
        static_cast<int>(mode.c_ospeed) != baud_) {
        baud_ = static_cast<int>(mode.c_ospeed);
        line_.set_host_baud(baud_);
    }
}

void Pty::serve(const std::stop_token& stop)
{
    Poller poller;
    const std::stop_callback on_stop{stop, [this] { line_.changed().notify(); }};
    std::array<std::uint8_t, 4096> chunk{};
    Bytes unsent;
    for (auto woken = line_.changed().token(); !stop.stop_requested();
         woken = line_.changed().token()) {
        const auto count = ::read(master_.get(), chunk.data(), chunk.size());
        if (count > 0) {
            // A program that wrote and then closed the port has already restored the old baud rate.
            // Its bytes were not sent at that rate, so do not follow it yet.
            const int users_before = users_;
            follow_opens();
            if (users_ > 0 || users_before == 0) {
                follow_baud();
            }
            line_.write(ByteView{chunk}.first(count));
        } else {
            follow_opens();
            follow_baud();
        }
        confirm_last_close();

        if (unsent.empty() || users_ == 0) {
            unsent.assign(chunk.begin(), chunk.begin() + line_.read(chunk));
        }
        if (!unsent.empty()) {
            const auto written = ::write(master_.get(), unsent.data(), unsent.size());
            unsent.erase(unsent.begin(), unsent.begin() + std::max<ssize_t>(written, 0));
        }

        const auto wanted = static_cast<short>(unsent.empty() ? POLLIN : POLLIN | POLLOUT);
        std::array<pollfd, 2> watched{{{master_.get(), wanted, 0}, {opens_.get(), POLLIN, 0}}};
        poller.wait(watched, unsent.empty() ? line_.next_event() - steady_clock().now() : 1s,
                    woken);
    }
}

}  // namespace serialcam::sim
