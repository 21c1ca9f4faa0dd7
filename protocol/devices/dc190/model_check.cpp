// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/model_check.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::dc190 {
namespace {

bool is_version_number(const Reply& reply)
{
    return reply.done() &&
           std::ranges::all_of(reply.data, [](auto code) { return code >= '0' && code <= '9'; });
}

}  // namespace

Fields ModelCheck::identify(bool is_awake)
{
    has_warned_ = false;
    const auto master = is_awake ? version(find_command("get-master-version")) : "unknown";
    const auto slave = is_awake ? version(find_command("get-slave-version")) : "unknown";
    return {{"model", std::string{has_warned_ ? "Relative of the DC190" : "DC190"}},
            {"firmware", master},
            {"slave-firmware", slave}};
}

std::string ModelCheck::version(const Command& query)
{
    auto reply = exchange_.send_with_retries(query);
    const auto is_odd = [&] {
        // A unit that is moving a lens may only be busy, and silence may be the line's fault.
        return !is_version_number(reply) && reply.answer != Answer::silent &&
               (reply.done() || !reply.lens_moving());
    };
    if (is_odd() && reply.answer != Answer::ignore) {
        reply = exchange_.send_with_retries(query);
    }
    const auto text = reply.done() ? decode(query.results.front(), reply) : std::nullopt;
    if (is_odd()) {
        warn(text
                 ? concat("its firmware version is '", printable(reply.data), "', not three digits")
                 : concat("it turns down ", query.name));
    }
    return text ? std::get<std::string>(*text) : "unknown";
}

void ModelCheck::check(const Command& command, const Reply& reply)
{
    for (const auto& result : command.results) {
        if (has_warned_ || !reply.done() || command.kind != Command::Kind::query ||
            decode(result, reply)) {
            continue;
        }
        const auto code_in = [&](const Reply& one) {
            return little_endian(ByteView{one.data}.subspan(result.at, result.width));
        };
        // FFFF is no real position: it means that the position is not known.
        if (code_in(reply) == 0xFFFF) {
            continue;
        }
        if (const auto again = exchange_.send_with_retries(command);
            again.done() && code_in(again) == code_in(reply)) {
            warn(concat("its ", result.type.name, " reads ", code_in(reply), ", and a DC190's is ",
                        values_of(result)));
        }
    }
}

void ModelCheck::warn(std::string_view evidence)
{
    if (!std::exchange(has_warned_, true)) {
        context_.listener.warn(
            Error{Error::Kind::wrong_device,
                  concat("The unit on ", context_.channel.name(), " may not be a DC190: ", evidence,
                         ". Related models such as the DC193 have other lamp codes and ranges, so "
                         "check what each setting does.")});
    }
}

}  // namespace serialcam::dc190
