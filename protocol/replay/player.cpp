// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/player.hpp"

#include "protocol/base/error.hpp"

#include <utility>

namespace serialcam::replay {

Player::Player(RecordingFile file, bool is_strict, ReplayerFactory make_replayer)
    : file_{std::move(file)}, make_replayer_{make_replayer}
{
    if (is_strict) {
        std::vector<recording::Entry> entries;
        file_.read(file_.connections().front(), [&](recording::Entry entry) {
            entries.push_back(std::move(entry));
            return true;
        });
        script_.emplace(std::move(entries), file_.path());
    }
}

Player::Response Player::response_of(const Script::Response& response)
{
    // Include the later entries: the next one shows by when the last bytes of this response had
    // come.
    const auto* const last = std::to_address(script_->entries().end());
    const std::span rest{response.entries.data(), last};
    return {answer_in(rest, response.time, recorded_baud_), response.sent};
}

Player::Response Player::open(std::size_t connection)
{
    connection_ = connection;
    const auto& position = file_.connections().at(connection);
    if (script_) {
        return response_of(script_->open(position.first_entry));
    }
    replayer_.reset();
    recorded_.emplace(file_, position);
    replayer_ = make_replayer_(*recorded_);
    input_.clear();
    has_run_out_ = false;
    return {std::exchange(recorded_->opening, {})};
}

std::optional<std::size_t> Player::next_connection() const
{
    const bool is_done = script_ ? script_->next_connection() > 0U
                                 : replayer_ && (has_run_out_ || replayer_->is_exhausted());
    return is_done && !is_last() ? std::optional{connection_ + 1} : std::nullopt;
}

Answer Player::ending() const
{
    if (recorded_->loss) {
        return {.loss = std::pair{Duration{}, *recorded_->loss}};
    }
    if (is_last()) {
        throw end_of_recording(file_.path());
    }
    return {};  // The recorded host met silence too, and opened the port again.
}

std::optional<Player::Response> Player::receive(std::uint8_t byte, int baud, std::size_t unread)
{
    if (script_) {
        const auto response = script_->receive(byte);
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
        response->answer.interrupts = response->answer.interrupts || (answer && answer->interrupts);
        response->answer.append(answer ? std::move(*answer) : ending());
        response->sent = length;
    }
    return response;
}

}  // namespace serialcam::replay
