#include "protocol/devices/ptc/type.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test {
namespace {

TEST(PtcFaults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(60, [&exact] {
        const auto model = *rc::gen::element<std::string>("vc0706", "ptc06", "ptc1m3");
        auto schedule = concat(model, "?size=160x120&seed=", *rc::gen::inRange(0, 100000));
        for (const auto* const fault : {"lose", "add", "flip"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 300, 3000, 20000));
        }
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "absurd", "motion"}) {
            schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 0, 0, 8, 40, 200));
        }
        Rig rig{ptc::device_type(), schedule, "verify=reread"};
        try {
            rig.open();
            const auto picture = rig.camera().capture(false).value();
            RC_ASSERT(rig.simulator.exposure_of(picture.data).has_value());
            ++exact;
        } catch (const Error& error) {
            RC_ASSERT(!error.is_permanent());
        }
    });
    EXPECT_GT(exact, 15);
}

}  // namespace
}  // namespace serialcam::test
