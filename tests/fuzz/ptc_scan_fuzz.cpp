// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the PTC reply parser, which must always make progress and stay within its input.

#include "protocol/devices/ptc/wire.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using namespace ptc;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    constexpr Address address{0};
    for (const auto& command :
         {Bytes{}, get_version(address), reset(address, Family::vga), freeze(address),
          get_length(address), read_buffer(address, 0, 32), get_stored_size(address),
          store_size(address, 0x11), set_light(address, true), set_overlay(address, {})}) {
        for (ByteView input{data, size};;) {
            const auto heard = scan(input, command);
            require(heard.consumed <= input.size(), "no more is consumed than was given");
            input = input.subspan(heard.consumed);
            if (heard.what == ScanResult::What::nothing) {
                require(input.size() < 300, "junk does not pile up");
                break;
            }
            require(heard.consumed > 0, "nothing is heard twice");
            require(heard.reply.data.size() < heard.consumed, "a reply holds only bytes that came");
        }
    }
    return 0;
}
