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

/// Reads the data between two markers, in place. At the marker it goes on with zeros.
class BitReader {
public:
    explicit BitReader(ByteView data) : at_{data.data()}, end_{at_ + data.size()} {}

    /// The next 16 bits. Up to 32 may then be skipped.
    [[nodiscard]] unsigned peek()
    {
        if (count_ < 32) {
            load_word();
        }
        return static_cast<unsigned>(bits_ >> 48);
    }

    void skip(unsigned count)
    {
        bits_ <<= count;
        count_ -= count;
    }

    [[nodiscard]] bool has_run_out() const { return count_ < zeros_added_; }

    /// Skips what is left before the marker. Returns false if that is not padding.
    bool skip_padding(std::size_t other_bytes)
    {
        const auto spare = count_ % 8;
        const auto spare_bits = peek() >> (16 - spare);
        skip(spare);
        std::size_t count = 0;
        bool all_zeros = true;
        for (auto ahead = peek(); count_ > zeros_added_ && count <= most_zeros; ahead = peek()) {
            all_zeros = all_zeros && ahead >> 8 == 0;
            skip(8);
            ++count;
        }
        return (spare_bits == 0 || spare_bits == (1U << spare) - 1) &&
               count <= (all_zeros ? most_zeros : other_bytes);
    }

    /// After skip_padding(): the rest of the JPEG, from the marker's code on.
    [[nodiscard]] ByteView after_data() const
    {
        return {std::find_if(at_, end_, [](std::uint8_t byte) { return byte != 0xFF; }), end_};
    }

private:
    void load_word()
    {
        std::uint32_t word = 0xFFFFFFFF;
        if (end_ - at_ >= 4) {
            word = std::uint32_t{at_[0]} << 24 | at_[1] << 16 | at_[2] << 8 | at_[3];
        }
        // Adding 1 to each byte clears the top bit of any that is FF. Such a word is taken apart.
        if ((word & ~(word + 0x01010101) & 0x80808080) == 0) {
            at_ += 4;
        } else {
            for (int i = 0; i < 4; ++i) {
                word = word << 8 | next_byte();
            }
        }
        bits_ |= std::uint64_t{word} << (32 - count_);
        count_ += 32;
    }

    /// FF 00 stands for the byte FF. Any other FF begins a marker.
    std::uint8_t next_byte()
    {
        if (at_ != end_ && *at_ != 0xFF) {
            return *at_++;
        }
        if (end_ - at_ >= 2 && at_[1] == 0) {
            at_ += 2;
            return 0xFF;
        }
        zeros_added_ += 8;
        return 0;
    }

    const std::uint8_t* at_;
    const std::uint8_t* end_;
    /// The next `count_` bits, from the top down.
    std::uint64_t bits_ = 0;
    unsigned count_ = 0;
    unsigned zeros_added_ = 0;
};

/// A Huffman table that tells only how far each code moves the reader, since no value is needed.
class Huffman {
public:
    struct Step {
        /// The length of the code and of the value after it. 0 for bits that are no valid code.
        std::uint8_t bits = 0;
        /// How many of the block's 64 coefficients it covers, or `end_of_block`.
        std::uint8_t coefficients = 0;
    };
    static constexpr std::uint8_t end_of_block = 128;

    /// `counts` has the number of codes of each length. Returns false if they cannot all exist.
    bool define(bool is_dc, ByteView counts, ByteView symbols)
    {
        is_dc_ = is_dc;
        symbols_ = symbols;
        short_codes_ = {};
        unsigned first = 0;
        for (unsigned length = 1, index = 0; length <= 16; ++length) {
            const unsigned step = 1U << (16 - length);
            lengths_[length] = {first, first + counts[length - 1] * step, index};
            if (lengths_[length].end > 0x10000) {
                return false;
            }
            for (; first < lengths_[length].end; first += step, ++index) {
                std::fill_n(&short_codes_[first >> unused_bits], step >> unused_bits,
                            step_of(length, symbols[index]));
            }
        }
        for (unsigned prefix = 0; prefix < runs_.size() && !is_dc; ++prefix) {
            runs_[prefix] = run_of(prefix << unused_bits);
        }
        return true;
    }

    [[nodiscard]] bool is_defined() const { return !symbols_.empty(); }

    /// `bits` are the next 16.
    [[nodiscard]] Step decode(unsigned bits) const
    {
        const auto step = short_codes_[bits >> unused_bits];
        return step.bits != 0 ? step : decode_long(bits);
    }

    /// Like decode(), for an AC table, but passes over several codes at once if they are short and
    /// cover fewer than `room` coefficients. Look-ups take most of the time.
    [[nodiscard]] Step decode_run(unsigned bits, unsigned room) const
    {
        const auto run = runs_[bits >> unused_bits];
        return run.bits != 0 && run.coefficients % end_of_block < room ? run : decode(bits);
    }

private:
    /// Codes of up to this length are found by one look-up. Nearly all in a picture are that short.
    static constexpr unsigned short_length = 11;
    static constexpr unsigned unused_bits = 16 - short_length;

    /// The codes of one length, as 16-bit prefixes, and where their symbols start.
    struct Span {
        unsigned first, end, index;
    };

    [[nodiscard]] Step step_of(unsigned length, std::uint8_t symbol) const
    {
        // A DC symbol is the value's length. An AC symbol has a run of zeros in its high half too.
        if (is_dc_) {
            return symbol <= 11 ? Step{byte_of(length + symbol), 1} : Step{};
        }
        return {byte_of(length + symbol % 16),
                symbol == 0 ? end_of_block : byte_of(symbol / 16 + 1)};
    }

    /// Joins the codes that lie wholly in the first `short_length` of `bits`. It stops at zeros,
    /// which read_block() has to count code by code.
    [[nodiscard]] Step run_of(unsigned bits) const
    {
        auto run = short_codes_[bits >> unused_bits];
        while (run.bits != 0 && run.bits < short_length && run.coefficients < 64) {
            const unsigned rest = bits << run.bits & 0xFFFF;
            const auto step = short_codes_[rest >> unused_bits];
            // The bits after the prefix are not known, so the code must end before them.
            if (rest == 0 || rest >= lengths_[short_length - run.bits].end) {
                break;
            }
            run = {byte_of(run.bits + step.bits), byte_of(run.coefficients + step.coefficients)};
        }
        return run;
    }

    [[nodiscard]] Step decode_long(unsigned bits) const
    {
        for (unsigned length = short_length + 1; length <= 16; ++length) {
            if (const auto& [first, end, index] = lengths_[length]; bits >= first && bits < end) {
                return step_of(length, symbols_[index + ((bits - first) >> (16 - length))]);
            }
        }
        return {};
    }

    std::array<Step, 1U << short_length> short_codes_{};
    std::array<Step, 1U << short_length> runs_{};
    std::array<Span, 17> lengths_{};
    ByteView symbols_;
    bool is_dc_ = false;
};

bool read_block(BitReader& bits, const Huffman& dc, const Huffman& ac)
{
    const auto mean = dc.decode(bits.peek());
    if (mean.bits == 0) {
        return false;
    }
    bits.skip(mean.bits);
    int zero_codes = 0;
    unsigned next = 1;
    while (next < 64) {
        const auto ahead = bits.peek();
        const auto step = ac.decode_run(ahead, 64 - next);
        zero_codes = ahead == 0 ? zero_codes + 1 : 0;
        if (step.bits == 0 || zero_codes > most_zero_codes) {
            return false;
        }
        bits.skip(step.bits);
        next += step.coefficients;
    }
    return (next == 64 || next > Huffman::end_of_block) && !bits.has_run_out();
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
            if (body.size() < 17 + size ||
                !tables_.at(body[0] / 16 * 4 + body[0] % 4)
                     .define(body[0] < 16, counts, body.subspan(17, size))) {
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
    for (unsigned restarts = 0;; ++restarts) {
        BitReader bits{data};
        for (auto left = interval_ != 0 ? std::min(interval_, count) : count; left > 0;
             --left, --count) {
            for (const auto& [dc, ac] : mcu) {
                if (!read_block(bits, *dc, *ac)) {
                    return false;
                }
            }
        }
        if (!bits.skip_padding(count == 0 ? most_other_bytes : 0) || bits.after_data().empty()) {
            return false;
        }
        data = bits.after_data();
        const bool restart = data[0] == 0xD0 + restarts % 8;
        if (count == 0 && restart) {  // Some encoders close the last interval too.
            BitReader rest{data.subspan(1)};
            return rest.skip_padding(0) && starts_with(rest.after_data(), Bytes{0xD9});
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
