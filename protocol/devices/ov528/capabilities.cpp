// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/capabilities.hpp"

#include "protocol/image/jpeg.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

constexpr Mode small_jpeg{{Encoding::jpeg, 160, 128}, 0x07, 0x03};

std::vector<Mode> every_mode()
{
    std::vector<Mode> modes{{{Encoding::jpeg, 640, 480}, 0x07, 0x07},
                            {{Encoding::jpeg, 320, 240}, 0x07, 0x05},
                            small_jpeg,
                            {{Encoding::jpeg, 80, 64}, 0x07, 0x01}};
    for (const auto& [encoding, colour] :
         {std::pair{Encoding::gray8, byte_of(0x03)}, {Encoding::rgb16, 0x06}}) {
        modes.insert(modes.end(), {{{encoding, 160, 120}, colour, 0x03},
                                   {{encoding, 128, 128}, colour, 0x09},
                                   {{encoding, 128, 96}, colour, 0x0B},
                                   {{encoding, 80, 60}, colour, 0x01}});
    }
    return modes;
}

/// Only a NAK counts as a refusal. Silence may be a reply that was lost.
bool is_refusal(const std::optional<Reply>& reply)
{
    return reply && reply->error && is_unsupported(*reply->error);
}

/// Cameras differ in four groups of modes. This tries the first mode of each group, and drops the
/// whole group if that is refused.
void drop_refused_modes(Exchange& exchange, std::vector<Mode>& modes)
{
    for (const auto belongs : {
             +[](const Mode& mode) { return mode.format.encoding == Encoding::gray8; },
             +[](const Mode& mode) { return mode.format.encoding == Encoding::rgb16; },
             +[](const Mode& mode) { return mode.format.width == 128; },
             +[](const Mode& mode) { return mode.format == Format{Encoding::jpeg, 80, 64}; },
         }) {
        const auto first = std::ranges::find_if(modes, belongs);
        if (first != modes.end() && is_refusal(exchange.try_ask(select_mode(*first)))) {
            std::erase_if(modes, belongs);
        }
    }
}

/// Size code 03 gives a JPEG of 160x128 on some cameras and 160x120 on others. The caps need the
/// real size, so this takes a picture and reads its header.
std::optional<Format> measure_small_jpeg(Exchange& exchange, Download& download)
{
    constexpr std::size_t header_size = 1000;
    try {
        exchange.ask(select_mode(small_jpeg), "select a size");
        exchange.ask(take_snapshot(Encoding::jpeg), "take a picture");
        const auto header = walk_jpeg(download.jpeg(small_jpeg.format, header_size)).header;
        return header ? std::optional{header->format()} : std::nullopt;
    } catch (const Error& error) {
        if (error.kind() == Error::Kind::link || error.kind() == Error::Kind::invalid) {
            throw;
        }
        download.abandon();
        return std::nullopt;  // The first real picture will correct the size.
    }
}

}  // namespace

const std::vector<int>& settable_rates()
{
    static const std::vector rates{7200,   9600,   14400,  19200,  28800,     38400,     57600,
                                   115200, 230400, 460800, 921600, 1'228'800, 1'843'200, 3'686'400};
    return rates;
}

Capabilities Capabilities::detect(Exchange& exchange, Download& download)
{
    Capabilities found{.modes = every_mode()};
    drop_refused_modes(exchange, found.modes);
    found.negotiate_package_size(exchange);
    if (const auto size = measure_small_jpeg(exchange, download);
        size && size->width == small_jpeg.format.width) {
        found.find(small_jpeg.format)->format = *size;
    }
    // Only a uCAM-III accepts this command. The value is its default, so nothing changes.
    const auto reply = exchange.try_ask(sleep_after(sleep_timeout));
    found.has_tone = reply && !reply->error;
    found.is_ucam = found.has_tone || download.counts_from_one();
    return found;
}

std::optional<Reply> Capabilities::negotiate_package_size(Exchange& exchange)
{
    constexpr std::size_t fallback_size = 256;
    const auto reply = exchange.try_ask(set_package_size(package_size));
    if (package_size <= fallback_size || !is_refusal(reply)) {
        return reply;
    }
    package_size = fallback_size;
    return exchange.try_ask(set_package_size(package_size));
}

std::string Capabilities::model() const
{
    return has_tone ? "uCAM-III" : is_ucam ? "uCAM-II" : "OV528";
}

std::vector<Format> Capabilities::formats() const
{
    std::vector<Format> all(modes.size());
    std::ranges::transform(modes, all.begin(), &Mode::format);
    std::erase_if(all, [this](const Format& one) { return std::ranges::count(faked, one) > 0; });
    return all;
}

std::vector<int> Capabilities::rates() const
{
    auto all = settable_rates();
    std::erase_if(all, [this](int rate) { return !is_ucam && rate > usual_baud; });
    return all;
}

Mode* Capabilities::find(const Format& format)
{
    const auto mode = std::ranges::find(modes, format, &Mode::format);
    return mode != modes.end() ? &*mode : nullptr;
}

}  // namespace serialcam::ov528
