// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The strict replay: checks that the host sends exactly the recorded bytes, in their order, and
// returns the entries that followed each write.

#pragma once

#include "protocol/base/error.hpp"
#include "protocol/link/recording.hpp"

namespace serialcam::replay {

class Script {
public:
    /// The entries after the host opened the port or wrote, up to the next time that it did either.
    struct Response {
        /// When the host acted, in the recording's time.
        Duration time{};
        /// How many bytes it sent.
        std::size_t sent = 0;
        std::span<const recording::Entry> entries{};
    };

    /// `file` is for messages.
    Script(std::vector<recording::Entry> entries, std::string file);

    [[nodiscard]] const std::vector<recording::Entry>& entries() const { return entries_; }

    /// Starts the connection that entries()[at] opens.
    Response open(std::size_t at);
    /// Where the next connection opens, if there is one and the host has done its part in this one.
    [[nodiscard]] std::optional<std::size_t> next_connection() const;
    /// Takes a byte from the host, and returns a response if that completes a recorded write.
    /// Throws Error::Kind::invalid for any byte but the recorded one.
    std::optional<Response> receive(std::uint8_t byte);

private:
    Response advance();

    std::string file_;
    std::vector<recording::Entry> entries_;
    /// The entry that the host must match next, and how many of its bytes have come.
    std::size_t next_ = 0;
    std::size_t heard_ = 0;
};

/// For a host that goes on after the end of the recording in `file`.
Error end_of_recording(const std::string& file);

}  // namespace serialcam::replay
