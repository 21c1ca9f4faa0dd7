// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/replay/replayer.hpp"

#include "protocol/devices/legacy/replay/recorded_ram.hpp"
#include "protocol/devices/legacy/sim/simulator.hpp"
#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>

namespace serialcam::legacy {
namespace {

bool is_picture_command(const Transaction& transaction)
{
    return fills_ram(transaction) || RowRead::of(transaction.command) ||
           transaction.opcode() == 0x21 || transaction.opcode() == 0x61;
}

/// Plays viewfinder pictures in order, whatever exposure the host asks for. Serves the RAM in
/// blocks of any size, and answers either marker query. Damage and outages come where they were
/// recorded.
class DimeraReplayer final : public replay::Replayer {
public:
    explicit DimeraReplayer(replay::RecordedConnection& recorded)
        : Replayer{recorded}, transactions_{recorded}
    {
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        const auto length = std::max<std::size_t>(sim::legacy::dimera_command_length(input[0]), 1);
        return input.size() >= length ? length : 0;
    }

    std::optional<replay::Answer> answer(ByteView command, int baud) override
    {
        if (command[0] == 'A') {
            return ping(baud);
        }
        if (!is_listening_) {
            return has_ping_ahead() || !recorded().loss ? std::optional{replay::Answer{}}
                                                        : std::nullopt;
        }
        if (const auto marker = transactions_.markers.find(command[0]);
            marker != transactions_.markers.end()) {
            return made_up(marker->second, baud);
        }
        if (const auto row_read = RowRead::of(command)) {
            return read(*row_read, baud);
        }
        switch (command[0]) {
        case 0x21:
            return view(command);
        case 0x29:
            return next_ < all().size() && all()[next_].opcode() == 0x29 ? play(next_)
                                                                         : replay::Answer{};
        case 0x19:
        case 0x2D:
            return snap();
        case 0x59:
            return load(command);
        default:
            return query(command, baud);
        }
    }

    [[nodiscard]] bool is_exhausted() const override { return !ahead(is_picture_command); }

private:
    using Test = std::function<bool(const Transaction&)>;

    [[nodiscard]] const std::vector<Transaction>& all() const { return transactions_.all; }

    /// The next transaction that `fits`. The search ends at one that `stops`.
    [[nodiscard]] std::optional<std::size_t> ahead(const Test& fits, const Test& stops = {}) const
    {
        const auto found =
            std::find_if(all().begin() + static_cast<std::ptrdiff_t>(next_), all().end(),
                         [&](const Transaction& transaction) {
                             return fits(transaction) || (stops && stops(transaction));
                         });
        return found != all().end() && fits(*found)
                   ? std::optional<std::size_t>{found - all().begin()}
                   : std::nullopt;
    }

    /// The reply to the last answered transaction that `fits`: the one that the recorded host
    /// accepted.
    [[nodiscard]] std::optional<replay::Answer> find_answered(const Test& fits) const
    {
        const auto found =
            std::find_if(all().rbegin(), all().rend(), [&](const Transaction& transaction) {
                return fits(transaction) && transaction.is_alive() &&
                       !transaction.reply.chunks.empty();
            });
        return found != all().rend() ? std::optional{replay::Answer{.chunks = found->reply.chunks}}
                                     : std::nullopt;
    }

    replay::Answer play(std::size_t at)
    {
        next_ = at + 1;
        is_listening_ = all()[at].is_marker_answered != false;
        return all()[at].reply;
    }

    [[nodiscard]] replay::Answer made_up(ByteView bytes, int baud) const
    {
        return replay::Answer::of(bytes, transactions_.trip, baud != 0 ? baud : reset_baud);
    }

    static bool is_answered_ping(const Transaction& transaction)
    {
        return transaction.opcode() == 'A' && transaction.is_alive();
    }
    [[nodiscard]] bool has_ping_ahead() const { return ahead(is_answered_ping).has_value(); }

    std::optional<replay::Answer> ping(int baud)
    {
        const auto fits = [baud](const Transaction& transaction) {
            return is_answered_ping(transaction) &&
                   (transaction.baud == baud || transaction.baud == 0 || baud == 0);
        };
        if (const auto at = is_listening_ ? std::nullopt : ahead(fits)) {
            play(*at);
        } else if (!is_listening_ && !has_ping_ahead()) {
            return std::nullopt;
        }
        return is_listening_ && std::ranges::any_of(all(), fits)
                   ? made_up(Bytes{acknowledgement}, baud)
                   : replay::Answer{};
    }

    std::optional<replay::Answer> query(ByteView command, int baud)
    {
        const auto fits = [&](const Transaction& transaction) {
            return std::ranges::equal(transaction.command, command) &&
                   (transaction.baud == baud || baud == 0 ||
                    (command[0] != 0x09 && command[0] != 0x69));
        };
        // Commands 61 and 71 name a stored picture, so their search may skip other pictures.
        const bool is_of_picture = command[0] == 0x61 || command[0] == 0x71;
        if (const auto at = ahead(fits, [&](const Transaction& transaction) {
                return !is_of_picture && is_picture_command(transaction);
            })) {
            // Do not skip ahead past a reconnection if a known answer will do. This host may only
            // be asking more often than the recorded one did.
            if (ahead(fits, is_answered_ping) || !find_answered(fits)) {
                return play(*at);
            }
        }
        auto known = find_answered(fits);
        return known || is_of_picture ? known : replay::Answer{};
    }

    std::optional<replay::Answer> view(ByteView command)
    {
        const auto fits = [&](const Transaction& transaction) {
            return transaction.opcode() == 0x21 && transaction.command.back() == command.back();
        };
        if (const auto at = ahead(fits, is_snap)) {
            return play(*at);
        }
        // This host measures the light for longer than the recorded one did, so repeat a picture.
        return ahead(is_snap) ? find_answered(fits).value_or(replay::Answer{})
                              : std::optional<replay::Answer>{};
    }

    std::optional<replay::Answer> snap()
    {
        // Until its picture has been read, a host that asks again gets the same one.
        if (ram_.is_whole() && !is_read_) {
            return filled_;
        }
        std::optional<replay::Answer> answer;
        for (auto at = ahead(is_snap); at; at = ram_.is_whole() ? std::nullopt : ahead(is_snap)) {
            answer = filled_ = play(*at);
            ram_ = {};
            ram_.add(std::span{all()}.subspan(*at));
        }
        is_read_ = false;
        return answer;
    }

    std::optional<replay::Answer> load(ByteView command)
    {
        const auto fits = [&](const Transaction& transaction) {
            return std::ranges::equal(transaction.command, command);
        };
        ram_ = {};
        for (std::size_t at = 0; at < all().size(); ++at) {
            if (fits(all()[at])) {
                ram_.add(std::span{all()}.subspan(at));
            }
        }
        const auto at = ahead(fits);
        return at ? play(*at) : find_answered(fits);
    }

    std::optional<replay::Answer> read(const RowRead& wanted, int baud)
    {
        // Search up to the next picture, not the next load: the recorded host may have loaded this
        // picture again.
        const auto is_other = [](const Transaction& transaction) {
            return is_snap(transaction) || transaction.opcode() == 0x71 ||
                   transaction.opcode() == 0x21;
        };
        while (const auto at = ahead(
                   [](const Transaction& transaction) {
                       return RowRead::of(transaction.command).has_value();
                   },
                   is_other)) {
            const auto recorded = *RowRead::of(all()[*at].command);
            if (recorded.first >= wanted.first + wanted.count) {
                break;
            }
            auto answer = play(*at);
            if (!is_listening_ || !recorded.rows_in(answer.bytes())) {
                return answer;
            }
            if (recorded.first + recorded.count >= wanted.first + wanted.count) {
                break;
            }
        }
        is_read_ = is_read_ || ram_.ends_within(wanted);
        const auto reply = ram_.reply_to(wanted);
        return reply ? std::optional{made_up(*reply, baud)} : std::nullopt;
    }

    Transactions transactions_;
    std::size_t next_ = 0;
    /// False until the host has found the camera, and after a recorded outage.
    bool is_listening_ = false;
    RecordedRam ram_;
    /// The reply to the command that took the picture in RAM, and whether that has been read.
    replay::Answer filled_;
    bool is_read_ = false;
};

}  // namespace

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    // A probe pings any device, but only a Dimera is then sent the version query or the line test.
    const auto has = [&](const Request& request) {
        return std::ranges::any_of(recorded.exchanges, [&](const replay::RecordedExchange& one) {
            return one.is(request.command, 0);
        });
    };
    return has(modem_check()) && (has(get_version()) || has(line_test()))
               ? std::make_unique<DimeraReplayer>(recorded)
               : nullptr;
}

}  // namespace serialcam::legacy
