// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/viewfinder.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace serialcam::legacy {
namespace {

/// How often command 29 may fail: before it has ever worked, and after it has.
constexpr int untried_resend_tries = 4;
constexpr int working_resend_tries = 24;

/// Whether `again` can be an intact copy of `damaged`. A lost or added byte shifts all that follows
/// it, so they are compared both from the start and from the end.
bool resembles(ByteView again, ByteView damaged)
{
    const auto size = std::min(again.size(), damaged.size());
    const auto matches = [size](const auto& one, const auto& other) {
        return std::inner_product(one, one + static_cast<std::ptrdiff_t>(size), other,
                                  std::size_t{0}, std::plus{}, std::equal_to{});
    };
    // Reject a picture of one value: lost memory reads like that, with a correct checksum.
    const auto pixels = again.subspan(4, again.size() - 8);
    return std::ranges::count(pixels, pixels[0]) < std::ssize(pixels) &&
           matches(again.begin(), damaged.begin()) + matches(again.rbegin(), damaged.rbegin()) >
               size / 4;
}

}  // namespace

Viewfinder::Viewfinder(Context& context, Exchange& exchange, SpeedUp& speed_up)
    : context_{context}, exchange_{exchange}, speed_up_{speed_up},
      resend_ladder_{context,
                     "damaged-view",
                     {{.name = "resend", .applies = [this] { return resend_tries_left_ > 0; }}}},
      resend_tries_left_{untried_resend_tries}
{
}

std::optional<Picture> Viewfinder::take(const View& window, int exposure)
{
    auto request = view(window, exposure);
    request.size += parser_.padding();
    const auto busy = pace_.allowance();
    if (pace_.measured() > context_.timeout()) {
        request.work_time = busy;  // Send no marker query while a slow camera is still exposing.
    }
    pace_.wait_longer(true);  // If the camera is lost now, it may only be slow.
    const auto reply = exchange_.ask(request, {.busy = busy});
    const auto exposed_at = exchange_.sent_at();
    pace_.wait_longer(false);
    pace_.record(context_.clock.now() - exposed_at - context_.channel.wire_time(request.size));
    auto pixels = parser_.parse(window.size, reply.bytes);
    speed_up_.record(request.size, pixels.has_value());
    if (!pixels) {
        ++context_.counters.retries;
        // Ask for no copy after a long silence: the camera may have restarted, or never have taken
        // the picture.
        while (!pixels && !reply.may_have_restarted && !parser_.is_undecided() &&
               resend_ladder_.climb()) {
            pixels = resend(window.size, reply.bytes);
        }
        if (!pixels) {
            return std::nullopt;
        }
        resend_ladder_.succeeded();
    }
    return Picture{window.size, std::move(*pixels), exposed_at, window.size.pixels() / 2};
}

std::optional<Bytes> Viewfinder::resend(const Format& size, ByteView damaged)
{
    // Lower the count before sending, since ask() throws if the command makes the camera hang.
    const int tries_left = std::exchange(
        resend_tries_left_, resend_tries_left_ > untried_resend_tries ? untried_resend_tries : 0);
    auto request = resend_view(size);
    request.size += parser_.padding();
    const auto reply = exchange_.ask(request);
    auto pixels = ViewParser{parser_}.parse(size, reply.bytes);
    if (!pixels) {
        pixels = ViewParser{}.parse(size, reply.bytes);
    }
    if (pixels && !reply.may_have_restarted && resembles(reply.bytes, damaged)) {
        resend_tries_left_ = working_resend_tries;
        return pixels;
    }
    // A damaged reply of nearly full length costs only one try. Silence or a short reply suggests
    // that the camera lacks the command, so the lowered count stays.
    if (reply.bytes.size() > request.size * 3 / 4) {
        resend_tries_left_ = tries_left - 1;
    }
    if (resend_tries_left_ == 0) {
        context_.listener.log("command 29 fails, so a damaged picture is taken anew");
    }
    return std::nullopt;
}

}  // namespace serialcam::legacy
