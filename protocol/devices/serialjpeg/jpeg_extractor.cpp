#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
namespace {

constexpr int no_digit = -2;
/// `=` takes a digit's place in a group, and has no value.
constexpr int filler = -1;

using Digits = std::array<std::int8_t, 256>;

constexpr Digits digits_of(std::string_view alphabet, std::string_view twin)
{
    Digits values{};
    values.fill(no_digit);
    for (std::size_t i = 0; i < alphabet.size(); ++i) {
        values[static_cast<std::uint8_t>(alphabet[i])] = static_cast<std::int8_t>(i);
    }
    // The other spelling of the alphabet's last letters.
    for (std::size_t i = 0; i < twin.size(); ++i) {
        values[static_cast<std::uint8_t>(twin[i])] =
            static_cast<std::int8_t>(alphabet.size() - twin.size() + i);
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

bool is_text(ByteView bytes)
{
    return are_mostly(bytes, [](std::uint8_t byte) {
        return (byte >= ' ' && byte <= '~') || (byte >= '\t' && byte <= '\r') || byte == 0x1B;
    });
}

bool is_encoded(ByteView bytes)
{
    return bytes.size() >= 32 &&
           (are_mostly(bytes, [](std::uint8_t byte) { return base64_digits[byte] >= 0; }) ||
            are_mostly(bytes, [](std::uint8_t byte) {
                return hex_digits[byte] >= 0 || byte == ' ' || byte == ',' || byte == 'x';
            }));
}

void Base64Decoder::decode(ByteView text, std::array<Bytes, 4>& ways)
{
    for (const auto letter : text) {
        // JSON writes `/` as `\/`, and the end of a line as `\n`.
        const bool is_line_end =
            std::exchange(is_escaped_, letter == '\\') && (letter == 'n' || letter == 'r');
        const int digit = letter == '=' ? filler : base64_digits[letter];
        if (digit == no_digit || is_line_end) {
            continue;
        }
        // Each of a group's last three digits completes a byte.
        for (unsigned place = 1; place < 4 && digit != filler && previous_ != filler; ++place) {
            ways[(count_ - place) % 4].push_back(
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
        bytes.push_back(digits_ % 16);  // As Arduino's print() writes it.
    } else if (count_ % 2 == 1) {
        append(bytes, Bytes{0xFF, 0x01});  // A digit was lost. No JPEG survives these two bytes.
    }
    count_ = 0;
}

Finder::Finder(std::string_view encoding)
{
    for (const std::string_view name : {"binary", "base64", "base64", "base64", "base64", "hex"}) {
        if (encoding == "auto" || encoding == name) {
            lanes_.push_back({name, Scanner{name == "binary"}});
        }
    }
}

void Finder::feed(const Arrival& arrival)
{
    was_text_ = is_text(arrival.bytes);
    std::size_t way = 0;
    for (auto& [encoding, scanner] : lanes_) {
        if (encoding == "binary") {
            scanner.feed(arrival);
            continue;
        }
        if (encoding == "hex") {
            hex_.decode(arrival.bytes, scanner.is_in_picture(), decoded_[0]);
        } else if (way == 0) {
            base64_.decode(arrival.bytes, decoded_);
        }
        auto& bytes = decoded_[way++ % decoded_.size()];
        scanner.feed({bytes, arrival.first, arrival.last});
        bytes.clear();
    }
}

std::optional<Find> Finder::next(Flow flow)
{
    for (auto& [encoding, scanner] : lanes_) {
        if (auto find = scanner.next(flow)) {
            const auto size = find->picture.data.size();
            find->encoding = encoding;
            find->picture.wire_bytes = encoding == "hex"      ? 2 * size
                                       : encoding == "base64" ? size * 4 / 3
                                                              : size;
            return find;
        }
    }
    return std::nullopt;
}

void Finder::clear()
{
    for (auto& lane : lanes_) {
        lane.scanner.clear();
    }
}

bool Finder::is_in_picture() const
{
    return std::ranges::any_of(lanes_, [](const Lane& lane) {
        return lane.scanner.is_in_picture() || lane.scanner.is_in_thumbnail();
    });
}

bool Finder::is_advancing() const
{
    return std::ranges::any_of(lanes_, [this](const Lane& lane) {
        return lane.scanner.is_in_scan() && was_text_ == (lane.encoding != "binary");
    });
}

std::size_t Finder::bytes_held() const
{
    std::size_t total = 0;
    for (const auto& lane : lanes_) {
        total += lane.scanner.bytes_held();
    }
    return total;
}

}  // namespace serialcam::serialjpeg
