// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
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

bool is_text_byte(std::uint8_t byte)
{
    return (byte >= ' ' && byte <= '~') || (byte >= '\t' && byte <= '\r') || byte == 0x1B;
}

/// Leaves out the scan data of binary JPEGs. To read that as text would take longer than all other
/// work on a picture.
Bytes without_scan_data(ByteView bytes, bool starts_in_scan)
{
    constexpr std::string_view start_of_scan = "\xFF\xDA";
    Bytes kept;
    for (bool is_in_scan = starts_in_scan; !bytes.empty(); is_in_scan = !is_in_scan) {
        if (is_in_scan) {
            // The picture may have been cut short, with text after it. So keep the last binary
            // byte, which ends any line or word before it, and all that follows.
            auto last = std::min(scan_length(bytes), bytes.size() - 1);
            while (last > 0 && is_text_byte(bytes[last])) {
                --last;
            }
            bytes = bytes.subspan(last);
        } else {
            const auto at = as_text(bytes).find(start_of_scan);
            const auto count =
                at == std::string_view::npos ? bytes.size() : at + start_of_scan.size();
            append(kept, bytes.first(count));
            bytes = bytes.subspan(count);
        }
    }
    return kept;
}

bool are_mostly(ByteView bytes, bool (*fits)(std::uint8_t))
{
    return std::ranges::count_if(bytes, fits) * 20 >= std::ssize(bytes) * 19;
}

}  // namespace

bool is_text(ByteView bytes)
{
    return are_mostly(bytes, is_text_byte);
}

bool is_base64_or_hex(ByteView bytes)
{
    return bytes.size() >= 32 &&
           (are_mostly(bytes, [](std::uint8_t byte) { return base64_digits[byte] >= 0; }) ||
            are_mostly(bytes, [](std::uint8_t byte) {
                return hex_digits[byte] >= 0 || byte == ' ' || byte == ',' || byte == 'x';
            }));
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

JpegExtractor::JpegExtractor(std::string_view encoding)
{
    for (const std::string_view name : {"binary", "base64", "base64", "base64", "base64", "hex"}) {
        if (encoding == "auto" || encoding == name) {
            decodings_.push_back({name, Scanner{name == "binary"}});
        }
    }
}

Bytes JpegExtractor::feed(const Chunk& chunk)
{
    const auto& first = decodings_.front();
    auto text =
        without_scan_data(chunk.bytes, first.encoding == "binary" && first.scanner.is_in_scan());
    was_text_ = 2 * text.size() >= chunk.bytes.size() && is_text(chunk.bytes);
    std::size_t alignment = 0;
    for (auto& [encoding, scanner] : decodings_) {
        if (encoding == "binary") {
            scanner.feed(chunk);
            continue;
        }
        if (encoding == "hex") {
            hex_.decode(text, scanner.is_in_picture(), decoded_[0]);
        } else if (alignment == 0) {
            base64_.decode(text, decoded_);
        }
        auto& bytes = decoded_[alignment++ % decoded_.size()];
        scanner.feed({bytes, chunk.first, chunk.last, chunk.is_backlog});
        bytes.clear();
    }
    return text;
}

std::optional<ScanResult> JpegExtractor::next(LineState line_state)
{
    for (auto& [encoding, scanner] : decodings_) {
        if (auto result = scanner.next(line_state)) {
            const auto size = result->picture.data.size();
            result->encoding = encoding;
            result->picture.wire_bytes = encoding == "hex"      ? 2 * size
                                         : encoding == "base64" ? size * 4 / 3
                                                                : size;
            return result;
        }
    }
    return std::nullopt;
}

void JpegExtractor::clear()
{
    for (auto& decoding : decodings_) {
        decoding.scanner.clear();
    }
}

bool JpegExtractor::is_in_picture() const
{
    return std::ranges::any_of(decodings_, [](const Decoding& decoding) {
        return decoding.scanner.is_in_picture() || decoding.scanner.is_in_thumbnail();
    });
}

bool JpegExtractor::is_in_scan_data() const
{
    return std::ranges::any_of(decodings_, [this](const Decoding& decoding) {
        return decoding.scanner.is_in_scan() && was_text_ == (decoding.encoding != "binary");
    });
}

std::size_t JpegExtractor::bytes_held() const
{
    std::size_t total = 0;
    for (const auto& decoding : decodings_) {
        total += decoding.scanner.bytes_held();
    }
    return total;
}

}  // namespace serialcam::serialjpeg
