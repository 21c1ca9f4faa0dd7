#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

#include <memory>

namespace serialcam {

/// Bytes in and out. A link that breaks throws Error::Kind::link.
class Link {
public:
    Link() = default;
    virtual ~Link() = default;
    Link(const Link&) = delete;
    Link& operator=(const Link&) = delete;

    /// Returns as soon as there are bytes; with none after `timeout`, or when `stop` is requested.
    virtual std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                             const std::stop_token& stop) = 0;
    /// Hands `bytes` over in one piece.
    virtual void write(ByteView bytes, const std::stop_token& stop) = 0;

    /// False over raw TCP, where the two calls below do nothing.
    [[nodiscard]] virtual bool controls_line() const { return true; }
    /// Throws Error::Kind::refused for a rate that the adapter lacks.
    virtual void set_baud(int baud) = 0;
    virtual void set_break(bool on) = 0;
};

struct LinkOptions {
    std::string device{};
    /// Set for a device that can share the link with others.
    std::optional<int> address{};
    bool rs485 = false;
    /// A file to save the exchanged bytes in.
    std::string record{};
};

/// Opens whatever kind of link the device string names.
std::unique_ptr<Link> open_link(const LinkOptions& options, Clock& clock,
                                const std::stop_token& stop);

}  // namespace serialcam
