// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/recording.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/saved_text.hpp"

#include <algorithm>
#include <array>
#include <glib.h>
#include <utility>

namespace serialcam::recording {
namespace {

constexpr std::string_view signature = "serialcam-recording";

enum class Detail { none, text, bytes, rate };

struct Word {
    std::string_view name;
    Detail detail;
};

/// In the order of Entry::Kind.
constexpr std::array<Word, 10> words{{{"open", Detail::text},
                                      {"open-fixed", Detail::text},
                                      {"sent", Detail::bytes},
                                      {"received", Detail::bytes},
                                      {"baud", Detail::rate},
                                      {"baud-refused", Detail::rate},
                                      {"break-on", Detail::none},
                                      {"break-off", Detail::none},
                                      {"lost", Detail::text},
                                      {"close", Detail::none}}};

/// Removes the part before `separator` from `text`, and returns it.
std::string_view take(std::string_view& text, char separator)
{
    const auto part = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(part.size() + 1, text.size()));
    return trimmed(part);
}

std::string_view take_word(std::string_view& line)
{
    const auto word = take(line, ' ');
    line = trimmed(line);
    return word;
}

std::optional<std::int64_t> parse_digits(std::string_view text, std::size_t most)
{
    const bool fits = text.size() <= most && text.find_first_not_of("0123456789") == text.npos;
    return fits ? parse_integer(text) : std::nullopt;
}

std::optional<Duration> parse_time(std::string_view text)
{
    const auto seconds = parse_digits(take(text, '.'), 9);
    std::string fraction{text};
    fraction.resize(std::max<std::size_t>(fraction.size(), 6), '0');
    const auto microseconds = parse_digits(fraction, 6);
    if (!seconds || !microseconds) {
        return std::nullopt;
    }
    return *seconds * 1s + *microseconds * 1us;
}

bool parse_detail(Detail detail, std::string_view text, Entry& entry)
{
    switch (detail) {
    case Detail::none:
        return text.empty();
    case Detail::text:
        append(entry.data, as_bytes(printable(as_bytes(text))));
        return true;
    case Detail::rate:
        entry.baud = static_cast<int>(parse_digits(text, 9).value_or(0));
        return entry.baud > 0;
    case Detail::bytes:
        // Nearly all of a file is hex bytes, so this loop must be fast.
        entry.data.reserve((text.size() + 1) / 3);
        for (std::size_t at = 0; at < text.size(); ++at) {
            if (g_ascii_isspace(text[at])) {
                continue;
            }
            const auto pair = text.substr(at, 3);
            if (pair.size() < 2 || !g_ascii_isxdigit(pair[0]) || !g_ascii_isxdigit(pair[1]) ||
                (pair.size() == 3 && !g_ascii_isspace(pair[2]))) {
                return false;
            }
            entry.data.push_back(
                byte_of(g_ascii_xdigit_value(pair[0]) * 16 + g_ascii_xdigit_value(pair[1])));
            at += 2;
        }
        break;
    }
    return !entry.data.empty();
}

void check_first_line(std::string_view line, const std::string& file)
{
    const bool is_ours = lower_case(take_word(line)) == signature;
    const auto found = parse_digits(line, 9).value_or(0);
    if (!is_ours || found == 0) {
        throw Error{Error::Kind::invalid, file,
                    " is not a recording. The record property, or --record, makes one."};
    }
    if (found > version) {
        throw Error{Error::Kind::invalid, file, " is a recording of version ", found,
                    concat(", and this gst-serialcam reads up to version ", version,
                           ". Install a newer one.")};
    }
}

}  // namespace

std::string first_line()
{
    return concat(signature, " ", version, "\n");
}

std::string to_line(const Entry& entry)
{
    const auto& word = words.at(static_cast<std::size_t>(entry.kind));
    const auto detail = word.detail == Detail::rate    ? concat(entry.baud)
                        : word.detail == Detail::bytes ? to_hex(entry.data)
                                                       : printable(entry.data);
    const auto fraction = zero_padded(entry.time % 1s / 1us, 6);
    return concat(entry.time / 1s, ".", fraction, " ", word.name, detail.empty() ? "" : " ", detail,
                  "\n");
}

void Parser::resume(std::size_t first, std::size_t opening)
{
    next_line_ = first;
    first_wanted_ = opening;
    has_version_ = true;
}

std::vector<Entry> Parser::read(std::string lines)
{
    std::ranges::replace(lines, '\t', ' ');
    std::vector<Entry> entries;
    for (std::string_view text = lines; !text.empty(); ++next_line_) {
        const auto line = take(text, '\n');
        if (line.empty() || line.starts_with('#') || next_line_ < first_wanted_) {
            continue;
        }
        if (std::exchange(has_version_, true)) {
            entries.push_back(read_entry(line, next_line_));
        } else {
            check_first_line(line, file_);
        }
    }
    return entries;
}

Entry Parser::read_entry(std::string_view line, std::size_t number)
{
    const auto expect = [&](bool holds, std::string_view otherwise) {
        if (!holds) {
            throw Error{Error::Kind::invalid,
                        concat(file_, " is damaged at line ", number, ": ", otherwise,
                               ". Mend that line, or cut the file off before it.")};
        }
    };
    const auto time = parse_time(take_word(line));
    expect(time.has_value(), "it does not start with a time");
    expect(*time >= last_time_.value_or(*time), "its time goes back");
    const auto* const word = std::ranges::find(words, lower_case(take_word(line)), &Word::name);
    expect(word != words.end(), "no known event follows the time");
    Entry entry{
        .time = *time, .kind = static_cast<Entry::Kind>(word - words.begin()), .line = number};
    expect(parse_detail(word->detail, line, entry), "what follows the event does not fit it");
    expect(last_time_ || entry.opens(), "the first event must be 'open'");
    last_time_ = time;
    return entry;
}

void Parser::finish() const
{
    if (!has_version_) {
        check_first_line({}, file_);
    }
    if (!last_time_) {
        throw Error{Error::Kind::invalid, file_, " has nothing recorded in it. Record again."};
    }
}

std::vector<Entry> parse(std::string_view saved, const std::string& file)
{
    Parser parser{file};
    auto entries = parser.read(as_plain_text(saved));
    parser.finish();
    return entries;
}

}  // namespace serialcam::recording
