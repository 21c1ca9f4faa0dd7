// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/player.hpp"

#include "protocol/base/error.hpp"

namespace serialcam::replay {
namespace {

Script load(sim::Options& options)
{
    const auto text = options.file("file");
    if (text.empty()) {
        throw Error{Error::Kind::invalid,
                    "sim:replay needs a recording. Write sim:replay?file=FILE."};
    }
    return {as_text(text), options.text("file")};
}

}  // namespace

Player::Player(sim::Options& options, ReplayerFactory make_replayer)
    : script_{load(options)}, strict_{options.flag("strict")}, make_replayer_{make_replayer}
{
}

Player::Response Player::response_of(const Script::Response& response)
{
    // With the entry after them, which shows by when their last bytes had come.
    const auto* const last = std::to_address(entries().end());
    const std::span rest{response.entries.data(), last};
    return {answer_in(rest, response.time, recorded_baud_), response.sent};
}

Player::Response Player::open(std::size_t at)
{
    if (strict_) {
        return response_of(script_.open(at));
    }
    replayer_.reset();
    recorded_.emplace(std::span{entries()}.subspan(at));
    replayer_ = make_replayer_(*recorded_);
    end_ = at + recorded_->entry_count;
    input_.clear();
    has_run_out_ = false;
    return {recorded_->opening};
}

std::optional<std::size_t> Player::next_connection() const
{
    if (strict_) {
        return script_.next_connection();
    }
    const bool is_done = replayer_ && (has_run_out_ || replayer_->is_exhausted());
    return is_done && end_ < entries().size() ? std::optional{end_} : std::nullopt;
}

Answer Player::ending() const
{
    if (recorded_->loss) {
        return {.loss = std::pair{Duration{}, *recorded_->loss}};
    }
    if (end_ == entries().size()) {
        throw script_.ended();
    }
    return {};  // The recorded host met silence too, and opened the port again.
}

std::optional<Player::Response> Player::receive(std::uint8_t byte, int baud, std::size_t unread)
{
    if (strict_) {
        const auto response = script_.receive(byte);
        return response ? std::optional{response_of(*response)} : std::nullopt;
    }
    input_.push_back(byte);
    replayer_->note_unread(unread);
    std::optional<Response> response;
    while (const auto length = input_.empty() ? 0 : replayer_->command_length(input_)) {
        auto answer =
            has_run_out_ ? std::nullopt : replayer_->answer(ByteView{input_}.first(length), baud);
        input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(length));
        has_run_out_ = !answer;
        if (!response) {
            response.emplace();
        }
        response->answer.append(answer ? *answer : ending());
        response->answer.interrupts = response->answer.interrupts || (answer && answer->interrupts);
        response->sent = length;
    }
    return response;
}

}  // namespace serialcam::replay
