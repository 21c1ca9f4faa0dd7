// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Plays a wire recording, one connection at a time: takes the host's bytes, and returns the
// recorded answers. It gets them from a Replayer, or from a Script if the replay is strict.

#pragma once

#include "protocol/replay/replayer.hpp"
#include "protocol/replay/script.hpp"

namespace serialcam::replay {

class Player {
public:
    struct Response {
        Answer answer{};
        /// The length of the command that it answers.
        std::size_t sent = 0;
    };

    Player(RecordingFile file, bool is_strict, ReplayerFactory make_replayer);

    [[nodiscard]] bool is_strict() const { return script_.has_value(); }
    [[nodiscard]] const RecordingFile& file() const { return file_; }
    /// When strict, the rate that the recorded host has by now, or 0.
    [[nodiscard]] int recorded_baud() const { return recorded_baud_; }

    /// Starts one of the file's connections, which count from 0.
    Response open(std::size_t connection);
    /// The next connection, if there is one and the host is done with this one.
    [[nodiscard]] std::optional<std::size_t> next_connection() const;
    /// Takes a byte that the host sent at `baud`, and returns a response if that completes a
    /// command. `unread` is how many bytes of earlier responses the host has yet to read. Throws
    /// Error::Kind::invalid if the recording has no answer for the host any more.
    std::optional<Response> receive(std::uint8_t byte, int baud, std::size_t unread);

private:
    Response response_of(const Script::Response& response);
    [[nodiscard]] bool is_last() const { return connection_ + 1 == file_.connections().size(); }
    /// For a host that wants more than this connection holds.
    [[nodiscard]] Answer ending() const;

    RecordingFile file_;
    std::size_t connection_ = 0;

    std::optional<Script> script_;
    int recorded_baud_ = 0;

    ReplayerFactory make_replayer_;
    std::optional<RecordedConnection> recorded_;
    std::unique_ptr<Replayer> replayer_;
    Bytes input_;
    bool has_run_out_ = false;
};

}  // namespace serialcam::replay
