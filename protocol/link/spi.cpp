// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/spi.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/descriptor.hpp"
#include "protocol/link/port_info.hpp"

#include <algorithm>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <linux/spi/spidev.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

namespace serialcam {
namespace {

constexpr unsigned spidev_major = 153;

Error not_serial(const std::string& name)
{
    return Error{Error::Kind::invalid, name,
                 " is an SPI device, which only arducamsrc drives. Name a serial port."};
}

Error not_spi(const std::string& path)
{
    return Error{Error::Kind::invalid, path,
                 " is not an SPI device. Name one such as /dev/spidev0.0; a serial port is named "
                 "without spi://."};
}

/// Follows symbolic links one at a time, since the last one may point to a missing node.
std::filesystem::path end_of_links(std::filesystem::path path)
{
    for (int depth = 0; depth < 40; ++depth) {
        std::error_code is_no_link;
        const auto next = std::filesystem::read_symlink(path, is_no_link);
        if (is_no_link) {
            break;
        }
        path = path.parent_path() / next;
    }
    return path;
}

/// A sentence that lists the SPI devices, or says how to enable SPI.
std::string existing_spi_devices()
{
    std::vector<std::string> nodes;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator{"/dev", ignored}) {
        if (entry.path().filename().string().starts_with("spidev") &&
            !port_info::is_boot_flash(entry.path())) {
            nodes.push_back(entry.path());
        }
    }
    std::ranges::sort(nodes);
    return nodes.empty() ? "SPI is not enabled: on a Raspberry Pi, enable it with "
                           "raspi-config or put dtparam=spi=on in config.txt, and reboot."
                         : "SPI devices on this machine: " + listing(nodes, "and") + ".";
}

Descriptor open_spidev(const std::string& path)
{
    if (port_info::is_boot_flash(end_of_links(path))) {
        throw Error{Error::Kind::invalid, path,
                    " is the flash of a Raspberry Pi 5's bootloader, so it is not opened. ",
                    existing_spi_devices()};
    }
    Descriptor fd{::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
    if (fd) {
        if (flock(fd.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
            throw Error{Error::Kind::busy, path, " is busy: another program has it open. ",
                        concat("'fuser -v ", path, "' names it.")};
        }
        return fd;
    }
    if (errno == ENOENT || errno == ENODEV || errno == ENXIO) {
        throw Error{Error::Kind::not_found, path, " does not exist. ", existing_spi_devices()};
    }
    if (const int error = errno; error == EACCES || error == EPERM) {
        throw Error{Error::Kind::permission, port_info::no_permission(path, error, "spi"),
                    error == EACCES
                        ? " If only root may open it, give it to that group with a udev rule."
                        : ""};
    }
    if (errno == EISDIR) {
        throw not_spi(path);
    }
    throw Error{Error::Kind::link, "Cannot open ", path, ": ", system_message(), "."};
}

class Spidev final : public SpiLink {
public:
    explicit Spidev(const std::string& path) : SpiLink{path}, fd_{open_spidev(path)}
    {
        if (ioctl(fd_.get(), SPI_IOC_RD_MODE, &original_mode_) != 0 &&
            !names_spi({.target = path})) {
            throw not_spi(path);
        }
        std::size_t size = 0;
        if (std::ifstream{"/sys/module/spidev/parameters/bufsiz"} >> size && size >= 4) {
            // The kernel rounds a message's length up to its DMA alignment before it compares.
            constexpr std::size_t alignment = 128;
            limit_ = size < alignment ? size : size / alignment * alignment;
        }
    }

    ~Spidev() override
    {
        if (mode_ && mode_ != original_mode_) {
            ioctl(fd_.get(), SPI_IOC_WR_MODE, &original_mode_);
        }
    }

    [[nodiscard]] std::size_t message_limit() const override { return limit_; }

    void transfer(ByteView command, std::span<std::uint8_t> reply,
                  const std::stop_token& /*stop*/) override
    {
        if (!mode_) {
            // Keep the polarity of chip select, which the device tree sets.
            mode_ = byte_of(original_mode_ & SPI_CS_HIGH);
            if (ioctl(fd_.get(), SPI_IOC_WR_MODE, &*mode_) != 0) {
                throw failure();
            }
        }
        out_.assign(command.begin(), command.end());
        out_.resize(command.size() + reply.size());
        in_.resize(out_.size());
        spi_ioc_transfer message{};
        message.tx_buf = reinterpret_cast<std::uintptr_t>(out_.data());
        message.rx_buf = reinterpret_cast<std::uintptr_t>(in_.data());
        message.len = static_cast<std::uint32_t>(out_.size());
        message.speed_hz = clock_rate();
        message.bits_per_word = 8;
        if (ioctl(fd_.get(), SPI_IOC_MESSAGE(1), &message) < 0) {
            throw failure();
        }
        std::ranges::copy(ByteView{in_}.last(reply.size()), reply.begin());
    }

private:
    Error failure()
    {
        if (errno == EMSGSIZE && out_.size() > 4) {
            limit_ = std::max<std::size_t>(out_.size() / 2, 4);
            return Error{Error::Kind::refused, name(), " takes no message of ", out_.size(),
                         " bytes. Raise spidev.bufsiz."};
        }
        if (errno == ENOTTY) {
            return not_spi(name());
        }
        if (errno == EINVAL) {
            return Error{Error::Kind::invalid, name(), " cannot run in SPI mode 0 at ",
                         clock_rate(), " Hz. Set baud to another clock."};
        }
        return Error{Error::Kind::link,
                     "Lost ",
                     name(),
                     ": ",
                     system_message(),
                     ". Check that the SPI controller is still there."};
    }

    Descriptor fd_;
    std::uint8_t original_mode_ = 0;
    std::optional<std::uint8_t> mode_;
    std::size_t limit_ = usual_limit;
    Bytes out_;
    Bytes in_;
};

}  // namespace

std::size_t SpiLink::read(std::span<std::uint8_t> /*into*/, Duration /*timeout*/,
                          const std::stop_token& /*stop*/)
{
    throw not_serial(name_);
}

void SpiLink::write(ByteView /*bytes*/, const std::stop_token& /*stop*/)
{
    throw not_serial(name_);
}

void SpiLink::set_break(bool /*on*/)
{
    throw not_serial(name_);
}

bool names_spi(const DeviceString& device)
{
    if (device.kind != DeviceString::Kind::serial) {
        return device.kind == DeviceString::Kind::spi;
    }
    const auto path = end_of_links(device.target);
    struct stat status{};
    const bool exists = stat(path.c_str(), &status) == 0;
    return path.filename().string().starts_with("spidev") ||
           (exists && S_ISCHR(status.st_mode) && major(status.st_rdev) == spidev_major);
}

std::unique_ptr<Link> open_spi(const std::string& path)
{
    return std::make_unique<Spidev>(path);
}

}  // namespace serialcam
