// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/base/error.hpp"
#include "protocol/link/recording.hpp"

namespace serialcam::replay {

/// Follows a host through a recording: checks what it sends, and tells what came next.
class Script {
public:
    /// What followed an act of the host, up to its next one.
    struct Response {
        /// When the host acted, in the recording's time.
        Duration time{};
        /// How many bytes it sent.
        std::size_t sent = 0;
        std::span<const recording::Entry> entries{};
    };

    /// Throws Error::Kind::invalid unless `text` is a recording. `file` is for messages.
    Script(std::string_view text, std::string file);

    [[nodiscard]] const std::string& file() const { return file_; }
    [[nodiscard]] const std::vector<recording::Entry>& entries() const { return entries_; }

    /// Starts the connection that entries()[at] opens.
    Response open(std::size_t at);
    /// Where the next connection opens, if there is one and the host has done its part in this one.
    [[nodiscard]] std::optional<std::size_t> next_connection() const;
    /// Takes a byte from the host, and returns a cue if that completes a recorded write. Throws
    /// Error::Kind::invalid for any byte but the recorded one.
    std::optional<Response> receive(std::uint8_t byte);
    /// For a host that goes on after the end.
    [[nodiscard]] Error ended() const;

private:
    Response advance();

    std::string file_;
    std::vector<recording::Entry> entries_;
    /// The host's next act, and how much of it has been heard.
    std::size_t next_ = 0;
    std::size_t heard_ = 0;
};

}  // namespace serialcam::replay
