// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/rig.hpp"

#include <algorithm>

namespace serialcam::test {
namespace {

struct HeldUpCamera {
    std::string name;
    std::string type;
    std::string model;
    std::string settings;
    int width;
};

class HoldUp : public testing::TestWithParam<HeldUpCamera> {};
INSTANTIATE_TEST_SUITE_P(
    Cameras, HoldUp,
    testing::Values(
        HeldUpCamera{"ptc", "ptc", "ptc06?size=160x120", "", 160},
        HeldUpCamera{"arducam", "arducam", "arducam-5mp?sdk=3", "", 96},
        HeldUpCamera{"arducam_single", "arducam", "arducam-5mp?sdk=2", "", 96},
        HeldUpCamera{"arducam_spi", "arducam", "arducam-5mp?bus=spi", "", 96},
        HeldUpCamera{"ov528", "ov528", "c328?syncs=6", "", 80},
        HeldUpCamera{"dimera", "legacycam", "dimera?pictures=0", "", 64},
        HeldUpCamera{"jpeg", "serialjpeg", "jpeg-stream?size=96x64", "", 96},
        HeldUpCamera{"jpeg_base64", "serialjpeg", "jpeg-stream?size=96x64&framing=base64", "", 96},
        HeldUpCamera{"jpeg_asked", "serialjpeg", "jpeg-stream?size=96x64&framing=snap",
                     "request=snap", 96},
        HeldUpCamera{"raw_paused", "serialraw",
                     "raw-stream?size=96x64&pixel-format=gray8&capture-time=60&baud=921600",
                     "width=96&height=64&baud=921600", 96},
        HeldUpCamera{"raw_live", "serialraw", "raw-stream?size=96x64&sender=live-ov7670",
                     "framing=live-ov7670", 96}),
    [](const auto& test) { return test.param.name; });

TEST_P(HoldUp, EveryPictureHasItsTrueTimeWheneverTheProcessWasStopped)
{
    for (Duration phase = 1ms; phase < 300ms; phase += 17ms) {
        SCOPED_TRACE(to_milliseconds(phase));
        Rig rig{device_type_named(GetParam().type), GetParam().model, GetParam().settings};
        rig.open();
        rig.configure(*std::ranges::find(rig.camera().formats(), GetParam().width, &Format::width));
        rig.camera().capture(true);
        rig.camera().capture(true);
        rig.clock.hold_up(rig.clock.now() + phase, 5s);
        const auto end = rig.clock.now() + 6s;
        Time newest;
        while (newest < end) {
            const auto picture = rig.camera().capture(true).value();
            newest = rig.simulator.exposure_of(picture.data).value().time;
            ASSERT_LT(std::chrono::abs(picture.exposed_at - newest), 150ms);
        }
    }
}

}  // namespace
}  // namespace serialcam::test
