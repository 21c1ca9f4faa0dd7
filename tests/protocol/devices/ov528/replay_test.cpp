// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that a wire recording of an OV528 camera replays with the same pictures and damage.

#include "protocol/devices/ov528/type.hpp"
#include "tests/support/retake.hpp"

namespace serialcam::test::ov528_tests {
namespace {

TEST(Ov528Replay, GivesWhatWasRecordedDamageAndAll)
{
    for (const std::string model :
         {"ucam-iii?quirks=all", "grove?baud=9600", "c328?lose=2000", "c328?lose=3000&again=next",
          "ucam-iii?delay=300&pack=50", "c328?echo=true", "c328?outage=1000&after=3000"}) {
        for (const bool probes : {false, true}) {
            SCOPED_TRACE(concat(model, probes ? " probed" : ""));
            expect_replay(ov528::device_type(), model, {}, probes, 2);
        }
    }
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
