// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the replay of a JPEG sender's wire recordings.

#include "protocol/devices/serialjpeg/type.hpp"
#include "tests/support/retake.hpp"

namespace serialcam::test::serialjpeg_tests {
namespace {

TEST(SerialJpegReplay, GivesWhatWasRecordedDamageAndAll)
{
    for (const auto& [options, values] : {std::pair{"quirks=all", ""},
                                          {"framing=false-start", ""},
                                          {"framing=json&cut=3", ""},
                                          {"lose=4000&delay=300&pack=50", ""},
                                          {"framing=snap&cut=3", "request=snap"},
                                          {"framing=arducam-mini", "request=\\x10"}}) {
        for (const bool probes : {false, true}) {
            SCOPED_TRACE(concat(options, probes ? " probed" : ""));
            expect_replay(serialjpeg::device_type(), concat("jpeg-stream?size=96x64&", options),
                          parse_query(values), probes, 0);
        }
    }
}

}  // namespace
}  // namespace serialcam::test::serialjpeg_tests
