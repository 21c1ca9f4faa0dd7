// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

#include <utility>

namespace serialcam::test {
namespace {

struct Schedule {
    std::string name;
    std::string element;
    std::string model;
    std::string faults;
    std::string caps = "image/jpeg";
    /// Where damage can pass unseen: how many pictures in 100 may be wrong. The few before the
    /// driver has seen any damage come on top.
    std::optional<int> wrong_percent{};
};

/// Faults that disturb timing and state, but change no byte of a picture.
const std::string upsets = "&batch=4&hold=200&stall=500&late=500&reboot=2000&absurd=100";

/// With no `hold`: a byte that is held back until the next raw frame is a byte added to it, and a
/// count cannot show that beside a lost one.
const std::string raw_losses = "&lose=20000&cut=50&batch=4&stall=500&late=500&reboot=2000";

class Soak : public testing::TestWithParam<Schedule> {};

INSTANTIATE_TEST_SUITE_P(
    Sources, Soak,
    testing::Values(
        Schedule{"ptc_lost", "ptcsrc", "vc0706?size=160x120&baud=115200", "&lose=5000" + upsets},
        Schedule{"ptc_added", "ptcsrc", "ptc1m3?size=160x120", "&add=5000&motion=30" + upsets},
        Schedule{"ptc_lost_and_added", "ptcsrc", "ptc06?size=160x120",
                 "&lose=10000&add=10000" + upsets},
        Schedule{"ptc_reread", "ptcsrc verify=reread", "ptc06?size=160x120",
                 "&lose=10000&add=10000&flip=5000&motion=30" + upsets},
        Schedule{"ptc_flipped", "ptcsrc", "ptc06?size=160x120", "&flip=10000" + upsets,
                 "image/jpeg", 0},
        Schedule{"ptc_crc", "ptcsrc", "ptc1m3?size=320x240&crc=right", "&flip=100000" + upsets},
        Schedule{"arducam_lost", "arducamsrc", "arducam-5mp?sdk=3", "&lose=20000&cut=50" + upsets,
                 "image/jpeg,width=96"},
        Schedule{"arducam_added", "arducamsrc", "arducam-3mp?sdk=2", "&add=20000&cut=50" + upsets,
                 "image/jpeg,width=96"},
        Schedule{"arducam_spi_lost", "arducamsrc", "arducam-5mp?bus=spi", "&lose=40000",
                 "image/jpeg,width=320,height=240", 1},
        Schedule{"arducam_spi_added", "arducamsrc", "arducam-5mp?bus=spi", "&add=40000",
                 "image/jpeg,width=320,height=240", 15},
        Schedule{"ov528_lost", "ov528src", "ucam-iii?snapshot-time=0", "&lose=5000" + upsets,
                 "image/jpeg,width=160"},
        Schedule{"ov528_lost_and_added", "ov528src", "c328?quirks=none",
                 "&lose=10000&add=10000" + upsets, "image/jpeg,width=80"},
        Schedule{"ov528_raw_lost", "ov528src", "c328?quirks=none", "&lose=20000" + upsets,
                 "video/x-raw,width=80,height=60"},
        Schedule{"serialjpeg_lost", "serialjpegsrc", "jpeg-stream?size=96x64",
                 "&lose=10000&cut=50" + upsets},
        Schedule{"serialjpeg_asked_added", "serialjpegsrc request=snap",
                 "jpeg-stream?size=96x64&framing=snap&padding=0", "&add=10000&cut=50" + upsets},
        Schedule{"serialjpeg_base64_lost", "serialjpegsrc", "jpeg-stream?size=96x64&framing=json",
                 "&lose=10000&cut=50" + upsets},
        Schedule{"serialjpeg_crc_flipped", "serialjpegsrc", "jpeg-stream?size=96x64&framing=crc",
                 "&flip=5000&cut=50" + upsets},
        Schedule{"serialraw_paused_lost", "serialrawsrc width=64 height=48",
                 "raw-stream?size=64x48&pixel-format=gray8&capture-time=60", raw_losses,
                 "video/x-raw"},
        Schedule{"serialraw_marked_lost",
                 R"(serialrawsrc width=64 height=48 start-marker=\\x55\\xAA)",
                 "raw-stream?size=64x48&sender=hm01b0", raw_losses, "video/x-raw"},
        Schedule{"serialraw_asked_lost", "serialrawsrc width=64 height=48 encoding=hex request=c",
                 "raw-stream?size=64x48&sender=ov767x-hex&pixel-format=gray8&delays=false",
                 raw_losses, "video/x-raw"},
        Schedule{"serialraw_live_lost", "serialrawsrc framing=live-ov7670",
                 "raw-stream?size=64x48&sender=live-ov7670&pixel-format=gray8", raw_losses,
                 "video/x-raw,format=GRAY8"},
        Schedule{"dimera_lost", "legacycamsrc", "dimera?pictures=0", "&lose=10000" + upsets,
                 "video/x-raw,width=64"},
        Schedule{"dimera_added", "legacycamsrc", "dimera?pictures=0", "&add=10000" + upsets,
                 "video/x-raw,width=64"}),
    [](const auto& test) { return test.param.name; });

TEST_P(Soak, EveryPicturePushedIsOneThatWasTaken)
{
    const char* const asked = g_getenv("SERIALCAM_SOAK_PICTURES");
    const auto wanted = parse_integer(asked != nullptr ? asked : "60").value();

    Stage stage;
    auto& camera = stage.simulate(GetParam().model + GetParam().faults);
    stage.play(concat(GetParam().element, " name=src device=sim:cam wait-for-device=true ! ",
                      GetParam().caps, " ! fakesink name=sink"));
    stage.count_on_waiters(2);
    std::int64_t pushed = 0;
    int wrong = 0;
    Duration last_pts{-1};
    while (pushed < wanted) {
        ASSERT_TRUE(stage.await_buffers(1));
        for (const auto& seen : stage.buffers()) {
            ++pushed;
            wrong += camera.exposure_of(seen.bytes()) ? 0 : 1;
            ASSERT_GT(seen.pts(), std::exchange(last_pts, seen.pts()));
        }
        stage.buffers().clear();
        camera.forget(1000);
    }
    std::printf("%s: %s\n", GetParam().name.c_str(),
                concat(pushed, " pushed, ", wrong, " wrong, ", stage.stat("damaged"), " dropped, ",
                       stage.stat("retries"), " retries, ", stage.stat("reconnects"), " reconnects")
                    .c_str());
    const auto percent = GetParam().wrong_percent;
    EXPECT_LE(wrong, percent ? 3 + pushed * *percent / 100 : 0);
    EXPECT_GT(stage.stat("damaged") + stage.stat("retries"), 0U);
    EXPECT_EQ(stage.errors(), "");
}

}  // namespace
}  // namespace serialcam::test
