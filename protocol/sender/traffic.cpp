// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sender/traffic.hpp"

#include "protocol/image/jpeg.hpp"
#include "protocol/sender/byte_pairs.hpp"
#include "protocol/sender/escapes.hpp"
#include "protocol/sender/text_encodings.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace serialcam::sender {
namespace {

constexpr std::size_t smallest_sample = 1024;
constexpr std::size_t largest_sample = 128 << 10;

/// How many in 100 of `bytes` are among `letters`.
std::size_t percent_of(ByteView bytes, std::string_view letters)
{
    const auto is_among = [&](char one) { return letters.find(one) != std::string_view::npos; };
    return std::ranges::count_if(as_text(bytes), is_among) * 100 / bytes.size();
}

/// Looks for a segment with one or two quantisation tables, or for the start of a colour scan.
bool has_jpeg_header(ByteView bytes)
{
    return find(bytes, Bytes{0xFF, 0xDB, 0x00, 0x43}) ||
           find(bytes, Bytes{0xFF, 0xDB, 0x00, 0x84}) || find(bytes, Bytes{0xFF, 0xDA, 0x00, 0x0C});
}

/// How many in 100 of `bytes` equal the one `step` before.
std::size_t percent_repeated(ByteView bytes, std::size_t step)
{
    return count_pairs(bytes, step, std::equal_to{}) * 100 / bytes.size();
}

/// The tables of a JPEG can resemble pixels too, so this needs many bytes. So can the scan of a
/// dark JPEG, which repeats 3 to 5 bytes.
bool are_surely_pixels(ByteView bytes)
{
    if (bytes.size() < 3000 || !resembles_pixels(bytes) || resembles_jpeg_scan(bytes)) {
        return false;
    }
    return percent_repeated(bytes, 2) > 50 ||
           std::max({percent_repeated(bytes, 3), percent_repeated(bytes, 4),
                     percent_repeated(bytes, 5)}) < 70;
}

/// LiveOV7670 starts each frame with 00 04 11, three bytes, and the XOR of 11 and those three.
bool has_live_ov7670_header(ByteView bytes)
{
    const auto rest = bytes.subspan(find(bytes, Bytes{0x00, 0x04, 0x11}).value_or(bytes.size()));
    return rest.size() >= 7 && (rest[2] ^ rest[3] ^ rest[4] ^ rest[5]) == rest[6];
}

/// ArduCAM's example rp2040_hm01b0 sends 55 AA and 96x96 greys, with hardly a pause.
bool is_from_hm01b0_example(ByteView bytes)
{
    constexpr std::size_t period = 2 + 96 * 96;
    const auto has_marker = [&](std::size_t at) {
        return bytes[at] == 0x55 && bytes[at + 1] == 0xAA;
    };
    for (std::size_t at = 0; at + 2 * period + 1 < bytes.size(); ++at) {
        if (has_marker(at) && has_marker(at + period) && has_marker(at + 2 * period)) {
            return true;
        }
    }
    return false;
}

/// The name of the packets that `bytes` are in, or nothing.
std::string_view packets_in(ByteView bytes)
{
    // In SLIP, C0 ends a packet, and DB is always followed by DC or DD.
    const auto escapes = count_pairs(bytes, 1, [](auto one, auto next) {
        return one == 0xDB && (next == 0xDC || next == 0xDD);
    });
    if (escapes >= 4 && escapes * 10 >= std::ranges::count(bytes, 0xDB) * std::size_t{9} &&
        find(bytes, Bytes{0xC0})) {
        return "SLIP";
    }
    // A packet of SerialTransfer runs from 7E to 81, and has at most 260 bytes.
    const auto joints =
        count_pairs(bytes, 1, [](auto one, auto next) { return one == 0x81 && next == 0x7E; });
    return joints >= 3 && joints * 1024 >= bytes.size() && !resembles_pixels(bytes)
               ? "SerialTransfer"
               : "";
}

}  // namespace

Traffic::Traffic(std::string device, Bytes request)
    : device_{std::move(device)}, request_{std::move(request)}
{
}

void Traffic::feed(ByteView bytes, int baud)
{
    const auto known = std::ranges::find(samples_, baud, &Sample::baud);
    auto& sample = known != samples_.end() ? *known : samples_.emplace_back(Sample{baud});
    append(sample.bytes, bytes.first(std::min(bytes.size(), largest_sample - sample.bytes.size())));
    ends_with_crlf_ = bytes.empty() ? ends_with_crlf_ : ends_with(bytes, as_bytes("\r\n"));
    sample.has_live_ov7670_header = sample.has_live_ov7670_header || has_live_ov7670_header(bytes);
}

void Traffic::note_pause(std::uint64_t total)
{
    bursts_end_with_crlf_ = ends_with_crlf_;
    bursts_.add(total - std::exchange(paused_at_, total).value_or(total));
}

Traffic::Finding Traffic::examine() const
{
    // A sender's own marks show the right rate. Pixels can look like pixels at a wrong rate too.
    Finding best;
    for (const auto& sample : samples_) {
        if (sample.has_live_ov7670_header) {
            return {Kind::other, "binary",
                    "The bytes are the raw pixels of LiveOV7670. Try: " +
                        pipeline(sample, "framing=live-ov7670")};
        }
        auto finding = sample.bytes.size() >= smallest_sample ? examine(sample) : Finding{};
        if (best.kind == Kind::unknown ||
            (best.kind == Kind::pixels && finding.kind == Kind::jpeg)) {
            best = std::move(finding);
        }
    }
    return best;
}

Traffic::Finding Traffic::examine(const Sample& sample) const
{
    const ByteView bytes = sample.bytes;
    if (percent_of(bytes, "0123456789 ,;\t\r\n") >= 90 && percent_of(bytes, " ,;\t\r\n") >= 15 &&
        percent_of(bytes, "0123456789") >= 30 && percent_of(bytes, "ABCDEFabcdef") < 2) {
        return {Kind::other, "binary",
                "The bytes look like decimal numbers. Have the sender write the picture's bytes as "
                "they are, with Serial.write() and not Serial.print(), or in base64."};
    }
    // The greys of a plain wall can all be digits or all be letters, but are not of two such kinds.
    const auto has_some = [&](int first, int last) {
        return std::ranges::count_if(bytes,
                                     [&](int byte) { return byte >= first && byte <= last; }) *
                   50 >=
               std::ssize(bytes);
    };
    const bool is_mixed = std::ranges::count(std::array{has_some('0', '9'), has_some('A', 'Z'),
                                                        has_some('a', 'z'), has_some(' ', ',')},
                                             true) > 1;
    if (is_mixed && percent_of(bytes, "0123456789ABCDEFabcdefx ,\r\n") >= 97) {
        return examine_encoded(sample, "hex");
    }
    if (is_mixed && std::ranges::count_if(bytes, is_base64_digit) * 100 >= std::ssize(bytes) * 96 &&
        percent_of(bytes, " :;<>?@[]^`") < 1) {
        return examine_encoded(sample, "base64");
    }
    if (const auto packets = packets_in(bytes); !packets.empty()) {
        return {
            Kind::other, "binary",
            concat("The bytes look like packets of ", packets,
                   ", which are not supported. Have the sender write each picture in one piece.")};
    }
    if (has_jpeg_header(bytes)) {
        return {Kind::jpeg, "binary", "The bytes look like JPEGs. Use serialjpegsrc."};
    }
    if (find(bytes, Bytes{0xFA, 0xCE, 0xFE, 0xED})) {
        return {Kind::other, "binary",
                "The bytes are the raw pixels of Arduino's CameraCaptureWebSerial. Try: " +
                    pipeline(sample, "framing=arduino-webserial")};
    }
    const bool is_smooth = are_surely_pixels(bytes) && !is_oversampled(bytes);
    return !is_words(bytes) && (is_smooth || guess("binary")) ? pixels(sample, "binary")
                                                              : Finding{};
}

Traffic::Finding Traffic::examine_encoded(const Sample& sample, std::string_view encoding) const
{
    std::array<Bytes, 4> readings;
    if (encoding == "hex") {
        HexDecoder{}.decode(sample.bytes, true, readings[0]);
        // The sample may start with a byte's second digit.
        HexDecoder{}.decode(ByteView{sample.bytes}.subspan(1), true, readings[1]);
        readings[2] = readings[3] = readings[0];
    } else {
        Base64Decoder{}.decode(sample.bytes, readings);
    }
    if (std::ranges::any_of(readings, has_jpeg_header)) {
        return {Kind::jpeg, encoding, "The bytes look like JPEGs. Use serialjpegsrc."};
    }
    if (guess(encoding) || std::ranges::any_of(readings, are_surely_pixels)) {
        return pixels(sample, encoding);
    }
    // They may still be the middle of a long JPEG.
    if (!std::ranges::all_of(
            readings, [](ByteView one) { return count_stray_markers(one) > one.size() / 2000; })) {
        return {};
    }
    return {
        Kind::other, encoding,
        encoding == "hex"
            ? "The bytes look like hex that cannot be decoded. Have the sender print two digits "
              "for each byte: Serial.print(value, HEX) leaves out a leading zero."
            : "The bytes look like base64 of something else. Check what the sender encodes."};
}

std::optional<FrameGuess> Traffic::guess(std::string_view encoding) const
{
    const auto count = bursts_.get().value_or(0);
    return guess_frame(encoding == "hex"      ? count / 2
                       : encoding == "base64" ? count * 3 / 4
                                              : count);
}

Traffic::Finding Traffic::pixels(const Sample& sample, std::string_view encoding) const
{
    const bool is_text = encoding != "binary";
    const bool has_marker = is_from_hm01b0_example(sample.bytes);
    const auto known = has_marker ? FrameGuess{96, 96, 1} : guess(encoding);
    const auto frame = known.value_or(FrameGuess{320, 240, 2});
    const bool has_crlf = !is_text && frame.extra == 2 && bursts_end_with_crlf_;
    const bool lacks_markers = !is_text && frame.extra > 0 && !has_crlf;
    // Arduino_OV767X's CameraCapture, the one known sketch that prints hex, puts the low byte
    // first.
    const std::array formats{"gray8", encoding == "hex" ? "rgb565-le" : "rgb565-be", "rgb888"};
    const auto properties =
        concat("width=", frame.width, " height=", frame.height,
               " pixel-format=", formats.at(frame.bytes_per_pixel - 1),
               is_text ? concat(" encoding=", encoding) : "",
               has_marker ? " " + launch_property("start-marker", "\\x55\\xAA") : "",
               has_crlf ? " " + launch_property("end-marker", "\\r\\n") : "",
               request_.empty() ? "" : " " + launch_property("request", escape(request_)));
    return {Kind::pixels, encoding,
            concat("The bytes look like raw pixels", is_text ? concat(" in ", encoding) : "",
                   known
                       ? concat(": ", frame.text(),
                                lacks_markers
                                    ? "? Try this, with those bytes as start-marker or end-marker: "
                                    : "? Try: ")
                       : ". Try this, with the sender's size and pixel format: ",
                   pipeline(sample, properties)),
            known.has_value()};
}

std::string Traffic::pipeline(const Sample& sample, std::string_view properties) const
{
    return concat("gst-launch-1.0 serialrawsrc device=", shell_word(device_),
                  sample.baud != 0 ? concat(" baud=", sample.baud) : "", " ", properties,
                  " ! videoconvert ! autovideosink");
}

}  // namespace serialcam::sender
