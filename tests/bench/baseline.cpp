// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/bench/baseline.hpp"

#include "protocol/base/bytes.hpp"
#include "protocol/link/descriptor.hpp"

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

namespace serialcam::bench {
namespace {

class PlainPort {
public:
    PlainPort(const std::string& path, int baud) : fd_{open(path.c_str(), O_RDWR | O_NOCTTY)}
    {
        termios mode{};
        tcgetattr(fd_.get(), &mode);
        cfmakeraw(&mode);
        cfsetspeed(&mode, baud);
        mode.c_cc[VMIN] = 0;
        mode.c_cc[VTIME] = 5;
        tcsetattr(fd_.get(), TCSANOW, &mode);
    }

    /// Returns nothing if half a second of silence comes before `count` bytes.
    std::optional<Bytes> ask(const Bytes& command, std::size_t count)
    {
        if (write(fd_.get(), command.data(), command.size()) < 0) {
            return std::nullopt;
        }
        Bytes reply(count);
        for (std::size_t got = 0; got < count;) {
            const auto more = read(fd_.get(), &reply[got], count - got);
            if (more <= 0) {
                return std::nullopt;
            }
            got += more;
        }
        return reply;
    }

private:
    Descriptor fd_;
};

/// The picture's length, or 0 if it was lost.
std::size_t fetch(PlainPort& port, std::size_t block)
{
    port.ask({0x56, 0, 0x36, 1, 0}, 5);
    std::size_t length = 0;
    for (int tries = 0; length == 0 && tries < 1000; ++tries) {
        const auto reply = port.ask({0x56, 0, 0x34, 1, 0}, 9);
        length = reply ? big_endian(ByteView{*reply}.last(4)) : 0;
    }
    for (std::size_t at = 0; at < length;) {
        const auto n = (std::min(block == 0 ? length : block, length - at) + 3) / 4 * 4;
        if (!port.ask({0x56, 0, 0x32, 12, 0, 10, 0, byte_of(at, 2), byte_of(at, 1), byte_of(at), 0,
                       byte_of(n, 2), byte_of(n, 1), byte_of(n), 0, 0xFF},
                      n + 10)) {
            length = 0;
        }
        at += n;
    }
    port.ask({0x56, 0, 0x36, 1, 3}, 5);
    return length;
}

}  // namespace

Result run_baseline(const std::string& port, int baud, std::size_t block, Duration length)
{
    Meter meter{1};
    PlainPort plain{port, baud};
    const auto end = steady_clock().now() + length;
    bool more = true;
    while (more) {
        // A lost picture counts too, as no bytes, so that the line share covers its time.
        meter.count(0, fetch(plain, block));
        more = steady_clock().now() < end || !meter.has_enough();
    }
    return meter.result(baud);
}

}  // namespace serialcam::bench
