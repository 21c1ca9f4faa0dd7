// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/bytes.hpp"
#include "protocol/base/error.hpp"
#include "protocol/link/device_string.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using fuzz::require;

// Only parses: whatever host or file the input names is never opened.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    using Kind = DeviceString::Kind;
    try {
        const auto device = DeviceString::parse(as_text({data, size}));
        const bool is_gateway = device.kind == Kind::tcp || device.kind == Kind::rfc2217;
        require(is_gateway == (device.port > 0 && device.port <= 65535), "a gateway has a port");
        require(device.kind == Kind::sim || !device.target.empty(), "a path or host is not empty");
        require(device.name().find('\0') == std::string::npos, "C sees the whole name");
    } catch (const Error& error) {
        require(error.kind() == Error::Kind::invalid, "a bad string is the user's to mend");
    }
    return 0;
}
