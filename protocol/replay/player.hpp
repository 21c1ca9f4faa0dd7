// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/replay/replayer.hpp"
#include "protocol/replay/script.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::replay {

/// Plays the recording that `sim:replay`'s options name, a connection at a time: through a
/// stand-in, or with `strict=true` by its script.
class Player {
public:
    struct Response {
        Answer answer{};
        /// The length of the command that it answers.
        std::size_t sent = 0;
    };

    /// Throws Error::Kind::invalid unless the options name a recording.
    Player(sim::Options& options, ReplayerFactory make_replayer);

    [[nodiscard]] bool is_strict() const { return strict_; }
    [[nodiscard]] const std::string& file() const { return script_.file(); }
    [[nodiscard]] const std::vector<recording::Entry>& entries() const { return script_.entries(); }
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
    /// For a host that wants more than this connection holds.
    [[nodiscard]] Answer ending() const;

    Script script_;
    bool strict_;
    int recorded_baud_ = 0;

    ReplayerFactory make_replayer_;
    std::optional<RecordedConnection> recorded_;
    std::unique_ptr<Replayer> replayer_;
    /// The entry after this connection's last.
    std::size_t end_ = 0;
    Bytes input_;
    bool has_run_out_ = false;
};

}  // namespace serialcam::replay
