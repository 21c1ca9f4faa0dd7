// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes serialraw's extractors, and the advice about bytes that hold no picture.

#include "protocol/devices/serialraw/live_ov7670.hpp"
#include "protocol/devices/serialraw/plain_extractor.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using namespace serialcam::sender;
using fuzz::require;

namespace {

std::unique_ptr<Extractor> extractor_for(ByteView choices)
{
    constexpr std::array encodings{"binary", "base64", "hex"};
    if (choices[0] % 4 == 3) {
        return std::make_unique<serialraw::LiveOv7670Extractor>();
    }
    return std::make_unique<serialraw::PlainExtractor>(serialraw::Description{
        .format = {choices[0] > 127 ? Encoding::rgb16 : Encoding::gray8, 1 + choices[1] % 8,
                   1 + choices[1] / 64},
        .encoding = encodings.at(choices[0] % 4),
        .start_marker = Bytes(choices[2] % 3, 'A'),
        .end_marker = Bytes(choices[2] / 128, choices[2] % 2 == 0 ? 'A' : '.')});
}

}  // namespace

/// Four bytes choose the description and how many bytes arrive at a time. The first byte of each
/// chunk chooses what follows it.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    if (size < 4) {
        return 0;
    }
    const auto extractor = extractor_for({data, 3});
    const std::size_t stride = 1 + data[3];
    const ByteView stream{data + 4, size - 4};
    Traffic traffic{"port", {}};
    const auto take = [&](LineState state) {
        while (const auto found = extractor->next(state)) {
            const auto& [format, pixels, time, wire_bytes, gap] = found->picture;
            require(found->kind != ScanResult::Kind::picture ||
                        pixels.size() == format.pixels() * bytes_per_pixel(format.encoding),
                    "a frame is whole");
        }
    };
    for (std::size_t at = 0; at < stream.size(); at += stride) {
        const auto bytes = stream.subspan(at, std::min(stride, stream.size() - at));
        extractor->feed({bytes});
        traffic.feed(bytes, 115200);
        take(LineState::receiving);
        if (bytes[0] % 4 == 0) {
            extractor->note_silence(bytes[0] * 1ms);
            traffic.note_pause(at + bytes.size());
            take(bytes[0] > 200 ? LineState::stopped : LineState::paused);
        } else if (bytes[0] % 16 == 1) {
            extractor->note_request();
        } else if (bytes[0] == 2) {
            extractor->clear();
        }
    }
    const auto text = extractor->diagnose(traffic).text;
    require(printable(as_bytes(text)) == text, "the advice can be shown");
    return 0;
}
