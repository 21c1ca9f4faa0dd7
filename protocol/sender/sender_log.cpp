// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/sender_log.hpp"

#include "protocol/sender/text_encodings.hpp"

namespace serialcam::sender {
namespace {

constexpr std::size_t longest_line = 200;
constexpr std::size_t lines_kept = 4;
/// Lines are forgotten once this many other bytes have followed. They are then not the last words,
/// and may be pixels that formed a line by chance.
constexpr std::size_t most_bytes_after = 1024;

}  // namespace

void SenderLog::feed(ByteView bytes)
{
    for (const auto byte : bytes) {
        if (++bytes_since_line_ == most_bytes_after) {
            lines_.clear();
        }
        if (byte == '\n' || byte == '\r') {
            end_line();
        } else if (byte == 0x1B) {
            is_in_colour_code_ = true;
        } else if (byte > '~' || (byte < ' ' && byte != '\t')) {
            line_.clear();
            is_whole_ = is_in_colour_code_ = false;
        } else if (is_in_colour_code_) {
            is_in_colour_code_ = byte == '[' || byte < '@';
        } else if (line_.size() < longest_line) {
            line_ += static_cast<char>(byte == '\t' ? ' ' : byte);
        }
    }
}

bool SenderLog::is_worth_logging() const
{
    // A picture's bytes often form a few letters by chance, so text that follows binary bytes needs
    // 12 characters, and a whole line only 4.
    return trimmed(line_).size() >= (is_whole_ ? 4U : 12U) && !is_base64_or_hex(as_bytes(line_));
}

void SenderLog::end_line()
{
    if (is_worth_logging()) {
        is_arducam_mini_ = is_arducam_mini_ || line_.find("ACK CMD ") != std::string::npos;
        listener_.log("the sender says: " + line_);
        bytes_since_line_ = 0;
        ++line_count_;
        repeat_count_ += std::erase(lines_, line_);
        lines_.push_back(line_);
        if (lines_.size() > lines_kept) {
            lines_.pop_front();
        }
    }
    line_.clear();
    is_whole_ = true;
    is_in_colour_code_ = false;
}

std::string SenderLog::last_lines() const
{
    std::vector<std::string> lines{lines_.begin(), lines_.end()};
    if (is_worth_logging() && bytes_since_line_ < longest_line) {
        lines.push_back(line_);
    }
    const auto quoted = [](const std::string& line) { return concat("'", line, "'"); };
    return lines.empty() ? "" : concat(" Its last words: ", listing_of(lines, quoted, "and"), ".");
}

}  // namespace serialcam::sender
