// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::serialjpeg {
namespace {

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
            while (last > 0 && sender::is_text_byte(bytes[last])) {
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

}  // namespace

JpegExtractor::JpegExtractor(std::string_view encoding)
{
    if (encoding == "auto" || encoding == "binary") {
        decodings_.push_back({"binary", Scanner{true}, true});
    }
    for (const std::string_view name : {"binary", "base64", "base64", "base64", "base64", "hex"}) {
        if (encoding == "auto" || encoding == name) {
            decodings_.push_back({name, Scanner{name == "binary"}});
        }
    }
}

Bytes JpegExtractor::feed(const Chunk& chunk)
{
    auto text = without_scan_data(chunk.bytes, std::ranges::any_of(decodings_, [](const auto& one) {
                                      return one.encoding == "binary" && one.scanner.is_in_scan();
                                  }));
    was_text_ = 2 * text.size() >= chunk.bytes.size() && sender::is_text(chunk.bytes);
    std::size_t alignment = 0;
    for (auto& [encoding, scanner, is_filtered] : decodings_) {
        if (is_filtered) {
            const auto filtered = console_.filter(chunk.bytes);
            if (filtered.follows_bare_lf) {
                scanner.clear();
            }
            scanner.feed({filtered.bytes, chunk.first, chunk.last, chunk.is_backlog});
            continue;
        }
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

bool JpegExtractor::is_from_right_scanner(const ScanResult& result, bool is_filtered)
{
    if (result.kind != ScanResult::Kind::picture) {
        return is_filtered == needs_filter_;
    }
    // A picture with no LF in it is the same in both scanners.
    const auto jpeg = as_text(result.picture.data);
    if (jpeg.find('\n') == std::string_view::npos) {
        return is_filtered == needs_filter_;
    }
    // A JPEG with CRs added may decode by chance. It then has no LF without a CR.
    if (needs_filter_ && !is_filtered && !ConsoleFilter{}.filter(as_bytes(jpeg)).follows_bare_lf) {
        return false;
    }
    needs_filter_ = is_filtered;
    return true;
}

std::optional<ScanResult> JpegExtractor::next(LineState line_state)
{
    for (auto& [encoding, scanner, is_filtered] : decodings_) {
        while (auto result = scanner.next(line_state)) {
            if (encoding == "binary" && !is_from_right_scanner(*result, is_filtered)) {
                continue;
            }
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

bool JpegExtractor::is_in_picture_data() const
{
    return std::ranges::any_of(decodings_, [this](const Decoding& decoding) {
        return decoding.scanner.is_in_scan() && was_text_ == (decoding.encoding != "binary");
    });
}

bool JpegExtractor::resembles_picture(ByteView sample, bool has_ended) const
{
    const auto last = sample.last(std::min<std::size_t>(sample.size(), 256));
    return sender::is_base64_or_hex(sample) || resembles_jpeg_scan(sample) ||
           (has_ended && find(last, Bytes{0xFF, 0xD9}));
}

sender::Diagnosis JpegExtractor::diagnose(const sender::Traffic& traffic) const
{
    using enum sender::Traffic::Kind;
    const auto finding = traffic.examine();
    if (finding.kind == unknown || finding.kind == jpeg) {
        return {};
    }
    return {" sends no JPEG. " + finding.text, finding.kind != pixels || !is_in_picture_data(),
            finding.kind == pixels && !finding.knows_size};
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
