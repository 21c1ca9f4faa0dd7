// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/telnet.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    const ByteView input{data, size};
    telnet::Received whole;
    telnet::Parser{}.feed(input, whole);
    require(whole.data.size() + whole.answers.size() <= size, "a server gets no more than it sent");

    telnet::Received piecemeal;
    telnet::Parser parser;
    for (std::size_t i = 0; i < size; ++i) {
        parser.feed(input.subspan(i, 1), piecemeal);
    }
    require(piecemeal == whole, "cuts do not matter");

    telnet::Received echoed;
    telnet::Parser{}.feed(telnet::escape(input), echoed);
    require(echoed == telnet::Received{.data = {data, data + size}}, "any data passes unchanged");
    return 0;
}
