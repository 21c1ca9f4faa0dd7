// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/dc190/replay/replayer.hpp"

#include "protocol/devices/dc190/wire.hpp"

#include <algorithm>

namespace serialcam::dc190 {
namespace {

bool is_packet(ByteView bytes)
{
    return bytes.size() == packet_size && bytes.front() == 0xA0 && bytes.back() == 0xAF;
}

const Command* table_row_of(ByteView packet)
{
    if (!is_packet(packet)) {
        return nullptr;
    }
    const auto row = std::ranges::find(commands(), packet[1], &Command::opcode);
    return row != commands().end() ? &*row : nullptr;
}

/// Whether `packet` is a change: a setting or an action, and not a query.
bool is_change(ByteView packet)
{
    const auto* const row = table_row_of(packet);
    return row != nullptr && row->kind != Command::Kind::query;
}

/// When and how often a host polls depends on timing, so only the changes show where it is in the
/// recording. A query gets its next recorded answer before the next change, or else its last one.
class Dc190Replayer final : public replay::Replayer {
public:
    explicit Dc190Replayer(replay::RecordedConnection& recorded) : Replayer{recorded}
    {
        // Only the driver's test for an echo has P3 = 80, and only an echo brings that back.
        echoes_ = std::ranges::any_of(recorded.exchanges, [](const replay::RecordedExchange& one) {
            return is_packet(one.question) && one.question[4] == 0x80 &&
                   find(one.answer.bytes(), one.question);
        });
        // The recording may have stopped in the middle of a poll.
        auto& all = recorded.exchanges;
        if (!recorded.loss && all.size() > 1 && !is_change(all.back().question) &&
            !reply_in(all.back()) && reply_in(all[all.size() - 2])) {
            all.pop_back();
        }
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        if (input.front() == 0xA0 && input.size() < packet_size) {
            return 0;
        }
        return is_packet(input) ? input.size() : 1;
    }

    std::optional<replay::Answer> answer(ByteView command, int baud) override
    {
        const auto* const row = table_row_of(command);
        const auto fits = [&](const replay::RecordedExchange& one) {
            return one.is(command, baud);
        };
        const auto stops = [&](const replay::RecordedExchange& one) {
            return !is_change(command) && is_change(one.question);
        };
        if (const auto at = recorded().find(fits, stops)) {
            return recorded().play(*at);
        }
        if (row == nullptr || (baud != 0 && line_rate() != 0 && baud != line_rate())) {
            return echoes_ ? replay::Answer::of(command, {}, baud) : replay::Answer{};
        }
        const auto& last = recorded().exchanges.back();
        if (recorded().next == recorded().exchanges.size() &&
            (recorded().loss || !reply_in(last))) {
            return std::nullopt;
        }
        // A lens position that is not in the recording is accepted if the recorded host moved that
        // lens in a ramp, since a ramp's steps differ from run to run. Other unknown commands get
        // IGNORE.
        const auto* const known =
            recorded().find_answered([&](const replay::RecordedExchange& one) {
                return (fits(one) || is_ramp(one, *row)) && reply_in(one);
            });
        if (known != nullptr && fits(*known)) {
            return replay::Answer{.chunks = known->answer.chunks};
        }
        return made_up(command, known != nullptr ? 0x00 : 0x02);
    }

    [[nodiscard]] bool is_exhausted() const override
    {
        return !recorded().find(
            [](const replay::RecordedExchange& one) { return is_change(one.question); });
    }

private:
    [[nodiscard]] std::optional<Reply> reply_in(const replay::RecordedExchange& exchange) const
    {
        const auto* const row = table_row_of(exchange.question);
        const auto bytes = exchange.answer.bytes();
        const auto echo = std::min(echoes_ ? packet_size : 0, bytes.size());
        return row != nullptr ? scan(ByteView{bytes}.subspan(echo), *row).reply : std::nullopt;
    }

    /// Whether `step` moves the lens of `row`, which the recorded host sent to several places.
    [[nodiscard]] bool is_ramp(const replay::RecordedExchange& step, const Command& row) const
    {
        return row.is(controllable) && table_row_of(step.question) == &row &&
               std::ranges::any_of(recorded().exchanges,
                                   [&](const replay::RecordedExchange& other) {
                                       return table_row_of(other.question) == &row &&
                                              other.question != step.question;
                                   });
    }

    /// The rate of the last recorded exchange, by which time the host had found the unit.
    [[nodiscard]] int line_rate() const { return recorded().exchanges.back().baud; }

    [[nodiscard]] replay::Answer made_up(ByteView command, std::uint8_t status) const
    {
        Bytes bytes = echoes_ ? Bytes{command.begin(), command.end()} : Bytes{};
        append(bytes, command);
        bytes[bytes.size() - 2] = status;
        return replay::Answer::of(bytes, 12ms, 9600);
    }

    bool echoes_ = false;
};

}  // namespace

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    // A probe sends the status query to any device, and a line may echo it.
    const auto status = encode(find_command("get-system"));
    const bool is_ours =
        std::ranges::any_of(recorded.exchanges,
                            [&](const replay::RecordedExchange& one) {
                                return table_row_of(one.question) != nullptr && !one.is(status, 0);
                            }) ||
        std::ranges::any_of(recorded.exchanges, [&](const replay::RecordedExchange& one) {
            const auto heard = one.answer.bytes();
            return find(heard, ByteView{status}.first(2)) && !find(heard, status) &&
                   one.is(status, 0);
        });
    return is_ours ? std::make_unique<Dc190Replayer>(recorded) : nullptr;
}

}  // namespace serialcam::dc190
