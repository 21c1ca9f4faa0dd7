#include "protocol/link/serial.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/descriptor.hpp"

#include <array>
#include <asm/termbits.h>
#include <fcntl.h>
#include <glob.h>
#include <grp.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace serialcam {
namespace {

std::string existing_ports()
{
    std::vector<std::string> ports;
    for (const char* pattern : {"/dev/serial/by-id/*", "/dev/ttyUSB*", "/dev/ttyACM*",
                                "/dev/ttyAMA*", "/dev/serial[0-9]", "/dev/ttyS[0-3]"}) {
        glob_t found{};
        // NOLINTNEXTLINE(concurrency-mt-unsafe): unsafe only with GLOB_TILDE.
        if (glob(pattern, 0, nullptr, &found) == 0) {
            ports.insert(ports.end(), found.gl_pathv, found.gl_pathv + found.gl_pathc);
        }
        globfree(&found);
    }
    return ports.empty() ? "This machine has no serial ports; plug the adapter in."
                         : "Serial ports on this machine: " + listing(ports, "and") + ".";
}

std::string group_of(const std::string& path)
{
    struct stat status {};
    group entry{};
    group* found = nullptr;
    std::array<char, 16384> space{};
    if (stat(path.c_str(), &status) == 0 && status.st_gid != 0) {
        getgrgid_r(status.st_gid, &entry, space.data(), space.size(), &found);
    }
    return found != nullptr ? found->gr_name : "dialout";
}

Error missing(const std::string& path)
{
    return Error{Error::Kind::not_found, path, " does not exist. ", existing_ports()};
}

Error busy(const std::string& path)
{
    return Error{Error::Kind::busy, path, " is busy: another program has it open. 'fuser -v ", path,
                 "' names it; ModemManager is a common one."};
}

Error not_a_port(const std::string& path)
{
    return Error{Error::Kind::invalid, path, " is not a serial port. ", existing_ports()};
}

Descriptor open_locked(const std::string& path)
{
    Descriptor fd{::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
    if (!fd) {
        switch (errno) {
        case ENOENT:
        case ENODEV:
        case ENXIO:
            throw missing(path);
        case EACCES:
        case EPERM: {
            const auto group = group_of(path);
            throw Error{Error::Kind::permission,
                        "No permission to open ",
                        path,
                        ". Join the group '",
                        group,
                        "' with 'sudo usermod -aG ",
                        group,
                        " $USER', then log in again."};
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

/// The Bnnn constant where there is one, since only those show through plain termios.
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
        if (control(TCGETS2, &found_) != 0) {
            throw not_a_port(path);
        }
        mode_ = found_;
        mode_.c_iflag = IGNBRK;
        mode_.c_oflag = mode_.c_lflag = 0;
        mode_.c_cflag = (found_.c_cflag & (CBAUD | HUPCL)) | CS8 | CREAD | CLOCAL;
        mode_.c_cc[VMIN] = 1;
        mode_.c_cc[VTIME] = 0;
        if (control(TCSETS2, &mode_) != 0) {
            throw broken(system_message());
        }
        control(TIOCEXCL, 0);
        control(TCFLSH, TCIOFLUSH);
        // Pseudo-terminals and some adapters have neither of these, which does no harm.
        int lines = TIOCM_DTR;
        control(TIOCMBIS, &lines);
        had_low_latency_ = set_low_latency(true);
    }

    ~SerialLink() override
    {
        // Bytes that are still queued must not go out at the old rate, or hold up close().
        int queued = 0;
        if (control(TIOCOUTQ, &queued) == 0 && queued > 0) {
            control(TCFLSH, TCOFLUSH);
        }
        if (found_rs485_) {
            control(TIOCSRS485, &*found_rs485_);
        }
        set_low_latency(had_low_latency_);
        control(TCSETS2, &found_);
        control(TIOCNXCL, 0);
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
        found_rs485_ = found;
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        for (short events = 0;;) {
            const auto count = ::read(fd_.get(), into.data(), into.size());
            if (count > 0) {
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
        mode_.c_cflag = (mode_.c_cflag & ~CBAUD) | speed_flag(baud);
        mode_.c_ispeed = mode_.c_ospeed = baud;
        termios2 got{};
        if ((control(TCSETS2, &mode_) != 0 && errno != EINVAL) || control(TCGETS2, &got) != 0) {
            throw broken(system_message());
        }
        // A UART copes with a few percent.
        if (std::abs(static_cast<int>(got.c_ospeed) - baud) > baud / 25) {
            throw Error{Error::Kind::refused, path_, " cannot run at ", baud, " baud."};
        }
    }

    void set_break(bool on) override { control(on ? TIOCSBRK : TIOCCBRK, 0); }

private:
    template <typename Argument>
    int control(unsigned long request, Argument argument)
    {
        return ioctl(fd_.get(), request, argument);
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
        return Error{Error::Kind::link,
                     "Lost ",
                     path_,
                     ": ",
                     cause,
                     ". Check that the adapter is plugged in."};
    }

    std::string path_;
    Descriptor fd_;
    Poller poller_;
    termios2 found_{};
    termios2 mode_{};
    std::optional<serial_rs485> found_rs485_;
    bool had_low_latency_ = false;
};

}  // namespace

std::string port_identity(const std::string& path)
{
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 && errno == ENOENT) {
        // Were it to appear before the open, its other users would find it busy for good.
        throw missing(path);
    }
    return S_ISCHR(status.st_mode) ? concat(status.st_rdev) : path;
}

std::unique_ptr<Link> open_serial(const std::string& path, bool rs485)
{
    auto link = std::make_unique<SerialLink>(path);
    if (rs485) {
        link->enable_rs485();
    }
    return link;
}

}  // namespace serialcam
