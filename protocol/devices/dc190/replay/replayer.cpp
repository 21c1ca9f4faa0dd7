// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/replay/replayer.hpp"

#include "protocol/devices/dc190/wire.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

bool is_packet(ByteView bytes)
{
    return bytes.size() == dc190::packet_size && bytes.front() == 0xA0 && bytes.back() == 0xAF;
}

const dc190::Command* table_row_of(ByteView packet)
{
    if (!is_packet(packet)) {
        return nullptr;
    }
    const auto row = std::ranges::find(dc190::commands(), packet[1], &dc190::Command::opcode);
    return row != dc190::commands().end() ? &*row : nullptr;
}

/// Anything but a query.
bool is_change(ByteView packet)
{
    const auto* const row = table_row_of(packet);
    return row != nullptr && row->kind != dc190::Command::Kind::query;
}

/// When and how often a host polls depends on timing, so only the orders tell where it is in the
/// recording. A query gets the next answer that it had before the next order, or else the last.
class Dc190Replayer final : public Replayer {
public:
    explicit Dc190Replayer(RecordedConnection& tape) : Replayer{tape}
    {
        // Only the question for an echo has this bit set, and only an echo brings it back.
        echoes_ = std::ranges::any_of(tape.exchanges, [](const Exchange& one) {
            return is_packet(one.question) && one.question[4] == 0x80 &&
                   find(one.answer.bytes(), one.question);
        });
        // The recording may have stopped in the middle of a poll.
        auto& all = tape.exchanges;
        if (!tape.loss && all.size() > 1 && !is_change(all.back().question) &&
            !reply_in(all.back()) && reply_in(all[all.size() - 2])) {
            all.pop_back();
        }
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        if (input.front() == 0xA0 && input.size() < dc190::packet_size) {
            return 0;
        }
        return is_packet(input) ? input.size() : 1;
    }

    std::optional<Answer> answer(ByteView command, int baud) override
    {
        const auto* const row = table_row_of(command);
        const auto fits = [&](const Exchange& one) { return one.is(command, baud); };
        const auto stops = [&](const Exchange& one) {
            return !is_change(command) && is_change(one.question);
        };
        if (const auto at = tape().find(fits, stops)) {
            return tape().play(*at);
        }
        if (row == nullptr || (baud != 0 && line_rate() != 0 && baud != line_rate())) {
            return echoes_ ? Answer::of(command, {}, baud) : Answer{};
        }
        const auto& last = tape().exchanges.back();
        if (tape().next == tape().exchanges.size() && (tape().loss || !reply_in(last))) {
            return std::nullopt;
        }
        // An order is repeated only as part of a ramp, whose steps differ from run to run.
        const auto* const known = tape().recall([&](const Exchange& one) {
            return (fits(one) || is_ramp(one, *row)) && reply_in(one);
        });
        if (known != nullptr && fits(*known)) {
            return Answer{.pieces = known->answer.pieces};
        }
        return made_up(command, known != nullptr ? 0x00 : 0x02);
    }

    [[nodiscard]] bool is_exhausted() const override
    {
        return !tape().find([](const Exchange& one) { return is_change(one.question); });
    }

private:
    [[nodiscard]] std::optional<dc190::Reply> reply_in(const Exchange& exchange) const
    {
        const auto* const row = table_row_of(exchange.question);
        const auto bytes = exchange.answer.bytes();
        const auto echo = std::min(echoes_ ? dc190::packet_size : 0, bytes.size());
        return row != nullptr ? dc190::scan(ByteView{bytes}.subspan(echo), *row).reply
                              : std::nullopt;
    }

    /// Whether `step` moves the lens of `row`, which the recorded host sent to several places.
    [[nodiscard]] bool is_ramp(const Exchange& step, const dc190::Command& row) const
    {
        return row.is(dc190::controllable) && table_row_of(step.question) == &row &&
               std::ranges::any_of(tape().exchanges, [&](const Exchange& other) {
                   return table_row_of(other.question) == &row && other.question != step.question;
               });
    }

    /// The host's rate in the end, when it had found the unit.
    [[nodiscard]] int line_rate() const { return tape().exchanges.back().baud; }

    [[nodiscard]] Answer made_up(ByteView command, std::uint8_t status) const
    {
        Bytes bytes = echoes_ ? Bytes{command.begin(), command.end()} : Bytes{};
        append(bytes, command);
        bytes[bytes.size() - 2] = status;
        return Answer::of(bytes, 12ms, 9600);
    }

    bool echoes_ = false;
};

}  // namespace

std::unique_ptr<Replayer> make_replayer(RecordedConnection& tape)
{
    // A probe sends the status query to any device, and a line may echo it.
    const auto status = dc190::encode(dc190::find_command("get-system"));
    const bool is_ours =
        std::ranges::any_of(tape.exchanges,
                            [&](const Exchange& one) {
                                return table_row_of(one.question) != nullptr && !one.is(status, 0);
                            }) ||
        std::ranges::any_of(tape.exchanges, [&](const Exchange& one) {
            const auto heard = one.answer.bytes();
            return find(heard, ByteView{status}.first(2)) && !find(heard, status) &&
                   one.is(status, 0);
        });
    return is_ours ? std::make_unique<Dc190Replayer>(tape) : nullptr;
}

}  // namespace serialcam::sim
