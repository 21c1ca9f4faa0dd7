#include "protocol/devices/ptc/replay/replayer.hpp"

#include "protocol/devices/ptc/codes.hpp"
#include "protocol/devices/ptc/replay/transcript.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace serialcam::ptc {
namespace {

using sim::Answer;

/// One camera of a recording. It follows its transcript while the host does, and otherwise answers
/// from what the transcript shows of the camera and its pictures.
class Understudy {
public:
    Understudy(Transcript transcript, bool ends_in_loss)
        : turns_{std::move(transcript.turns)}, exposures_{std::move(transcript.exposures)},
          ends_in_loss_{ends_in_loss}
    {
    }

    std::optional<Answer> answer(ByteView command, int baud)
    {
        const bool is_hailed = std::exchange(is_hailed_, command[2] == code::version);
        const auto kind = kind_of(command);
        if (is_dead()) {
            return std::nullopt;
        }
        if (kind == Kind::greeting || (kind == Kind::length && is_hailed && !is_due(command))) {
            return greet(command, baud);
        }
        if (kind == Kind::length && is_due(command) && turns_[next_].kind == Kind::greeting) {
            return greet(command, baud);
        }
        rate_ = command[2] == code::port || command[2] == code::restart ? 0 : baud;
        if (kind == Kind::freeze) {
            return freeze(command);
        }
        if (kind == Kind::read) {
            return read(command, baud);
        }
        if (const auto at = find_before_picture(command)) {
            return play(*at);
        }
        return kind == Kind::length ? length(command) : recall(command).value_or(refusal(command));
    }

    [[nodiscard]] bool is_exhausted() const { return !next_whole() && !is_owed(); }

private:
    /// Whether the host has yet to get the present picture.
    [[nodiscard]] bool is_owed() const { return exposures_[now_].is_whole() && !has_had_it(); }

    using Kind = Turn::Kind;

    /// How often a picture is shown again to a host that did not take it, or that wants proof that
    /// the scene is still.
    static constexpr int encore_limit = 16;

    [[nodiscard]] std::optional<std::size_t>
    find_turn(const std::function<bool(const Turn&)>& fits) const
    {
        const auto rest = std::span{turns_}.subspan(next_);
        const auto found = std::ranges::find_if(rest, fits);
        return found != rest.end() ? std::optional{next_ + (found - rest.begin())} : std::nullopt;
    }

    [[nodiscard]] bool is_due(ByteView command) const
    {
        return next_ < turns_.size() && std::ranges::equal(turns_[next_].command, command);
    }

    /// Whether the recorded camera has said its last, and then failed.
    [[nodiscard]] bool is_dead() const
    {
        return !find_turn([](const Turn& turn) { return !turn.answer.pieces.empty(); }) &&
               (is_silent_ || (ends_in_loss_ && next_ == turns_.size()));
    }

    /// The next turn with this command, unless a freeze or a read comes first.
    [[nodiscard]] std::optional<std::size_t> find_before_picture(ByteView command) const
    {
        const auto fits = [&](const Turn& turn) {
            return std::ranges::equal(turn.command, command) && turn.kind != Kind::greeting;
        };
        const auto at = find_turn([&](const Turn& turn) {
            return fits(turn) || turn.kind == Kind::freeze || turn.kind == Kind::read;
        });
        return at && fits(turns_[*at]) ? at : std::nullopt;
    }

    Answer play(std::size_t at)
    {
        next_ = at + 1;
        is_silent_ = turns_[at].answer.pieces.empty();
        return turns_[at].answer;
    }

    /// The good reply to a command like this that came last, or else the first that is to come.
    [[nodiscard]] std::optional<Answer> recall(const std::function<bool(const Turn&)>& fits) const
    {
        std::optional<Answer> found;
        for (std::size_t at = 0; at < turns_.size() && (at < next_ || !found); ++at) {
            if (turns_[at].success && fits(turns_[at])) {
                found = turns_[at].success;
            }
        }
        return found;
    }

    [[nodiscard]] std::optional<Answer> recall(ByteView command) const
    {
        return recall([&](const Turn& turn) { return std::ranges::equal(turn.command, command); });
    }

    /// How long the link and the camera take over a quick question.
    [[nodiscard]] Duration delay() const
    {
        const auto known = recall([](const Turn& turn) { return turn.kind == Kind::length; });
        return known ? known->pieces.front().after : 0s;
    }

    [[nodiscard]] Answer refusal(ByteView command) const
    {
        constexpr std::uint8_t bad_format = 3;
        // Putal's own commands have a length where the status would be.
        return command[2] >= code::light
                   ? Answer::of(as_bytes("error"), delay(), 0)
                   : Answer::of(Bytes{code::reply_mark, command[1], command[2], bad_format, 0},
                                delay(), 0);
    }

    Answer greet(ByteView command, int baud)
    {
        const auto coming = find_turn([](const Turn& turn) { return turn.success.has_value(); });
        const int coming_rate = coming ? turns_[*coming].baud : rate_.value_or(0);
        if (baud != 0 && coming_rate != 0 && baud != coming_rate && rate_ != baud && rate_ != 0) {
            return {};
        }
        if (is_due(command)) {
            return play(next_);
        }
        const bool is_version = command[2] == code::version;
        if (is_version && is_due(get_length(Address{command[1]})) &&
            turns_[next_].kind == Kind::greeting && recall(command)) {
            ++next_;
            return greet(command, baud);
        }
        if (is_version) {
            is_silent_ = is_silent_ && !recall(command);
            return recall(command).value_or(Answer{});
        }
        const bool tells_version = recall(get_version(Address{command[1]})).has_value();
        return is_silent_ && tells_version ? Answer{} : length(command, false);
    }

    void enter(std::size_t exposure)
    {
        encores_ = exposure == now_ ? encores_ + 1 : 0;
        now_ = exposure;
        given_ = 0;
        has_strayed_ = false;
    }

    [[nodiscard]] bool has_had_it() const { return given_ >= exposures_[now_].length; }

    [[nodiscard]] std::optional<std::size_t> next_whole() const
    {
        return find_turn([this](const Turn& turn) {
            return turn.exposure > now_ && exposures_[turn.exposure].is_whole();
        });
    }

    /// Whether the recording ends with one picture twice over.
    [[nodiscard]] bool ends_still() const
    {
        const auto& last = exposures_[now_];
        const auto earlier = std::span{exposures_}.first(now_);
        return last.is_whole() && !next_whole() &&
               std::ranges::count(earlier, last.bytes, &Exposure::bytes) > 0;
    }

    std::optional<Answer> freeze(ByteView command)
    {
        if (auto again = recall(command);
            again && encores_ < encore_limit && (is_owed() || ends_still())) {
            enter(now_);
            return again;
        }
        const auto at = find_turn([](const Turn& turn) { return turn.kind == Kind::freeze; });
        if (!at) {
            return std::nullopt;
        }
        enter(turns_[*at].exposure);
        return play(*at);
    }

    Answer length(ByteView command, bool may_move = true)
    {
        // The recorded host gave this freeze up, and the picture is that of a later one.
        if (may_move && !exposures_[now_].was_read && command.size() == 5) {
            const auto at = find_turn([this](const Turn& turn) {
                return turn.kind == Kind::freeze && exposures_[turn.exposure].was_read;
            });
            if (at) {
                next_ = *at + 1;
                enter(turns_[*at].exposure);
            }
        }
        const auto told = recall([&](const Turn& turn) {
            return turn.exposure == now_ && std::ranges::equal(turn.command, command) &&
                   big_endian(ByteView{turn.success->bytes()}.subspan(5).first(
                       std::min<std::size_t>(4, turn.success->bytes().size() - 5))) ==
                       exposures_[now_].length;
        });
        const auto size = exposures_[now_].length;
        const Bytes made{code::reply_mark, command[1],       command[2],   0, 4, byte_of(size, 3),
                         byte_of(size, 2), byte_of(size, 1), byte_of(size)};
        return told.value_or(command.size() == 5 ? Answer::of(made, delay(), 0) : refusal(command));
    }

    void note_given(const Block& block)
    {
        given_ = block.start <= given_ ? std::max(given_, block.start + block.count) : given_;
    }

    std::optional<Answer> read(ByteView command, int baud)
    {
        const auto block = block_of(command);
        const auto& exposure = exposures_[now_];
        const auto is_read = [this](const Turn& turn) {
            return turn.kind == Kind::read && turn.exposure == now_;
        };
        const auto due = find_turn(is_read);
        if (due && !has_strayed_ && std::ranges::equal(turns_[*due].command, command)) {
            if (turns_[*due].is_intact) {
                note_given(block);
            }
            return play(*due);
        }
        constexpr std::size_t glimpse = 128;
        const bool is_known = exposure.has(block.start, block.count) && block.count <= 1 << 20;
        if (!is_known && block.count <= glimpse && !due) {
            return refusal(command);
        }
        has_strayed_ = true;
        // Damage is played once, to the first read that covers the start of the damaged one.
        const auto damaged = find_turn([&](const Turn& turn) {
            return is_read(turn) && !turn.is_intact && !played_.contains(&turn) &&
                   (!is_known || block_of(turn.command).start - block.start < block.count);
        });
        if (damaged) {
            played_.insert(&turns_[*damaged]);
        }
        if (!is_known) {
            const bool is_last = now_ + 1 == exposures_.size();
            return damaged   ? play(*damaged)
                   : is_last ? std::nullopt
                             : std::optional{refusal(command)};
        }
        const auto frame = data_frame(Address{command[1]});
        Bytes bytes{frame.begin(), frame.end()};
        for (auto at = block.start; at < block.start + block.count; ++at) {
            bytes.push_back(at < exposure.bytes.size() ? exposure.bytes[at].value_or(0) : 0);
        }
        if (damaged) {
            // As many bytes too few or too many as came then; a flipped frame costs one.
            const auto& turn = turns_[*damaged];
            const auto excess = std::ssize(turn.answer.bytes()) - 2 * std::ssize(frame) -
                                static_cast<std::ptrdiff_t>(block_of(turn.command).count);
            bytes.resize(
                std::max(std::ssize(bytes) + (excess != 0 ? excess : -1), std::ssize(frame)));
        } else {
            note_given(block);
        }
        append(bytes, frame);
        return Answer::of(bytes, delay(), baud != 0 ? baud : 115200);
    }

    std::vector<Turn> turns_;
    std::vector<Exposure> exposures_;
    bool ends_in_loss_;
    std::size_t next_ = 0;
    /// Whether the last turn that was played had no answer.
    bool is_silent_ = false;
    /// Whether the host's last command was a version query.
    bool is_hailed_ = false;
    /// The host's rate at its last command, or 0 if that command may have changed the camera's.
    std::optional<int> rate_;

    /// The exposure in the frame buffer, and how much of it from the start the host has had.
    std::size_t now_ = 0;
    std::size_t given_ = 0;
    int encores_ = 0;
    /// The host reads it in other blocks than the recorded one did.
    bool has_strayed_ = false;
    std::set<const Turn*> played_;
};

class PtcStandIn final : public sim::Replayer {
public:
    PtcStandIn(sim::RecordedConnection& tape, std::map<std::uint8_t, Understudy> cameras)
        : Replayer{tape}, cameras_{std::move(cameras)}
    {
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        return ptc::command_length(input);
    }

    std::optional<Answer> answer(ByteView command, int baud) override
    {
        const auto camera = command.size() >= 4 ? cameras_.find(command[1]) : cameras_.end();
        if (camera == cameras_.end()) {
            return Answer{};
        }
        asked_.insert(camera->first);
        return camera->second.answer(command, baud);
    }

    [[nodiscard]] bool is_exhausted() const override
    {
        return std::ranges::all_of(cameras_, [this](const auto& camera) {
            return camera.second.is_exhausted() ||
                   (!asked_.empty() && !asked_.contains(camera.first));
        });
    }

private:
    std::map<std::uint8_t, Understudy> cameras_;
    std::set<std::uint8_t> asked_;
};

}  // namespace

std::unique_ptr<sim::Replayer> make_stand_in(sim::RecordedConnection& tape)
{
    std::map<std::uint8_t, Understudy> cameras;
    for (auto& [address, transcript] : transcripts_in(tape)) {
        cameras.try_emplace(address, std::move(transcript), tape.loss.has_value());
    }
    return cameras.empty() ? nullptr : std::make_unique<PtcStandIn>(tape, std::move(cameras));
}

}  // namespace serialcam::ptc
