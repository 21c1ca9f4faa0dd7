#include "protocol/devices/legacy/replay/replayer.hpp"

#include "protocol/devices/legacy/replay/recorded_ram.hpp"
#include "protocol/devices/legacy/sim/simulator.hpp"
#include "protocol/devices/legacy/wire.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

bool brings_picture(const Turn& turn)
{
    return fills_ram(turn) || Reading::of(turn.command) || turn.opcode() == 0x21 ||
           turn.opcode() == 0x61;
}

/// Plays viewfinder pictures in order whatever the exposure asked for, serves RAM in any blocks,
/// and answers whichever fence the host uses. Damage and outages come where they were recorded.
class DimeraStandIn final : public Replayer {
public:
    explicit DimeraStandIn(RecordedConnection& tape) : Replayer{tape}, turns_{tape} {}

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        const auto length = std::max<std::size_t>(dimera_command_length(input[0]), 1);
        return input.size() >= length ? length : 0;
    }

    std::optional<Answer> answer(ByteView command, int baud) override
    {
        if (command[0] == 'A') {
            return greet(baud);
        }
        if (!is_listening_) {
            return has_greeting_ahead() || !tape().loss ? std::optional{Answer{}} : std::nullopt;
        }
        if (const auto mark = turns_.marks.find(command[0]); mark != turns_.marks.end()) {
            return made_up(mark->second, baud);
        }
        if (const auto reading = Reading::of(command)) {
            return read(*reading, baud);
        }
        switch (command[0]) {
        case 0x21:
            return view(command);
        case 0x29:
            return next_ < all().size() && all()[next_].opcode() == 0x29 ? play(next_) : Answer{};
        case 0x19:
        case 0x2D:
            return snap();
        case 0x59:
            return load(command);
        default:
            return query(command, baud);
        }
    }

    [[nodiscard]] bool is_exhausted() const override { return !ahead(brings_picture); }

private:
    using Test = std::function<bool(const Turn&)>;

    [[nodiscard]] const std::vector<Turn>& all() const { return turns_.all; }

    /// The next turn that `fits`, short of any that `stops`.
    [[nodiscard]] std::optional<std::size_t> ahead(const Test& fits, const Test& stops = {}) const
    {
        const auto found =
            std::find_if(all().begin() + static_cast<std::ptrdiff_t>(next_), all().end(),
                         [&](const Turn& turn) { return fits(turn) || (stops && stops(turn)); });
        return found != all().end() && fits(*found)
                   ? std::optional<std::size_t>{found - all().begin()}
                   : std::nullopt;
    }

    /// The reply to the last turn that `fits`, on which the recorded host settled.
    [[nodiscard]] std::optional<Answer> recall(const Test& fits) const
    {
        const auto found = std::find_if(all().rbegin(), all().rend(), [&](const Turn& turn) {
            return fits(turn) && turn.is_alive() && !turn.reply.pieces.empty();
        });
        return found != all().rend() ? std::optional{Answer{.pieces = found->reply.pieces}}
                                     : std::nullopt;
    }

    Answer play(std::size_t at)
    {
        next_ = at + 1;
        is_listening_ = all()[at].is_closed != false;
        return all()[at].reply;
    }

    [[nodiscard]] Answer made_up(ByteView bytes, int baud) const
    {
        return Answer::of(bytes, turns_.trip, baud != 0 ? baud : legacy::reset_baud);
    }

    static bool is_welcome(const Turn& turn) { return turn.opcode() == 'A' && turn.is_alive(); }
    [[nodiscard]] bool has_greeting_ahead() const { return ahead(is_welcome).has_value(); }

    std::optional<Answer> greet(int baud)
    {
        const auto fits = [baud](const Turn& turn) {
            return is_welcome(turn) && (turn.baud == baud || turn.baud == 0 || baud == 0);
        };
        if (const auto at = is_listening_ ? std::nullopt : ahead(fits)) {
            play(*at);
        } else if (!is_listening_ && !has_greeting_ahead()) {
            return std::nullopt;
        }
        return is_listening_ && std::ranges::any_of(all(), fits)
                   ? made_up(Bytes{legacy::acknowledgement}, baud)
                   : Answer{};
    }

    std::optional<Answer> query(ByteView command, int baud)
    {
        const auto fits = [&](const Turn& turn) {
            return std::ranges::equal(turn.command, command) &&
                   (turn.baud == baud || baud == 0 || (command[0] != 0x09 && command[0] != 0x69));
        };
        // These two say which picture is wanted, so they may pass over others.
        const bool is_of_picture = command[0] == 0x61 || command[0] == 0x71;
        if (const auto at = ahead(
                fits, [&](const Turn& turn) { return !is_of_picture && brings_picture(turn); })) {
            // A host may ask more often than the recorded one, which asked again after an outage.
            if (ahead(fits, is_welcome) || !recall(fits)) {
                return play(*at);
            }
        }
        auto known = recall(fits);
        return known || is_of_picture ? known : Answer{};
    }

    std::optional<Answer> view(ByteView command)
    {
        const auto fits = [&](const Turn& turn) {
            return turn.opcode() == 0x21 && turn.command.back() == command.back();
        };
        if (const auto at = ahead(fits, is_snap)) {
            return play(*at);
        }
        // The host meters for longer than the recorded one did.
        return ahead(is_snap) ? recall(fits).value_or(Answer{}) : std::optional<Answer>{};
    }

    std::optional<Answer> snap()
    {
        // Until its picture has been read, a host that asks again gets the same one.
        if (ram_.is_whole() && !is_read_) {
            return filled_;
        }
        std::optional<Answer> answer;
        for (auto at = ahead(is_snap); at; at = ram_.is_whole() ? std::nullopt : ahead(is_snap)) {
            answer = filled_ = play(*at);
            ram_ = {};
            ram_.add(std::span{all()}.subspan(*at));
        }
        is_read_ = false;
        return answer;
    }

    std::optional<Answer> load(ByteView command)
    {
        const auto fits = [&](const Turn& turn) {
            return std::ranges::equal(turn.command, command);
        };
        ram_ = {};
        for (std::size_t at = 0; at < all().size(); ++at) {
            if (fits(all()[at])) {
                ram_.add(std::span{all()}.subspan(at));
            }
        }
        const auto at = ahead(fits);
        return at ? play(*at) : recall(fits);
    }

    std::optional<Answer> read(const Reading& wanted, int baud)
    {
        // Up to the next picture: the recorded host may have loaded this one again.
        const auto is_other = [](const Turn& turn) {
            return is_snap(turn) || turn.opcode() == 0x71 || turn.opcode() == 0x21;
        };
        while (const auto at =
                   ahead([](const Turn& turn) { return Reading::of(turn.command).has_value(); },
                         is_other)) {
            const auto recorded = *Reading::of(all()[*at].command);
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

    Turns turns_;
    std::size_t next_ = 0;
    /// False until the host has found the camera, and after a recorded outage.
    bool is_listening_ = false;
    RecordedRam ram_;
    /// The reply to the command that took the picture in RAM, and whether that has been read.
    Answer filled_;
    bool is_read_ = false;
};

}  // namespace

std::unique_ptr<Replayer> dimera_stand_in(RecordedConnection& tape)
{
    // A probe greets any device, but only a camera that has answered is asked its version.
    const auto has = [&](const legacy::Request& request) {
        return std::ranges::any_of(tape.exchanges,
                                   [&](const Exchange& one) { return one.is(request.command, 0); });
    };
    return has(legacy::modem_check()) && (has(legacy::get_version()) || has(legacy::line_test()))
               ? std::make_unique<DimeraStandIn>(tape)
               : nullptr;
}

}  // namespace serialcam::sim
