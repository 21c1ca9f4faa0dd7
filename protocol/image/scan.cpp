// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/scan.hpp"

#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace serialcam {
namespace {

/// The padding allowed after the last block. Encoders pad to a word with zeros. Other bytes may be
/// picture data that damage has shifted, so fewer are allowed, and only at the end of the scan.
constexpr std::size_t most_zeros = 8;
constexpr std::size_t most_other_bytes = 3;
/// Zero bytes decode as one coefficient over and over, which no scene gives this many times.
constexpr int most_zero_codes = 31;

/// The data between two markers, a bit at a time.
class BitReader {
public:
    /// Takes the data at the start of `rest`, and leaves `rest` at the next marker's code.
    void load(ByteView& rest)
    {
        bytes_.clear();
        for (bool stuffed = true; stuffed;) {
            const auto plain = std::min(as_text(rest).find('\xFF'), rest.size());
            append(bytes_, rest.first(plain));
            const auto code = std::min(as_text(rest).find_first_not_of('\xFF', plain), rest.size());
            stuffed = code == plain + 1 && code < rest.size() && rest[code] == 0;
            bytes_.insert(bytes_.end(), stuffed ? 1 : 0, 0xFF);
            rest = rest.subspan(stuffed ? code + 1 : code);
        }
        size_ = bytes_.size();
        bytes_.resize(size_ + overshoot);
        at_ = 0;
    }

    /// The next 16 bits.
    [[nodiscard]] unsigned peek() const
    {
        const auto* const byte = &bytes_[at_ / 8];
        return (byte[0] << 16 | byte[1] << 8 | byte[2]) >> (8 - at_ % 8) & 0xFFFF;
    }
    void skip(unsigned count) { at_ += count; }
    [[nodiscard]] bool has_run_out() const { return at_ > size_ * 8; }

    [[nodiscard]] bool has_only_padding(std::size_t other_bytes) const
    {
        const auto left = ByteView{bytes_}.first(size_).subspan((at_ + 7) / 8);
        const auto spare = (8 - at_ % 8) % 8;
        const auto spare_bits = peek() >> (16 - spare);
        const bool all_zeros = std::ranges::count(left, 0) == std::ssize(left);
        return (spare_bits == 0 || spare_bits == (1U << spare) - 1) &&
               left.size() <= (all_zeros ? most_zeros : other_bytes);
    }

private:
    /// Zero bytes after the data. One block cannot read more, so the end is checked only between
    /// blocks.
    static constexpr std::size_t overshoot = 64 * 4 + 8;

    Bytes bytes_;
    std::size_t size_ = 0;
    std::size_t at_ = 0;
};

class Huffman {
public:
    struct Code {
        /// 0 for bits that are no code.
        std::uint8_t length = 0;
        std::uint8_t symbol = 0;
    };

    /// `counts` has the number of codes of each length. Returns false if they cannot all exist.
    bool define(ByteView counts, ByteView symbols)
    {
        *this = {};
        symbols_ = symbols;
        unsigned first = 0;
        for (unsigned length = 1, index = 0; length <= 16; ++length) {
            const unsigned step = 1U << (16 - length);
            lengths_[length] = {first, first + counts[length - 1] * step, index};
            if (lengths_[length].end > 0x10000) {
                return false;
            }
            for (; first < lengths_[length].end; first += step, ++index) {
                std::fill_n(&short_codes_[first >> 8], step >> 8,
                            Code{byte_of(length), symbols[index]});
            }
        }
        return true;
    }

    [[nodiscard]] bool is_defined() const { return !symbols_.empty(); }

    [[nodiscard]] Code decode(unsigned bits) const
    {
        if (const auto code = short_codes_[bits >> 8]; code.length != 0) {
            return code;
        }
        for (unsigned length = 9; length <= 16; ++length) {
            if (const auto& [first, end, index] = lengths_[length]; bits < end) {
                return {byte_of(length), symbols_[index + ((bits - first) >> (16 - length))]};
            }
        }
        return {};
    }

private:
    /// The codes of one length, as 16-bit prefixes, and where their symbols start.
    struct Span {
        unsigned first, end, index;
    };

    std::array<Code, 256> short_codes_{};
    std::array<Span, 17> lengths_{};
    ByteView symbols_;
};

bool read_block(BitReader& bits, const Huffman& dc, const Huffman& ac)
{
    const auto mean = dc.decode(bits.peek());
    if (mean.length == 0 || mean.symbol > 11) {
        return false;
    }
    bits.skip(mean.length + mean.symbol);
    int zero_codes = 0;
    int next = 1;
    while (next < 64) {
        const auto ahead = bits.peek();
        const auto [length, symbol] = ac.decode(ahead);
        zero_codes = ahead == 0 ? zero_codes + 1 : 0;
        if (length == 0 || zero_codes > most_zero_codes) {
            return false;
        }
        bits.skip(length + symbol % 16);
        if (symbol == 0) {
            break;
        }
        next += symbol / 16 + 1;
    }
    return next <= 64 && !bits.has_run_out();
}

/// What the segments before a scan say of it.
class Layout {
public:
    /// Returns false for a segment that makes no sense.
    bool read(std::uint8_t marker, ByteView body)
    {
        if (marker == 0xC0 || marker == 0xC1) {
            frame_ = body;
            return body.size() >= 9 && body.size() == 6 + 3U * body[5];
        }
        if (marker == 0xDD) {
            interval_ = big_endian(body);
        }
        for (; marker == 0xDB && !body.empty();) {
            quantisers_ |= 1U << body[0] % 16;
            body = body.subspan(std::min<std::size_t>(body.size(), body[0] < 16 ? 65 : 129));
        }
        return marker != 0xC4 || read_tables(body);
    }

    ScanVerdict check(ByteView header, ByteView data) const;

private:
    bool read_tables(ByteView body)
    {
        while (body.size() >= 17 && (body[0] & 0xEC) == 0) {
            const auto counts = body.subspan(1, 16);
            const auto size = std::accumulate(counts.begin(), counts.end(), 0U);
            if (body.size() < 17 + size || !tables_.at(body[0] / 16 * 4 + body[0] % 4)
                                                .define(counts, body.subspan(17, size))) {
                return false;
            }
            body = body.subspan(17 + size);
        }
        return body.empty();
    }

    struct Block {
        const Huffman* dc;
        const Huffman* ac;
    };
    /// Reads `count` minimum coded units (MCUs), each of which has the blocks in `mcu`.
    [[nodiscard]] bool read_mcus(const std::vector<Block>& mcu, std::size_t count,
                                 ByteView data) const;

    ByteView frame_;
    /// Four DC tables, then four AC tables.
    std::array<Huffman, 8> tables_;
    unsigned quantisers_ = 0;
    std::size_t interval_ = 0;
};

ScanVerdict Layout::check(ByteView header, ByteView data) const
{
    if (frame_.empty() || header.size() != 4 + 2U * frame_[5]) {
        return ScanVerdict::other_coding;
    }
    std::vector<Block> mcu;
    unsigned mcu_width = 8;
    unsigned mcu_height = 8;
    for (unsigned i = 0; i < frame_[5]; ++i) {
        // A lone component is coded a block at a time, whatever its sampling.
        const unsigned sampling = frame_[5] == 1 ? 0x11 : frame_[7 + 3 * i];
        const unsigned chosen = header[2 + 2 * i];
        const Block block{&tables_.at(chosen / 16 % 4), &tables_.at(4 + chosen % 4)};
        if (!block.dc->is_defined() || !block.ac->is_defined()) {
            return ScanVerdict::other_coding;
        }
        if ((chosen & 0xCC) != 0 || header[1 + 2 * i] != frame_[6 + 3 * i] ||
            frame_[8 + 3 * i] > 3 || (quantisers_ >> frame_[8 + 3 * i] & 1) == 0) {
            return ScanVerdict::damaged;
        }
        mcu.insert(mcu.end(), sampling / 16 * (sampling % 16), block);
        mcu_width = std::max(mcu_width, sampling / 16 * 8);
        mcu_height = std::max(mcu_height, sampling % 16 * 8);
    }
    const std::size_t rows = (big_endian(frame_.subspan(1, 2)) + mcu_height - 1) / mcu_height;
    const auto count = rows * ((big_endian(frame_.subspan(3, 2)) + mcu_width - 1) / mcu_width);
    return !mcu.empty() && mcu.size() <= 10 && read_mcus(mcu, count, data) ? ScanVerdict::whole
                                                                           : ScanVerdict::damaged;
}

bool Layout::read_mcus(const std::vector<Block>& mcu, std::size_t count, ByteView data) const
{
    BitReader bits;
    for (unsigned restarts = 0;; ++restarts) {
        bits.load(data);
        for (auto left = interval_ != 0 ? std::min(interval_, count) : count; left > 0;
             --left, --count) {
            for (const auto& [dc, ac] : mcu) {
                if (!read_block(bits, *dc, *ac)) {
                    return false;
                }
            }
        }
        if (data.empty() || !bits.has_only_padding(count == 0 ? most_other_bytes : 0)) {
            return false;
        }
        const bool restart = data[0] == 0xD0 + restarts % 8;
        if (count == 0 && restart) {  // Some encoders close the last interval too.
            data = data.subspan(1);
            bits.load(data);
            return bits.has_only_padding(0) && starts_with(data, Bytes{0xD9});
        }
        if (count == 0 || !restart) {
            return count == 0 && data[0] == 0xD9;
        }
        data = data.subspan(1);
    }
}

}  // namespace

ScanVerdict check_scan(ByteView jpeg)
{
    Layout layout;
    for (const auto& [marker, body, is_padded] : segments_of(jpeg)) {
        if (marker == jpeg_marker::start_of_scan) {
            return layout.check(body, {body.data() + body.size(), jpeg.data() + jpeg.size()});
        }
        if (!layout.read(marker, body)) {
            break;
        }
    }
    return ScanVerdict::damaged;
}

}  // namespace serialcam
