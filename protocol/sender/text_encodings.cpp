// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/text_encodings.hpp"

#include "protocol/sender/byte_pairs.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::sender {
namespace {

constexpr int no_digit = -2;
/// `=` takes a digit's place in a group, and has no value.
constexpr int padding_digit = -1;

using Digits = std::array<std::int8_t, 256>;

constexpr Digits digits_of(std::string_view alphabet, std::string_view alternatives)
{
    Digits values{};
    values.fill(no_digit);
    for (std::size_t i = 0; i < alphabet.size(); ++i) {
        values[static_cast<std::uint8_t>(alphabet[i])] = static_cast<std::int8_t>(i);
    }
    // `alternatives` are other spellings of the last digits: URL-safe base64, or lower-case hex.
    for (std::size_t i = 0; i < alternatives.size(); ++i) {
        values[static_cast<std::uint8_t>(alternatives[i])] =
            static_cast<std::int8_t>(alphabet.size() - alternatives.size() + i);
    }
    return values;
}

constexpr auto base64_digits =
    digits_of("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", "-_");
constexpr auto hex_digits = digits_of("0123456789ABCDEF", "abcdef");

bool are_mostly(ByteView bytes, bool (*fits)(std::uint8_t))
{
    return std::ranges::count_if(bytes, fits) * 20 >= std::ssize(bytes) * 19;
}

}  // namespace

bool is_text_byte(std::uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || (byte >= '\t' && byte <= '\r') || byte == 0x1B;
}

bool is_text(ByteView bytes)
{
    return are_mostly(bytes, is_text_byte);
}

bool is_words(ByteView bytes)
{
    const auto gaps =
        std::ranges::count_if(bytes, [](auto byte) { return byte == ' ' || byte < 14; });
    return is_text(bytes) && !is_base64_or_hex(bytes) && gaps >= std::ssize(bytes) / 64;
}

bool is_base64_digit(std::uint8_t byte)
{
    return base64_digits[byte] >= 0;
}

bool is_hex_digit(std::uint8_t byte)
{
    return hex_digits[byte] >= 0;
}

bool is_base64_or_hex(ByteView bytes)
{
    return bytes.size() >= 32 &&
           (are_mostly(bytes, is_base64_digit) || are_mostly(bytes, [](std::uint8_t byte) {
                return is_hex_digit(byte) || byte == ' ' || byte == ',' || byte == 'x';
            }));
}

std::size_t count_stray_markers(ByteView bytes)
{
    return count_pairs(bytes, 1, [](int one, int next) {
        return one == 0xFF && next != 0 && (next < 0xC0 || next > 0xE1);
    });
}

bool is_oversampled(ByteView bytes)
{
    const auto has_long_runs = [](unsigned byte) {
        const unsigned edges = (byte ^ byte >> 1U) & 0x7FU;
        return (edges & edges >> 1U) == 0;
    };
    return std::ranges::count_if(bytes, has_long_runs) * 10 > std::ssize(bytes) * 9;
}

void Base64Decoder::decode(ByteView text, std::array<Bytes, 4>& alignments)
{
    for (const auto letter : text) {
        // JSON writes `/` as `\/`, and the end of a line as `\n`.
        const bool is_line_end =
            std::exchange(is_escaped_, letter == '\\') && (letter == 'n' || letter == 'r');
        const int digit = letter == '=' ? padding_digit : base64_digits[letter];
        if (digit == no_digit || is_line_end) {
            continue;
        }
        // Each of a group's last three digits completes a byte.
        for (unsigned place = 1; place < 4 && digit != padding_digit && previous_ != padding_digit;
             ++place) {
            alignments[(count_ - place) % 4].push_back(
                byte_of((previous_ << 6 | digit) >> (6 - 2 * place)));
        }
        previous_ = digit;
        ++count_;
    }
}

void HexDecoder::decode(ByteView text, bool is_in_picture, Bytes& bytes)
{
    for (const auto letter : text) {
        if (hex_digits[letter] == no_digit) {
            count_ = (letter == 'x' || letter == 'X') && count_ == 1 ? 0 : count_;
            end_word(bytes);
            continue;
        }
        digits_ = digits_ << 4 | hex_digits[letter];
        if (++count_ % 2 == 0) {
            bytes.push_back(byte_of(digits_));
            has_leading_zeros_ =
                byte_of(digits_) < 16 || (has_leading_zeros_ && (digits_ & 0xFFFF) != 0xFFD8);
        } else if (!is_in_picture && (digits_ & 0xFFFF) == 0xFFD8) {
            append(bytes, Bytes{0xFF, 0xD8});
            count_ = 4;
        }
    }
}

void HexDecoder::end_word(Bytes& bytes)
{
    if (count_ == 1 && !has_leading_zeros_) {
        bytes.push_back(digits_ % 16);  // Arduino's print() omits a leading zero.
    } else if (count_ % 2 == 1) {
        append(bytes, Bytes{0xFF, 0x01});  // A digit was lost. These bytes make the JPEG fail.
    }
    count_ = 0;
}

}  // namespace serialcam::sender
