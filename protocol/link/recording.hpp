// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The file format of wire recordings, as docs/development/wire-recordings.md describes it: turns
// entries into lines of text and back. Nothing here does I/O. Files of every earlier version must
// stay readable.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"

namespace serialcam::recording {

inline constexpr int version = 1;
/// Begins the name of an SPI device.
inline constexpr std::string_view spi_mark = "spi://";

struct Entry {
    enum class Kind {
        open,
        open_fixed,  ///< Of a link that carries neither rate changes nor break.
        sent,
        received,
        baud,
        baud_refused,
        break_on,
        break_off,
        lost,
        close,
    };

    /// Since the recording began.
    Duration time{};
    Kind kind = Kind::open;
    /// What was sent or received; as text, the device that was opened or why it was lost.
    Bytes data{};
    int baud = 0;
    /// Where parse() found it.
    std::size_t line = 0;

    [[nodiscard]] bool opens() const { return kind == Kind::open || kind == Kind::open_fixed; }
    /// On SPI, each `sent` is a transaction's command, and the `received` after it is its reply.
    [[nodiscard]] bool opens_spi() const { return opens() && as_text(data).starts_with(spi_mark); }
};

/// These two end in a newline.
std::string first_line();
std::string to_line(const Entry& entry);

/// Reads a recording a part at a time. The first entry opens the link, and times never go back.
/// Throws Error::Kind::invalid, naming the file.
class Parser {
public:
    explicit Parser(std::string file) : file_{std::move(file)} {}

    /// Prepares to start in the middle of the file. The next text begins with line `first`. Lines
    /// before line `opening`, which opens the link, are skipped.
    void resume(std::size_t first, std::size_t opening);
    /// `lines` are the next whole lines, as as_plain_text() gives them.
    std::vector<Entry> read(std::string lines);
    /// Call it at the end of the file.
    void finish() const;

    [[nodiscard]] std::size_t next_line() const { return next_line_; }

private:
    Entry read_entry(std::string_view line, std::size_t number);

    std::string file_;
    std::size_t next_line_ = 1;
    std::size_t first_wanted_ = 1;
    bool has_version_ = false;
    std::optional<Duration> last_time_;
};

/// Parses a whole file that is in memory. `file` is its name, for messages.
std::vector<Entry> parse(std::string_view saved, const std::string& file);

}  // namespace serialcam::recording
