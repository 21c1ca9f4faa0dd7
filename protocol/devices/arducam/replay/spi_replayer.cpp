// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/registers.hpp"
#include "protocol/devices/arducam/replay/replayer.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

bool has_command(const sim::Exchange& exchange, int command)
{
    return exchange.question[0] == command;
}

/// Takes every write, and answers reads from the tape, whatever the clock and however often the
/// host looks at the status.
class SpiReplayer final : public sim::Replayer {
public:
    explicit SpiReplayer(sim::RecordedConnection& tape) : Replayer{tape}
    {
        std::vector<sim::Exchange> kept;
        std::uint8_t written = 0;
        for (auto& exchange : tape.exchanges) {
            exchange.baud = 0;
            auto& pieces = exchange.answer.pieces;
            if (has_command(exchange, reg::writing | reg::scratch)) {
                written = exchange.question.back();
            } else if (has_command(exchange, reg::scratch) && !pieces.empty()) {
                pieces.back().bytes.back() ^= written;  // What is left is the wires' error.
            }
            // A run of looks becomes its last, which takes as long as the run did.
            if (has_command(exchange, reg::status) && !kept.empty() &&
                has_command(kept.back(), reg::status)) {
                sim::Answer last;
                last.append(exchange.answer, exchange.time - kept.back().time);
                kept.back().answer = std::move(last);
            } else {
                kept.push_back(std::move(exchange));
            }
        }
        tape.exchanges = std::move(kept);
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        const std::size_t length = (input[0] & reg::writing) != 0 ? 2 : 1;
        return input.size() < length ? 0 : length;
    }

    std::optional<sim::Answer> answer(ByteView command, int /*baud*/) override
    {
        const bool is_write = command.size() == 2;
        const auto status = std::exchange(status_, std::nullopt);
        if (command[0] == reg::status && status && tape().next < tape().exchanges.size()) {
            return sim::Answer::of(*(status_ = status), {}, 0);
        }
        if (tape().next == tape().exchanges.size()) {
            return is_write ? std::optional{sim::Answer{}} : std::nullopt;
        }
        const bool is_due = has_command(tape().exchanges[tape().next], command[0]);
        if (is_write) {
            scratch_ = command[0] == (reg::writing | reg::scratch) ? command[1] : scratch_;
            return is_due ? tape().play(tape().next) : sim::Answer{};
        }
        if (command[0] == reg::scratch) {
            auto answer = is_due ? tape().play(tape().next) : refusal(command);
            if (!answer.pieces.empty()) {
                answer.pieces.back().bytes.back() ^= scratch_;
            }
            return answer;
        }
        auto answer = Replayer::answer(command, 0);
        if (command[0] == reg::status && answer && !answer->pieces.empty()) {
            status_ = answer->bytes();
        }
        return answer;
    }

protected:
    [[nodiscard]] bool carries_picture(const sim::Exchange& exchange) const override
    {
        return has_command(exchange, reg::burst);
    }

    [[nodiscard]] sim::Answer refusal(ByteView /*command*/) const override
    {
        return sim::Answer::of(Bytes{0, 0}, {}, 0);
    }

private:
    std::uint8_t scratch_ = 0;
    /// The answer to the last command, if that was a look at the status.
    std::optional<Bytes> status_;
};

}  // namespace

std::unique_ptr<sim::Replayer> make_spi_replayer(sim::RecordedConnection& tape)
{
    return tape.is_spi ? std::make_unique<SpiReplayer>(tape) : nullptr;
}

}  // namespace serialcam::arducam
