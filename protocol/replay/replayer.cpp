// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/replayer.hpp"

#include <algorithm>

namespace serialcam::replay {

std::size_t Replayer::command_length(ByteView input) const
{
    const auto is_whole = [&](const RecordedExchange& one) { return one.is(input, 0); };
    const auto has_begun = [&](const RecordedExchange& one) {
        return starts_with(one.question, input);
    };
    // One recorded command may be the start of another. The next that matches in the recording
    // decides.
    if (const auto due = recorded_.find(has_begun)) {
        return is_whole(recorded_.exchanges[*due]) ? input.size() : 0;
    }
    if (std::ranges::any_of(recorded_.exchanges, is_whole)) {
        return input.size();
    }
    return std::ranges::any_of(recorded_.exchanges, has_begun) ? 0 : 1;
}

std::optional<Answer> Replayer::answer(ByteView command, int baud)
{
    const RecordedConnection::Test fits = [&](const RecordedExchange& one) {
        return one.is(command, baud);
    };
    const RecordedConnection::Test has_picture = [this](const RecordedExchange& one) {
        return carries_picture(one);
    };
    if (const auto at = recorded_.find(fits, has_picture)) {
        return recorded_.play(*at);
    }
    if (recorded_.find_answered([&](const RecordedExchange& one) {
            return fits(one) && has_picture(one);
        }) != nullptr) {
        const auto at = recorded_.find(fits);
        return at ? std::optional{recorded_.play(*at)} : std::nullopt;
    }
    const auto* const known = recorded_.find_answered(fits);
    if (recorded_.next == recorded_.exchanges.size() && (known == nullptr || recorded_.loss)) {
        return std::nullopt;
    }
    return known != nullptr ? Answer{.chunks = known->answer.chunks} : refusal(command);
}

bool Replayer::is_exhausted() const
{
    return !recorded_.find([this](const RecordedExchange& one) { return carries_picture(one); });
}

bool Replayer::carries_picture(const RecordedExchange& exchange) const
{
    constexpr std::size_t longest_reply = 512;
    std::size_t size = 0;
    for (const auto& chunk : exchange.answer.chunks) {
        size += chunk.bytes.size();
    }
    return size > longest_reply;
}

}  // namespace serialcam::replay
