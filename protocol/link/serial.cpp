// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/serial.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/descriptor.hpp"
#include "protocol/link/port_info.hpp"
#include "protocol/link/terminal_mode.hpp"
#include "protocol/link/true_rate.hpp"

#include <array>
#include <fcntl.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace serialcam {
namespace {

using port_info::existing_ports;

Error missing(const std::string& path)
{
    return Error{Error::Kind::not_found, path, " does not exist. ", existing_ports()};
}

Error busy(const std::string& path)
{
    const auto port_holder = port_info::port_holder(path);
    return Error{Error::Kind::busy, path, " is busy: another program has it open. ",
                 !port_holder.empty() ? port_holder
                                      : concat("'sudo fuser -v ", path, "' names it.")};
}

Error not_a_port(const std::string& path)
{
    return Error{Error::Kind::invalid, path, " is not a serial port. ", existing_ports()};
}

Descriptor open_locked(const std::string& path)
{
    if (const auto holder = port_info::lock_holder(path); !holder.empty()) {
        throw Error{Error::Kind::busy, path, " is busy: ", holder, ". Close that program."};
    }
    if (port_info::lacks_uart(path)) {
        throw Error{Error::Kind::not_found, path, " has no UART behind it. ", existing_ports()};
    }
    Descriptor fd{::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
    if (!fd) {
        switch (errno) {
        case ENOENT:
        case ENODEV:
        case ENXIO:
            throw missing(path);
        case EACCES:
        case EPERM: {
            const int error = errno;
            throw Error{Error::Kind::permission, port_info::no_permission(path, error, "dialout")};
        }
        case EBUSY:
            throw busy(path);
        case EISDIR:
            throw not_a_port(path);
        default:
            throw Error{Error::Kind::link, "Cannot open ", path, ": ", system_message(), "."};
        }
    }
    if (flock(fd.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        throw busy(path);
    }
    return fd;
}

/// The Bnnn constant if there is one, since a program that uses plain termios can read only those.
tcflag_t speed_flag(int baud)
{
    constexpr std::array<std::pair<int, tcflag_t>, 8> standard{{{9600, B9600},
                                                                {19200, B19200},
                                                                {38400, B38400},
                                                                {57600, B57600},
                                                                {115200, B115200},
                                                                {230400, B230400},
                                                                {460800, B460800},
                                                                {921600, B921600}}};
    for (const auto& [rate, flag] : standard) {
        if (rate == baud) {
            return flag;
        }
    }
    return BOTHER;
}

class SerialLink final : public Link {
public:
    explicit SerialLink(const std::string& path) : path_{path}, fd_{open_locked(path)}
    {
        // Nothing slow may come before the mode is set: a fresh port echoes what it receives.
        if (control(get_terminal_mode, &original_mode_) != 0) {
            throw errno == ENOTTY || errno == EINVAL ? not_a_port(path) : broken(system_message());
        }
        mode_ = original_mode_;
        mode_.c_iflag = IGNBRK;
        mode_.c_oflag = mode_.c_lflag = 0;
        mode_.c_cflag = (original_mode_.c_cflag & (CBAUD | HUPCL)) | CS8 | CREAD | CLOCAL;
        mode_.c_cc[VMIN] = 1;
        mode_.c_cc[VTIME] = 0;
        if (control(set_terminal_mode, &mode_) != 0) {
            throw broken(system_message());
        }
        control(TIOCEXCL, 0);
        control(TCFLSH, TCIOFLUSH);
        had_low_latency_ = set_low_latency(true);
    }

    ~SerialLink() override
    {
        // Bytes that are still queued must not go out at the old rate, or hold up close().
        if (!drain_output()) {
            control(TCFLSH, TCOFLUSH);
        }
        if (original_rs485_) {
            control(TIOCSRS485, &*original_rs485_);
        }
        set_low_latency(had_low_latency_);
        // Leave echo and XON/XOFF off, since the device may still be sending. With echo it would
        // get its own bytes as commands, and an XOFF among them would block close(). Only a port
        // with a login prompt needs them on again.
        constexpr tcflag_t echo = ECHO | ECHONL;
        constexpr tcflag_t flow = IXON | IXOFF;
        if (is_used_ &&
            ((original_mode_.c_lflag & echo) != 0 || (original_mode_.c_iflag & flow) != 0) &&
            !port_info::has_login(path_)) {
            original_mode_.c_lflag &= ~echo;
            original_mode_.c_iflag &= ~flow;
        }
        control(set_terminal_mode, &original_mode_);
        control(TIOCNXCL, 0);
    }

    /// Pseudo-terminals and some adapters have no such lines, which does no harm.
    void set_lines(std::optional<bool> dtr, std::optional<bool> rts)
    {
        // Change both lines in one call if possible, since an ESP32 board resets while they differ.
        int lowered = (dtr == false ? TIOCM_DTR : 0) | (rts == false ? TIOCM_RTS : 0);
        int raised = (dtr != false ? TIOCM_DTR : 0) | (rts == true ? TIOCM_RTS : 0);
        control(TIOCMBIC, &lowered);
        control(TIOCMBIS, &raised);
    }

    void enable_rs485()
    {
        serial_rs485 found{};
        const bool known = control(TIOCGRS485, &found) == 0;
        auto wanted = found;
        wanted.flags |= SER_RS485_ENABLED;
        if ((found.flags & SER_RS485_RTS_AFTER_SEND) == 0) {
            wanted.flags |= SER_RS485_RTS_ON_SEND;
        }
        if (!known || control(TIOCSRS485, &wanted) != 0) {
            throw Error{Error::Kind::invalid, path_, " has no kernel RS-485 mode (",
                        system_message(),
                        "). USB adapters switch direction by themselves: leave rs485 off."};
        }
        original_rs485_ = found;
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        for (short events = 0;;) {
            const auto count = ::read(fd_.get(), into.data(), into.size());
            if (count > 0) {
                is_used_ = true;
                return count;
            }
            if (count < 0 && errno != EAGAIN && errno != EINTR) {
                throw broken(system_message());
            }
            if (count == 0 || (events & (POLLHUP | POLLERR | POLLNVAL)) != 0) {
                throw broken("it hung up");
            }
            if (events != 0) {
                return 0;  // Another reader was quicker.
            }
            events = poller_.wait(fd_.get(), POLLIN, timeout, stop);
            if (events == 0) {
                return 0;
            }
        }
    }

    void write(ByteView bytes, const std::stop_token& stop) override
    {
        is_used_ = true;
        while (!bytes.empty() && !stop.stop_requested()) {
            const auto count = ::write(fd_.get(), bytes.data(), bytes.size());
            if (count >= 0) {
                bytes = bytes.subspan(count);
            } else if (errno != EAGAIN && errno != EINTR) {
                throw broken(system_message());
            } else if (poller_.wait(fd_.get(), POLLOUT, 1s, stop) != POLLOUT &&
                       !stop.stop_requested()) {
                throw broken("it takes no more bytes");
            }
        }
    }

    void set_baud(int baud) override
    {
        // Some versions of its firmware halt if anything but the debugger's commands follows.
        if ((baud == 921600 || baud == 12'000'000) && port_info::is_openmv(path_)) {
            throw Error{Error::Kind::refused, path_, " is an OpenMV, which starts its debugger at ",
                        baud, " baud. Use 115200: on USB, the rate does not change the speed."};
        }
        drain_output();
        mode_.c_cflag = (mode_.c_cflag & ~CBAUD) | speed_flag(baud);
        mode_.c_ispeed = mode_.c_ospeed = baud;
        TerminalMode got{};
        if ((control(set_terminal_mode, &mode_) != 0 && errno != EINVAL) ||
            control(get_terminal_mode, &got) != 0) {
            throw broken(system_message());
        }
        if (!is_near_rate(baud, got.c_ospeed)) {
            throw Error{Error::Kind::refused, path_, " cannot run at ", baud, " baud."};
        }
        if (const int actual = true_rate(path_, fd_.get(), static_cast<int>(got.c_ospeed));
            !is_near_rate(baud, actual)) {
            throw Error{Error::Kind::refused,
                        path_,
                        " cannot run at ",
                        baud,
                        " baud. It would run at ",
                        actual,
                        "."};
        }
    }

    [[nodiscard]] std::string port_holder() const override { return port_info::port_holder(path_); }

    void set_break(bool on) override { control(on ? TIOCSBRK : TIOCCBRK, 0); }

private:
    template <typename Argument>
    int control(unsigned long request, Argument argument)
    {
        return ioctl(fd_.get(), request, argument);
    }

    /// tcdrain() with a deadline. Returns whether all has left.
    bool drain_output()
    {
        for (const auto deadline = steady_clock().now() + 50ms; steady_clock().now() < deadline;) {
            int queued = 0;
            unsigned status = TIOCSER_TEMT;
            control(TIOCOUTQ, &queued);
            control(TIOCSERGETLSR, &status);
            if (queued == 0 && (status & TIOCSER_TEMT) != 0) {
                return true;
            }
            steady_clock().sleep_until(steady_clock().now() + 1ms, {});
        }
        return false;
    }

    /// Returns whether it was on.
    bool set_low_latency(bool on)
    {
        serial_struct serial{};
        if (control(TIOCGSERIAL, &serial) != 0) {
            return false;
        }
        const bool was_on = (serial.flags & ASYNC_LOW_LATENCY) != 0;
        if (was_on != on) {
            serial.flags ^= ASYNC_LOW_LATENCY;
            control(TIOCSSERIAL, &serial);
        }
        return was_on;
    }

    [[nodiscard]] Error broken(const std::string& cause) const
    {
        const auto taken = port_info::taken_by_brltty();
        return Error{Error::Kind::link, concat("Lost ", path_, ": ", cause, ". "),
                     taken.empty() ? "Check that the adapter is plugged in." : taken};
    }

    std::string path_;
    Descriptor fd_;
    Poller poller_;
    TerminalMode original_mode_{};
    TerminalMode mode_{};
    std::optional<serial_rs485> original_rs485_;
    bool had_low_latency_ = false;
    bool is_used_ = false;
};

}  // namespace

std::string port_identity(const std::string& path)
{
    struct stat status{};
    if (stat(path.c_str(), &status) != 0 && errno == ENOENT) {
        // Fail now. If the port appeared before the open, this client would share no bus with the
        // port's other clients, and they would always find it busy.
        throw missing(path);
    }
    return S_ISCHR(status.st_mode) ? concat(status.st_rdev) : path;
}

std::unique_ptr<Link> open_serial(const std::string& path, bool rs485, std::optional<bool> dtr,
                                  std::optional<bool> rts)
{
    if (rs485 && rts) {
        throw Error{Error::Kind::invalid,
                    "rs485 switches the transmitter with RTS. Leave rts at auto."};
    }
    auto link = std::make_unique<SerialLink>(path);
    link->set_lines(dtr, rts);
    if (rs485) {
        link->enable_rs485();
    }
    return link;
}

}  // namespace serialcam
