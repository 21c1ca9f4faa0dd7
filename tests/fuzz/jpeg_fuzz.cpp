// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/exif.hpp"
#include "protocol/image/jpeg.hpp"
#include "protocol/image/rtp_jpeg.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    Bytes bytes{data, data + size};
    resembles_jpeg_scan(bytes);
    fits_rtp(bytes);
    const auto walk = walk_jpeg(bytes);
    if (walk.length) {
        require(walk.header && *walk.length <= size, "a whole JPEG has a header and fits");
        const auto whole = ByteView{bytes}.first(*walk.length);
        require(ends_with(whole, Bytes{0xFF, 0xD9}), "the cut is at an end marker");
        require(walk_jpeg(whole).length == walk.length, "what follows the end does not matter");
        const auto tagged = with_exif(whole, {.unix_time = 1s, .make = "Make", .model = "Model"});
        const auto tagged_walk = walk_jpeg(tagged);
        require(tagged_walk.header == walk.header && tagged_walk.length == tagged.size(),
                "a JPEG is still whole with EXIF");
    }
    if (const auto header = trim_and_check_jpeg(bytes)) {
        require(header == walk.header && bytes.size() == walk.length, "the check follows the walk");
    }
    return 0;
}
