// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the replay of Arducam wire recordings, of a board and of SPI.

#include "protocol/devices/arducam/type.hpp"
#include "tests/protocol/devices/arducam/pictures.hpp"
#include "tests/support/process.hpp"

namespace serialcam::test::arducam_tests {
namespace {

/// Takes a picture for each letter: `s` in a stream and `o` by itself. `-` sends a setting.
std::vector<Bytes> follow(Rig& rig, std::string_view plan)
{
    std::vector<Bytes> pictures;
    rig.configure(tiny);
    for (const char step : plan) {
        if (step == '-') {
            rig.set("ev=1");
        } else {
            pictures.push_back(capture_with_retries(rig, step == 's').data);
        }
    }
    return pictures;
}

std::vector<Bytes> record_plan(const std::string& model, const std::string& file,
                               std::string_view plan)
{
    Rig rig{arducam::device_type(), model};
    rig.settings.set("record", file);
    auto pictures = follow(rig, plan);
    rig.driver->close();
    return pictures;
}

TEST(ArducamReplay, AHostThatAsksInAnotherWayGetsTheRecordedPictures)
{
    for (const std::string board :
         {"sdk=2", "lose=6000", "absurd=4", "reset-on-open=1", "streaming=1", "zephyr=1", "echo=1",
          "board=esp-idf", "board=renesas&sdk=2", "delay=300&jitter=50"}) {
        for (const auto* const recorded : {"ssssss", "oooooo", "ss-oss-s"}) {
            const Folder folder;
            const auto pictures = record_plan("arducam-5mp?" + board, folder / "r", recorded);
            for (const auto* const replayed : {"ssssss", "oooooo", "s-sso-ss"}) {
                SCOPED_TRACE(concat(board, " ", recorded, " ", replayed));
                Rig rig{arducam::device_type(), "arducam-5mp"};
                rig.settings.set("device", "sim:replay?file=" + folder / "r");
                EXPECT_NO_THROW(EXPECT_TRUE(follow(rig, replayed) == pictures));
            }
        }
    }
}

TEST(ArducamReplay, AnSpiRecordingPlaysWithItsDamageAndThenEnds)
{
    for (const std::string fault : {"junk=2", "absurd=3", "flip=30&noisy-above=4000000"}) {
        const Folder folder;
        const auto pictures = record_plan("arducam-5mp?bus=spi&" + fault, folder / "r", "ss-sos");
        for (const auto* const replayed : {"ss-sos", "sssss", "oo-o-oo"}) {
            SCOPED_TRACE(concat(fault, " ", replayed));
            Rig rig{arducam::device_type(), "arducam-5mp"};
            rig.settings.set("device", "sim:replay?file=" + folder / "r");
            EXPECT_NO_THROW(EXPECT_TRUE(follow(rig, replayed) == pictures));
            EXPECT_EQ(rig.warnings.empty(), !fault.starts_with("flip"));
            EXPECT_TRUE(contains(error_of([&] { capture_with_retries(rig); }).what(), "has ended"));
        }
    }
}

TEST(ArducamReplay, ARecordedFailureFailsAlike)
{
    for (const std::string fault :
         {"camera=0", "sdk=1", "bus=spi&miso=high", "bus=spi&hang=idle"}) {
        const Folder folder;
        const auto failure = [&](const std::string& setting, const std::string& value) {
            Rig rig{arducam::device_type(), "arducam-5mp?" + fault};
            rig.settings.set(setting, value);
            const std::string text = error_of([&] { rig.open(); }).what();
            return text.substr(text.find(' ', text.find("sim:")));
        };
        const auto recorded = failure("record", folder / "r");
        EXPECT_EQ(failure("device", "sim:replay?file=" + folder / "r"), recorded);
    }
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
