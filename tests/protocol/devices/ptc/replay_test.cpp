// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests that a wire recording of a PTC camera replays the same pictures, also to a host that reads
// them differently.

#include "protocol/devices/ptc/exchange.hpp"
#include "tests/protocol/devices/ptc/ptc.hpp"
#include "tests/support/process.hpp"

namespace serialcam::test::ptc_tests {
namespace {

struct PtcReplay : testing::Test {
    /// Four pictures, from a driver that reconnects as a session would.
    static std::vector<Bytes> pictures_of(Rig& rig, const Format& size)
    {
        std::vector<Bytes> pictures;
        rig.configure(size);
        for (int failures = 0; pictures.size() < 4 && failures < 10;) {
            try {
                pictures.push_back(rig.camera().capture(true).value().data);
            } catch (const Error& error) {
                ++failures;
                if (error.kind() != Error::Kind::damaged) {
                    rig.open();
                }
            }
        }
        return pictures;
    }

    std::vector<Bytes> record(const std::string& model, const std::string& values = {})
    {
        file = folder / concat(++count, ".txt");
        Rig live{ptc::device_type(), model, concat(values, "&record=", file)};
        return pictures_of(live, size);
    }

    [[nodiscard]] std::string device() const { return "device=sim:replay?file=" + file; }

    Folder folder;
    std::string file;
    int count = 0;
    Format size = jpeg_of(160, 120);
};

TEST_F(PtcReplay, EveryKindOfSessionGivesItsPicturesAgain)
{
    std::vector<std::string> models{"vc0706?size=320x240&eeprom=false",
                                    "linksprite-2mp?size=320x240",
                                    "spinel-3mp?size=160x120&flip=8000",
                                    "ptc06?size=160x120&stale=300",
                                    "ptc06?size=160x120&stuck=empty&stuck-after=2",
                                    "vc0706?size=160x120&cold=true&echo=true",
                                    "ptc1m3?size=320x240&lose=3000&hold=9&late=30",
                                    "vc0706?size=160x120&reboot=40&seed=2"};
    for (const auto& route : slow_routes) {
        models.push_back("ptc06?size=160x120&" + route);
        models.push_back("linksprite-2mp?size=160x120&echo=true&" + route);
    }
    for (const auto& model : models) {
        SCOPED_TRACE(model);
        const auto recorded = record(model);
        ASSERT_EQ(recorded.size(), 4U);
        Rig again{ptc::device_type(), "ptc06", device()};
        try {
            EXPECT_TRUE(pictures_of(again, size) == recorded);
        } catch (const Error& error) {
            ADD_FAILURE() << error.what();
        }
    }
}

TEST_F(PtcReplay, AHostThatReadsOtherBlocksGetsThePicturesAndTheDamage)
{
    const auto recorded = record("ptc06?size=160x120&lose=5000");
    Rig again{ptc::device_type(), "ptc06", device()};
    again.open();
    ptc::Exchange exchange{again.context, {}};
    int damaged = 0;
    for (const auto& expected : recorded) {
        exchange.ask(hex("56 00 36 01 03"));
        exchange.ask(hex("56 00 36 01 00"));
        std::size_t length = 0;
        while (length == 0) {
            length = big_endian(exchange.ask(hex("56 00 34 01 00")).data);
        }
        Bytes picture;
        for (Bytes block(32 + 5); picture.size() < length;) {
            if (exchange.read(picture.size(), block, [](std::size_t) {}) ==
                LineDamage::Outcome::intact) {
                append(picture, ByteView{block}.first(32));
            } else {
                ASSERT_LT(++damaged, 100);
            }
        }
        EXPECT_TRUE(starts_with(picture, expected));
    }
    EXPECT_GT(damaged, 0);
    EXPECT_FALSE(exchange.ask(hex("56 00 3A 02 01 01")).succeeded);
    EXPECT_TRUE(
        contains(error_of([&] { exchange.ask(hex("56 00 36 01 00")); }).what(), "has ended"));
}

TEST_F(PtcReplay, AHostThatReadsEverythingTwiceGetsThePictures)
{
    const auto recorded = record("vc0706?size=160x120&lose=5000", "max-baud=115200");
    Rig again{ptc::device_type(), "ptc06", "verify=reread&" + device()};
    EXPECT_TRUE(pictures_of(again, size) == recorded);
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
