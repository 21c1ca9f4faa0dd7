// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the parsers of the Dimera's replies, including the search for a marker and the
// viewfinder's layouts.

#include "protocol/devices/legacy/wire.hpp"
#include "tests/fuzz/require.hpp"

#include <algorithm>

using namespace serialcam;
using namespace serialcam::legacy;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    const ByteView bytes{data, size};
    is_modem(bytes);
    passes_line_test(bytes);
    parse_identity(bytes);
    parse_picture_info(bytes);
    parse_thumbnail(bytes);
    const auto version = parse_version(bytes);
    require(version == printable(as_bytes(version)), "a version is safe to show");
    if (const auto features = parse_features(bytes); features && features->battery) {
        require(*features->battery >= 0 && *features->battery <= 100, "a battery is a percentage");
    }

    if (const auto marker_query = MarkerQuery::learn(get_identity(), bytes)) {
        require(marker_query->marker.size() == 5 && find(bytes, marker_query->marker),
                "a mark is what was heard");
        if (const auto found = marker_query->find_in(bytes)) {
            require(starts_with(bytes.subspan(*found), marker_query->head()),
                    "a reply ends at a mark");
        }
    }
    if (const auto row = data_of(read_row(8, 0), bytes)) {
        require(row->size() == 8 && size == 10, "a row has its exact count");
    }

    // A picture of 4 by 2 lets the fuzzer reach every layout, and go from one to another.
    constexpr Format tiny{Encoding::gray8, 4, 2};
    ViewParser parser;
    for (auto rest = bytes; !rest.empty();) {
        const auto length = std::min<std::size_t>(rest[0] % 12, rest.size() - 1);
        if (const auto pixels = parser.parse(tiny, rest.subspan(1, length))) {
            require(pixels->size() == 8 && length == 6 + parser.padding(),
                    "a viewfinder picture has its exact count");
        }
        rest = rest.subspan(1 + length);
    }
    return 0;
}
