// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Replays a wire recording of an Arducam Mega on SPI.

#include "protocol/devices/arducam/registers.hpp"
#include "protocol/devices/arducam/replay/replayer.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::arducam {
namespace {

bool has_command(const replay::RecordedExchange& exchange, int command)
{
    return exchange.question[0] == command;
}

/// Accepts every write, and answers reads from the recording, whatever the clock rate and however
/// often the host polls the status.
class SpiReplayer final : public replay::Replayer {
public:
    explicit SpiReplayer(replay::RecordedConnection& recorded) : Replayer{recorded}
    {
        auto& all = recorded.exchanges;
        std::size_t kept = 0;
        std::uint8_t written = 0;
        for (auto& exchange : all) {
            exchange.baud = 0;
            auto& chunks = exchange.answer.chunks;
            if (has_command(exchange, reg::writing | reg::scratch)) {
                written = exchange.question.back();
            } else if (has_command(exchange, reg::scratch) && !chunks.empty()) {
                chunks.back().bytes.back() ^= written;  // Keeps only the bits that were wrong.
            }
            // Status reads in a row are merged into the last, which takes as long as they all did.
            if (has_command(exchange, reg::status) && kept > 0 &&
                has_command(all[kept - 1], reg::status)) {
                replay::Answer last;
                last.append(exchange.answer, exchange.time - all[kept - 1].time);
                all[kept - 1].answer = std::move(last);
            } else {
                std::swap(all[kept++], exchange);
            }
        }
        all.resize(kept);
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        const std::size_t length = (input[0] & reg::writing) != 0 ? 2 : 1;
        return input.size() < length ? 0 : length;
    }

    std::optional<replay::Answer> answer(ByteView command, int /*baud*/) override
    {
        const bool is_write = command.size() == 2;
        const auto status = std::exchange(status_, std::nullopt);
        if (command[0] == reg::status && status && recorded().next < recorded().exchanges.size()) {
            return replay::Answer::of(*(status_ = status), {}, 0);
        }
        if (recorded().next == recorded().exchanges.size()) {
            return is_write ? std::optional{replay::Answer{}} : std::nullopt;
        }
        const bool is_due = has_command(recorded().exchanges[recorded().next], command[0]);
        if (is_write) {
            scratch_ = command[0] == (reg::writing | reg::scratch) ? command[1] : scratch_;
            return is_due ? recorded().play(recorded().next) : replay::Answer{};
        }
        if (command[0] == reg::scratch) {
            auto answer = is_due ? recorded().play(recorded().next) : refusal(command);
            if (!answer.chunks.empty()) {
                answer.chunks.back().bytes.back() ^= scratch_;
            }
            return answer;
        }
        auto answer = Replayer::answer(command, 0);
        if (command[0] == reg::status && answer && !answer->chunks.empty()) {
            status_ = answer->bytes();
        }
        return answer;
    }

protected:
    [[nodiscard]] bool carries_picture(const replay::RecordedExchange& exchange) const override
    {
        return has_command(exchange, reg::burst);
    }

    [[nodiscard]] replay::Answer refusal(ByteView /*command*/) const override
    {
        return replay::Answer::of(Bytes{0, 0}, {}, 0);
    }

private:
    std::uint8_t scratch_ = 0;
    /// The answer to the last command, if that was a read of the status.
    std::optional<Bytes> status_;
};

}  // namespace

std::unique_ptr<replay::Replayer> make_spi_replayer(replay::RecordedConnection& recorded)
{
    return recorded.is_spi ? std::make_unique<SpiReplayer>(recorded) : nullptr;
}

}  // namespace serialcam::arducam
