// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the parsers of an Arducam Mega board's frames and of its description.

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/devices/arducam/parser.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using namespace serialcam::arducam;
using fuzz::require;

/// The first byte chooses the kind of picture, and how many bytes arrive at a time.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    if (size == 0) {
        return 0;
    }
    const std::optional<Encoding> kinds[] = {std::nullopt, Encoding::jpeg, Encoding::yuy2};
    Parser parser{kinds[data[0] % 3]};
    const std::size_t stride = 1 + data[0] / 3;
    ByteView rest{data + 1, size - 1};
    if (const auto capabilities = Capabilities::parse(rest)) {
        require(!capabilities->sizes.empty(), "a unit has a size");
    }
    std::size_t arrived = 0;
    std::size_t announced = 0;
    for (bool ended = false;;) {
        const auto parsed = parser.scan(rest.first(arrived), ended);
        require(parsed.consumed <= arrived, "only what has arrived is consumed");
        require(parsed.payload.size() <= parsed.consumed, "a payload lies in what is consumed");
        rest = rest.subspan(parsed.consumed);
        arrived -= parsed.consumed;
        if (parsed.kind == ParseResult::Kind::header) {
            announced = parsed.length;
        } else if (parsed.kind == ParseResult::Kind::picture) {
            require(parsed.payload.size() == announced, "a picture is as long as announced");
        } else if (parsed.kind == ParseResult::Kind::reply) {
            date_of(parsed.payload);
        } else if (parsed.kind == ParseResult::Kind::incomplete) {
            require(!ended && parsed.missing > 0, "it waits only for what can come");
            ended = arrived == rest.size();
            arrived = std::min(arrived + stride, rest.size());
        } else if (parsed.kind == ParseResult::Kind::silence) {
            require(rest.empty(), "silence leaves nothing over");
            return 0;
        }
    }
}
