#include "protocol/replay/replayer.hpp"

#include <algorithm>

namespace serialcam::sim {

std::size_t StandIn::command_length(ByteView input) const
{
    const auto is_whole = [&](const Exchange& one) { return one.is(input, 0); };
    const auto has_begun = [&](const Exchange& one) { return starts_with(one.question, input); };
    // Where one question starts another, the one that is due decides.
    if (const auto due = tape_.find(has_begun)) {
        return is_whole(tape_.exchanges[*due]) ? input.size() : 0;
    }
    if (std::ranges::any_of(tape_.exchanges, is_whole)) {
        return input.size();
    }
    return std::ranges::any_of(tape_.exchanges, has_begun) ? 0 : 1;
}

std::optional<Answer> StandIn::answer(ByteView command, int baud)
{
    const Tape::Test fits = [&](const Exchange& one) { return one.is(command, baud); };
    const Tape::Test precious = [this](const Exchange& one) { return is_precious(one); };
    if (const auto at = tape_.find(fits, precious)) {
        return tape_.play(*at);
    }
    if (tape_.recall([&](const Exchange& one) { return fits(one) && precious(one); }) != nullptr) {
        const auto at = tape_.find(fits);
        return at ? std::optional{tape_.play(*at)} : std::nullopt;
    }
    const auto* const known = tape_.recall(fits);
    if (tape_.next == tape_.exchanges.size() && (known == nullptr || tape_.loss)) {
        return std::nullopt;
    }
    return known != nullptr ? Answer{.pieces = known->answer.pieces} : refusal(command);
}

bool StandIn::is_spent() const
{
    return !tape_.find([this](const Exchange& one) { return is_precious(one); });
}

bool StandIn::is_precious(const Exchange& exchange) const
{
    constexpr std::size_t longest_reply = 512;
    std::size_t size = 0;
    for (const auto& piece : exchange.answer.pieces) {
        size += piece.bytes.size();
    }
    return size > longest_reply;
}

}  // namespace serialcam::sim
