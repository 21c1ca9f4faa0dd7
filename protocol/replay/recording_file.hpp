// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A wire recording on the disk. It keeps only an index of the connections, and reads entries when
// they are needed, so a replay never has the text of a large file in memory.

#pragma once

#include "protocol/link/recording.hpp"

#include <filesystem>
#include <functional>
#include <set>

namespace serialcam::replay {

class RecordingFile {
public:
    struct Connection {
        /// False for a link that carries neither rate changes nor break.
        bool controls_line;
        /// How many entries come before its first.
        std::size_t first_entry;
        /// Where the block of text with that entry starts: in bytes, and as a line number.
        std::size_t block_offset;
        std::size_t block_line;
        /// The entry's own line.
        std::size_t line;
    };

    /// Checks the whole file. Throws Error::Kind::invalid unless it is a recording.
    explicit RecordingFile(std::string path);

    [[nodiscard]] const std::string& path() const { return path_; }
    /// Whether the file was written to after the index was made.
    [[nodiscard]] bool has_changed() const;
    /// There is at least one.
    [[nodiscard]] const std::vector<Connection>& connections() const { return connections_; }
    [[nodiscard]] bool is_spi() const { return is_spi_; }
    /// Whether the adapter or the gateway lacked this rate.
    [[nodiscard]] bool refuses(int baud) const { return refused_rates_.contains(baud); }
    /// The most bytes in one `received` entry.
    [[nodiscard]] std::size_t longest_arrival() const { return longest_arrival_; }

    /// Gives `take` the entries from the start of `from` on, until it returns false.
    void read(const Connection& from, const std::function<bool(recording::Entry)>& take) const;

private:
    std::string path_;
    std::filesystem::file_time_type written_at_;
    std::vector<Connection> connections_;
    bool is_spi_ = false;
    std::set<int> refused_rates_;
    std::size_t longest_arrival_ = 0;
};

}  // namespace serialcam::replay
