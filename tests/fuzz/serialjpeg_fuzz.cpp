// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes serialjpeg's JpegExtractor, SenderLog and request parser.

#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"
#include "protocol/sender/escapes.hpp"
#include "protocol/sender/sender_log.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using namespace serialcam::serialjpeg;
using fuzz::require;

/// The last byte chooses how many bytes arrive at a time, and whether the sender pauses.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    if (size == 0) {
        return 0;
    }
    const ByteView stream{data, size};
    const std::size_t stride = 1 + stream.back() / 3;
    const auto line_state = static_cast<LineState>(stream.back() % 3);
    Listener listener;
    sender::SenderLog sender_log{listener};
    JpegExtractor extractor{"auto"};
    for (std::size_t at = 0; at < size; at += stride) {
        const auto bytes = stream.subspan(at, std::min(stride, size - at));
        sender_log.feed(bytes);
        extractor.feed({bytes});
        while (auto found = extractor.next(at + stride < size ? line_state : LineState::stopped)) {
            if (auto& jpeg = found->picture.data; found->kind == ScanResult::Kind::picture) {
                require(found->encoding != "binary" || find(stream, jpeg) ||
                            find(stream, as_bytes("\r\n")),
                        "a picture was sent as it is, or through a console");
                const auto header = trim_and_check_jpeg(jpeg);
                require(header && header->format() == found->picture.format, "a picture is whole");
            }
        }
    }
    const auto lines = sender_log.last_lines();
    require(lines.size() < 2000 && printable(as_bytes(lines)) == lines, "its words can be shown");
    try {
        require(sender::unescape("request", as_text(stream)).size() <= size,
                "a request does not grow");
    } catch (const Error& error) {
        require(error.kind() == Error::Kind::invalid, "a bad request is the user's");
    }
    return 0;
}
