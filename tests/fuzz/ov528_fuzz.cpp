// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the OV528 driver by altering the bytes that a simulated camera sends. The driver must
// return a well-formed picture or a recoverable error, within a time limit.

#include "protocol/devices/ov528/driver.hpp"
#include "protocol/devices/ov528/type.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/fuzz/require.hpp"
#include "tests/fuzz/tampered_link.hpp"
#include "tests/support/rig.hpp"

using namespace serialcam;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input{data, size};
    const auto* const model = input.PickValueInArray({"c328", "ucam-iii", "grove"});
    const auto device =
        concat("sim:", model, "?batch=8&quirks=", input.ConsumeBool() ? "all" : "none");
    const bool is_raw = input.ConsumeBool();
    Settings settings{ov528::device_type().settings};
    settings.set("device", device);
    settings.set_text("max-baud", input.ConsumeBool() ? "921600" : "0");
    fuzz::edits = &input;
    test::VirtualClock clock;
    const auto limit = clock.now() + 1h;
    Listener listener;
    Context context{fuzz::open_tampered, clock, settings, listener};
    ov528::Ov528Camera camera{context};
    try {
        context.open_link();
        camera.open();
        camera.configure(is_raw ? camera.formats().back() : camera.formats().at(2));
        auto picture = camera.capture(false).value();
        const auto& format = picture.format;
        auto& bytes = picture.data;
        if (format.encoding == Encoding::jpeg) {
            require(trim_and_check_jpeg(bytes).value().format() == format, "a JPEG has its size");
        } else {
            require(bytes.size() == format.pixels() * (format.encoding == Encoding::rgb16 ? 2 : 1),
                    "raw pixels fill their size");
        }
    } catch (const Error& error) {
        require(!error.is_permanent(), "what a line does is worth another try");
    }
    camera.close_quietly();
    require(clock.now() < limit, "a driver gives up");
    return 0;
}
