// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Picks out the lines of text that a sender prints between its pictures. They are logged, and the
// last four are quoted in error messages.

#pragma once

#include "protocol/base/listener.hpp"

#include <deque>

namespace serialcam::sender {

class SenderLog {
public:
    explicit SenderLog(Listener& listener) : listener_{listener} {}

    void feed(ByteView bytes);
    /// A sentence to append to an error: " Its last words: 'a' and 'b'." Empty if there are no
    /// lines.
    [[nodiscard]] std::string last_lines() const;
    [[nodiscard]] std::uint64_t line_count() const { return line_count_; }
    /// How many of those were the same as one of the last four.
    [[nodiscard]] std::uint64_t repeat_count() const { return repeat_count_; }
    void clear() { lines_.clear(); }
    [[nodiscard]] bool is_arducam_mini() const { return is_arducam_mini_; }

private:
    [[nodiscard]] bool is_worth_logging() const;
    void end_line();

    Listener& listener_;
    std::string line_;
    /// Whether `line_` began after the end of a line, and not after binary bytes.
    bool is_whole_ = true;
    bool is_in_colour_code_ = false;
    std::deque<std::string> lines_;
    std::uint64_t line_count_ = 0;
    std::uint64_t repeat_count_ = 0;
    std::uint64_t bytes_since_line_ = 0;
    bool is_arducam_mini_ = false;
};

}  // namespace serialcam::sender
