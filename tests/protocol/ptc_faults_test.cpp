#include "protocol/ptc/type.hpp"
#include "tests/support/rig.hpp"

#include <rapidcheck.h>

namespace serialcam::test {
namespace {

TEST(PtcFaults, AnyScheduleEndsInAnExactPictureOrAReportedLoss)
{
    rc::detail::TestParams params;
    params.seed = 1;
    params.maxSuccess = 60;
    int exact = 0;
    const auto result = rc::detail::checkTestable(
        [&exact] {
            const auto model = *rc::gen::element<std::string>("vc0706", "ptc06", "ptc1m3");
            auto schedule = concat(model, "?size=160x120&seed=", *rc::gen::inRange(0, 100000));
            for (const auto* const fault : {"lose", "add", "flip"}) {
                schedule += concat("&", fault, "=", *rc::gen::element(0, 0, 0, 300, 3000, 20000));
            }
            for (const auto* const fault :
                 {"hold", "stall", "late", "reboot", "absurd", "motion"}) {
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
        },
        rc::detail::TestMetadata{}, params);
    EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << result;
    EXPECT_GT(exact, 15);
}

}  // namespace
}  // namespace serialcam::test
