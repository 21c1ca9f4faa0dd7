// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/probe_hooks.hpp"

#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"
#include "protocol/sender/connector.hpp"
#include "protocol/sender/escapes.hpp"

namespace serialcam::serialjpeg {
namespace {

/// An Arducam Mega that was left streaming sends JPEGs too, but has its own driver. It ends each
/// picture with FF BB, and begins the next with FF AA 01.
constexpr std::array<std::uint8_t, 5> between_mega_pictures{0xFF, 0xBB, 0xFF, 0xAA, 0x01};

bool listen_for_sender(Context& context, Query& settings, int first_rate, Time since, Duration wait)
{
    auto& channel = context.channel;
    sender::Receiver receiver{context, true};
    receiver.set_extractor(std::make_unique<JpegExtractor>("auto"));
    const auto should_stop = [&] {
        const auto heard = channel.pending();
        return receiver.sender_log().is_arducam_mini() || heard.size() > 4 * largest_picture ||
               find(heard.last(std::min<std::size_t>(heard.size(), 8192)), between_mega_pictures);
    };
    sender::Connector connector{context,
                                receiver,
                                {.habits = {.first_rate = first_rate},
                                 .since = since,
                                 .timeout = wait,
                                 .timeout_if_active = std::max<Duration>(wait, 3500ms),
                                 .timeout_after_data = std::max<Duration>(wait, 6s),
                                 .should_stop = should_stop}};
    auto picture = connector.connect();
    // A board that keeps printing the same line may be starting, or be saying what is wrong.
    if (const auto repeats = receiver.sender_log().repeat_count();
        !picture && repeats > 0 && !should_stop()) {
        picture = sender::Connector{context,
                                    receiver,
                                    {.habits = {.first_rate = channel.baud()},
                                     .since = since,
                                     .timeout = 11s,
                                     .timeout_after_data = 6s,
                                     .should_stop = should_stop}}
                      .connect();
        if (!picture && receiver.sender_log().repeat_count() > repeats + 1) {
            throw Error{Error::Kind::wrong_device, channel.name(), " sends text, and no picture.",
                        receiver.sender_log().last_lines()};
        }
    }
    const bool is_mega = find(channel.pending(), between_mega_pictures).has_value();
    if (!picture && !is_mega && connector.hears_something_else()) {
        throw connector.failure();
    }
    if (picture ? find(picture->header, ByteView{between_mega_pictures}.last(3)).has_value()
                : !receiver.sender_log().is_arducam_mini()) {
        channel.discard();
        return false;
    }
    if (receiver.sender_log().is_arducam_mini()) {
        settings["request"] = sender::arducam_mini_request;
    }
    // Pass the rate on: a second search would lose pictures, and send the request at wrong rates.
    if (channel.known_baud() != 0) {
        settings["baud"] = concat(channel.known_baud());
    }
    return true;
}

}  // namespace

ProbeHooks probe_hooks()
{
    return {.listen = listen_for_sender, .is_named_by = [](const Query& settings) {
                return settings.contains("request") || settings.contains("encoding");
            }};
}

}  // namespace serialcam::serialjpeg
