// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Fuzzes the PTC driver by altering a simulated camera's bytes. The driver must return a valid
// picture or an ordinary error, within a time limit.

#include "protocol/devices/ptc/type.hpp"
#include "protocol/image/jpeg.hpp"
#include "tests/fuzz/require.hpp"
#include "tests/fuzz/tampered_link.hpp"
#include "tests/support/rig.hpp"

using namespace serialcam;
using fuzz::require;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input{data, size};
    fuzz::edits = &input;
    test::VirtualClock clock;
    const auto start = clock.now();
    Listener listener;
    Settings settings{ptc::device_type().settings};
    const auto* const model = input.PickValueInArray({"vc0706", "ptc06", "ptc1m3"});
    settings.set("device", concat("sim:", model, "?size=320x240&batch=8&quirks=all"));
    settings.set_text("max-baud", input.ConsumeBool() ? "115200" : "0");
    Context context{fuzz::open_tampered, clock, settings, listener};
    const auto driver = ptc::device_type().make_driver(context);
    auto& camera = dynamic_cast<Camera&>(*driver);
    try {
        context.open_link();
        camera.open();
        camera.configure(camera.formats().front());
        auto picture = camera.capture(false).value();
        const auto header = trim_and_check_jpeg(picture.data);
        require(header && header->format() == picture.format, "a picture is what it claims to be");
        camera.close();
    } catch (const Error& error) {
        require(error.kind() != Error::Kind::internal, "bad input is not an internal error");
    }
    require(clock.now() - start < 1h, "a driver gives up");
    return 0;
}
