// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the serialraw driver against each simulated sender.

#include "protocol/devices/serialraw/type.hpp"
#include "tests/support/retake.hpp"

#include <algorithm>

namespace serialcam::test::serialraw_tests {
namespace {

struct Sender {
    std::string options;
    std::string values;
};

const std::string small = "size=64x48&";
const std::string small_565 = "width=64&height=48&pixel-format=rgb565-be&";
const std::string small_hm01b0 = R"(width=64&height=48&start-marker=\x55\xAA&)";

const std::vector<Sender> senders{
    {"sender=ov767x-raw&" + small, small_565},
    {"sender=ov767x-hex&" + small,
     "width=64&height=48&pixel-format=rgb565-le&encoding=hex&request=c&"},
    {"sender=arduino-raw&" + small, small_565 + R"(request=\x01&)"},
    {"sender=arduino-raw&throttled=true&" + small, small_565 + R"(request=\x01&)"},
    {"sender=arduino-webserial&size=160x120&pixel-format=gray8&", "framing=arduino-webserial&"},
    {"sender=arduino-webserial&size=160x120&markers=false&", "framing=arduino-webserial&"},
    {"sender=tinyml&" + small, small_565 + R"(request=live\r&)"},
    {"sender=hm01b0&" + small, small_hm01b0},
    {"sender=hm01b0&capture-time=40&" + small, small_hm01b0},
    {"sender=edge-impulse&" + small,
     R"(width=64&height=48&pixel-format=rgb888&encoding=base64&request=AT%2BSNAPSHOT=64,48,n\r&)"},
    {"sender=live-ov7670&" + small, "framing=live-ov7670&"},
    {"sender=live-ov7670&pixel-format=gray8&size=256x48&", "framing=live-ov7670&"}};

Rig rig_for(const std::string& options, std::string_view values)
{
    return {serialraw::device_type(), "raw-stream?" + options, values};
}

TEST(SerialRaw, EverySenderGivesEachOfItsFramesToTheByte)
{
    for (const auto& [options, values] : senders) {
        for (const auto* const start :
             {"cold=false", "cold=true", "reset-on-open=true", "batch=16"}) {
            SCOPED_TRACE(options + start);
            auto rig = rig_for(options + start, values);
            ASSERT_NO_THROW(rig.open());
            ASSERT_NO_THROW(expect_every_picture(rig, 8));
            const bool may_send = contains(values, "request") || contains(values, "webserial");
            EXPECT_EQ(rig.simulator.commands().empty(), !may_send);
        }
    }
}

TEST(SerialRaw, WorksOverEverySlowRoute)
{
    for (const auto& route : slow_routes) {
        for (const auto& [options, values] : senders) {
            SCOPED_TRACE(options + route);
            auto rig = rig_for(options + route, values);
            ASSERT_NO_THROW(rig.open());
            for (int i = 0; i < 4; ++i) {
                EXPECT_NO_THROW(EXPECT_TRUE(
                    rig.simulator.exposure_of(rig.camera().capture(true).value().data)));
            }
        }
    }
}

TEST(SerialRaw, TheRateOfASenderWithMarksIsFound)
{
    for (const int baud : {57600, 115200, 500000, 921600, 1'000'000, 2'000'000}) {
        for (const auto& [options, values] :
             {Sender{"sender=hm01b0&", R"(width=96&height=96&start-marker=\x55\xAA)"},
              {"sender=live-ov7670&size=160x120&", "framing=live-ov7670"},
              {"sender=live-ov7670&size=160x120&reset-on-open=false&", "framing=live-ov7670"},
              senders[9]}) {
            SCOPED_TRACE(concat(options, baud));
            auto rig = rig_for(concat(options, "baud=", baud), values);
            EXPECT_NO_THROW(rig.open());
            EXPECT_EQ(rig.context.channel.baud(), baud);
        }
    }
}

TEST(SerialRaw, ABlackSceneIsNotTakenForAWrongRate)
{
    for (const auto& [options, values] :
         {Sender{"sender=hm01b0", R"(width=96&height=96&start-marker=\x55\xAA)"},
          {"sender=ov767x-raw&baud=115200", "width=320&height=240&pixel-format=rgb565-be"}}) {
        auto rig = rig_for(options + "&night=999000", values);
        EXPECT_NO_THROW(rig.open()) << options;
    }
}

TEST(SerialRaw, AFrameThatTakesLongerThanTheWaitForABoardIsWaitedFor)
{
    auto rig =
        rig_for("sender=ov767x-raw&baud=115200", "width=320&height=240&pixel-format=rgb565-be");
    rig.open();
    expect_every_picture(rig, 2);
}

TEST(SerialRaw, ARequestThatStartsAStreamIsSentOnceAndAgainAfterARestart)
{
    auto rig = rig_for(senders[6].options, senders[6].values);
    rig.open();
    expect_every_picture(rig, 20);
    EXPECT_EQ(rig.simulator.commands().size(), 5U);

    rig.simulator.line().set_power(false);
    rig.simulator.line().set_power(true);
    expect_every_picture(rig, 20);
    EXPECT_EQ(rig.simulator.commands().size(), 10U);
}

TEST(SerialRaw, AStreamThatRunsAlreadyIsSoonLeftAlone)
{
    auto rig = rig_for(senders[6].options, senders[6].values);
    rig.open();
    rig.driver = serialraw::device_type().make_driver(rig.context);
    rig.open();
    expect_every_picture(rig, 5);
    const auto start = rig.clock.now();
    expect_every_picture(rig, 10);
    EXPECT_LT(rig.clock.now() - start, 10s);
}

TEST(SerialRaw, ASlowBoardThatMustBeAskedEachTimeIsWaitedForInVainOnlyOnce)
{
    auto rig = rig_for("sender=arduino-webserial&markers=false&capture-time=3000&" + small,
                       small_565 + R"(request=\x01&timeout=4000)");
    rig.open();
    expect_every_picture(rig, 2);
    const auto start = rig.clock.now();
    expect_every_picture(rig, 5);
    EXPECT_LT(rig.clock.now() - start, 5 * 3100ms);
}

TEST(SerialRaw, TheTimeIsThatOfTheRequestOrOfTheFirstByte)
{
    for (const auto& [sender, lag] :
         {std::pair{senders[8], 200ms}, {senders[10], 200ms}, {senders[2], 0ms}}) {
        auto rig = rig_for(concat("capture-time=200&",
                                  sender.options.substr(0, sender.options.find('&') + 1), small),
                           sender.values);
        rig.open();
        for (int i = 0; i < 3; ++i) {
            const auto picture = rig.camera().capture(true).value();
            const auto exposure = rig.simulator.exposure_of(picture.data).value();
            EXPECT_LT(std::chrono::abs(picture.exposed_at - exposure.time - lag), 3ms)
                << sender.options;
        }
    }
}

TEST(SerialRaw, UsesTheLineWell)
{
    const std::string frame = "width=320&height=240&pixel-format=rgb565-be&";
    for (const auto& [options, values] :
         {Sender{"sender=hm01b0", R"(width=96&height=96&start-marker=\x55\xAA)"},
          {"sender=arduino-raw", frame + R"(request=\x01)"},
          {"sender=arduino-webserial&pixel-format=gray8", "framing=arduino-webserial"},
          {"sender=live-ov7670", "framing=live-ov7670"}}) {
        auto rig = rig_for(options + "&delays=false&baud=2000000", values + "&baud=2000000");
        rig.open();
        expect_every_picture(rig, 3);  // Those that came while it connected.
        const auto start = rig.clock.now();
        std::size_t bytes = 0;
        for (int i = 0; i < 20; ++i) {
            bytes += rig.camera().capture(true)->data.size();
        }
        const auto share =
            to_seconds(wire_time(bytes, 2'000'000)) / to_seconds(rig.clock.now() - start);
        EXPECT_GE(share, 0.98) << options;
    }
}

TEST(SerialRaw, AnErrorSaysWhatWouldFit)
{
    const std::string qvga = "width=320&height=240&";
    for (const auto& [options, values, words] : {
             std::tuple{"sender=ov767x-raw", qvga,
                        "frames of 153600 bytes: 320x240 in two bytes a pixel?"},
             {"sender=ov767x-raw", "width=640&height=480&pixel-format=rgb565-be",
              "frames of 153600 bytes: 320x240"},
             {"sender=ov767x-raw&size=100x70", qvga,
              "frames of 14000 bytes. The settings describe 76800"},
             {"sender=arduino-raw&pixel-format=gray8", R"(width=96&height=96&request=\x01)",
              "320x240 in one byte"},
             {"sender=arduino-webserial", qvga + R"(pixel-format=rgb565-be&request=\x01)",
              "framing=arduino-webserial"},
             {"sender=ov767x-hex", "width=176&height=144&encoding=hex&request=c",
              "176x144 in two bytes a pixel?"},
             {"sender=ov767x-hex", "width=176&height=144&request=c",
              "raw pixels in hex: 176x144 in two"},
             {"sender=hm01b0&capture-time=40", "width=96&height=96&baud=921600",
              "96x96 in one byte a pixel, and 2 bytes"},
             {"sender=hm01b0", "width=96&height=96&baud=921600", R"(start-marker='\\x55\\xAA')"},
             {"sender=hm01b0", R"(width=64&height=48&start-marker=\x55\xAA)", "width=96 height=96"},
             {"sender=ov767x-raw&capture-time=0", qvga, "no marker or pause"},
             {"sender=ov767x-raw", qvga + "pixel-format=rgb565-be&start-marker=GO!",
              "not with the markers that are set"},
             {"sender=live-ov7670", qvga + "baud=500000", "framing=live-ov7670"},
             {"sender=ov767x-raw", "framing=live-ov7670",
              "width=320 height=240 pixel-format=rgb565-be"},
             {"sender=ov767x-raw", "framing=arduino-webserial", "does not tell its format"},
             {"sender=arduino-webserial&outage=99000", "framing=arduino-webserial",
              "dtr=off rts=off"},
             {"sender=ov767x-raw&baud=921600&size=160x120", qvga,
              "set baud too: 115200 was assumed"},
             {"sender=tinyml", qvga, "set request"},
         }) {
        SCOPED_TRACE(concat(options, " ", values));
        auto rig = rig_for(options, values);
        const auto start = rig.clock.now();
        EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), words));
        EXPECT_LT(rig.clock.now() - start, 15s);
    }
}

TEST(SerialRaw, ADescriptionThatCannotWorkIsRefused)
{
    for (const auto& [values, words] :
         {std::pair{"", "Set width, height and pixel-format"},
          {"width=4096&height=4096", "The limit is 8 MiB"},
          {"width=3&height=2&pixel-format=yuy2", "an even number"},
          {"width=2&height=2&end-marker=\\q", "end-marker cannot be"}}) {
        const auto error = error_of([&] { rig_for("", values); });
        EXPECT_EQ(error.kind(), Error::Kind::invalid);
        EXPECT_TRUE(contains(error.what(), words));
    }
}

TEST(SerialRaw, LostBytesAndCutFramesNeverGiveAShiftedPicture)
{
    for (const auto& [options, values] : senders) {
        SCOPED_TRACE(options);
        auto rig = rig_for(options + "lose=40000&cut=20&stall=20&late=20", values);
        rig.open();
        int damaged = 0;
        for (int exact = 0; exact < 100;) {
            try {
                ASSERT_TRUE(rig.simulator.exposure_of(rig.camera().capture(true).value().data));
                ++exact;
            } catch (const Error& error) {
                ASSERT_EQ(error.kind(), Error::Kind::damaged) << error.what();
                ++damaged;
            }
        }
        EXPECT_GT(damaged, 3);
    }
}

TEST(SerialRaw, AReplayGivesWhatWasRecorded)
{
    for (const auto& [options, values] : senders) {
        SCOPED_TRACE(options);
        expect_replay(serialraw::device_type(), "raw-stream?" + options + "lose=60000",
                      parse_query(values), false, 0);
    }
}

}  // namespace
}  // namespace serialcam::test::serialraw_tests
