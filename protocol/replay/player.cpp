#include "protocol/replay/player.hpp"

#include "protocol/base/error.hpp"

namespace serialcam::sim {
namespace {

Script load(Options& options)
{
    const auto text = options.file("file");
    if (text.empty()) {
        throw Error{Error::Kind::invalid,
                    "sim:replay needs a recording. Write sim:replay?file=FILE."};
    }
    return {as_text(text), options.text("file")};
}

}  // namespace

Player::Player(Options& options, Dialect dialect)
    : script_{load(options)}, strict_{options.flag("strict")}, dialect_{dialect}
{
}

Player::Cue Player::cue_of(const Script::Cue& cue)
{
    // With the entry after them, which shows by when their last bytes had come.
    const auto* const last = std::to_address(entries().end());
    const std::span rest{cue.entries.data(), last};
    return {answer_in(rest, cue.time, recorded_baud_), cue.sent};
}

Player::Cue Player::open(std::size_t at)
{
    if (strict_) {
        return cue_of(script_.open(at));
    }
    stand_in_.reset();
    tape_.emplace(std::span{entries()}.subspan(at));
    stand_in_ = dialect_(*tape_);
    end_ = at + tape_->entry_count;
    input_.clear();
    has_run_out_ = false;
    return {tape_->opening};
}

std::optional<std::size_t> Player::next_connection() const
{
    if (strict_) {
        return script_.next_connection();
    }
    const bool is_done = stand_in_ && (has_run_out_ || stand_in_->is_spent());
    return is_done && end_ < entries().size() ? std::optional{end_} : std::nullopt;
}

Answer Player::ending() const
{
    if (tape_->loss) {
        return {.loss = std::pair{Duration{}, *tape_->loss}};
    }
    if (end_ == entries().size()) {
        throw script_.ended();
    }
    return {};  // The recorded host met silence too, and opened the port again.
}

std::optional<Player::Cue> Player::hear(std::uint8_t byte, int baud, std::size_t unread)
{
    if (strict_) {
        const auto cue = script_.hear(byte);
        return cue ? std::optional{cue_of(*cue)} : std::nullopt;
    }
    input_.push_back(byte);
    stand_in_->note_unread(unread);
    std::optional<Cue> cue;
    while (const auto length = input_.empty() ? 0 : stand_in_->command_length(input_)) {
        auto answer =
            has_run_out_ ? std::nullopt : stand_in_->answer(ByteView{input_}.first(length), baud);
        input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(length));
        has_run_out_ = !answer;
        if (!cue) {
            cue.emplace();
        }
        cue->answer.append(answer ? *answer : ending());
        cue->answer.interrupts = cue->answer.interrupts || (answer && answer->interrupts);
        cue->sent = length;
    }
    return cue;
}

}  // namespace serialcam::sim
