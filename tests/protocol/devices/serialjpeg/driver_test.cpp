// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the serialjpeg driver against simulated senders, in every framing and at every usual rate.

#include "protocol/devices/serialjpeg/type.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>

namespace serialcam::test::serialjpeg_tests {
namespace {

struct Sender {
    std::string framing;
    int baud;
    std::string values{};
};

const std::vector<Sender> senders{
    {"length", 115200},         {"bare", 115200},
    {"img-start", 250000},      {"img-start-binary", 115200},
    {"false-start", 2'000'000}, {"snap", 115200, "request=snap"},
    {"base64", 921600},         {"base64-lines", 921600},
    {"json", 921600},           {"hex", 115200},
    {"hex-spaced", 115200},     {"arducam-mini", 921600, "request=\\x10"},
    {"console", 115200},        {"crc", 921600}};

Rig rig_for(const std::string& options, std::string_view values = {})
{
    return {serialjpeg::device_type(), "jpeg-stream?size=96x64&" + options, values};
}

TEST(SerialJpeg, EveryFramingIsFoundAtItsRateAndHearsOnlyItsRequest)
{
    for (const auto& [framing, baud, values] : senders) {
        for (const std::string quirks : {"&quirks=none", "&quirks=all&cold=true"}) {
            SCOPED_TRACE(framing + quirks);
            auto rig = rig_for(concat("framing=", framing, quirks), values);
            rig.open();
            EXPECT_EQ(rig.context.channel.baud(), baud);
            EXPECT_EQ(rig.camera().formats().at(0).size_name(), "96x64");
            expect_every_picture(rig, 5);
            EXPECT_EQ(rig.simulator.commands().empty(), values.empty());
        }
    }
}

TEST(SerialJpeg, EveryUsualRateIsFoundWhetherTheSenderPausesOrIsAsked)
{
    for (const int baud : {9600, 19200, 38400, 57600, 115200, 230400, 250000, 460800, 500000,
                           921600, 1'000'000, 1'152'000, 1'200'000, 1'500'000, 2'000'000}) {
        for (const auto& [options, values] : {std::pair{"capture-time=0", ""},
                                              {"capture-time=3000", ""},
                                              {"framing=snap&capture-time=500", "request=snap"}}) {
            SCOPED_TRACE(concat(baud, " ", options));
            auto rig = rig_for(concat("baud=", baud, "&", options), values);
            EXPECT_NO_THROW(rig.open());
            EXPECT_EQ(rig.context.channel.baud(), baud);
        }
    }
}

TEST(SerialJpeg, ASenderAt115200HearsNothingButItsRequest)
{
    auto rig = rig_for("framing=snap", "request=snap");
    const auto start = rig.clock.now();
    rig.open();
    EXPECT_EQ(rig.simulator.commands(), (std::vector<std::string>{"73", "6E", "61", "70"}));
    EXPECT_LT(rig.clock.now() - start, 500ms);
}

TEST(SerialJpeg, WorksOverEverySlowRouteAndAnEchoingAdapter)
{
    auto routes = slow_routes;
    routes.insert(routes.end(), {"echo=true", "batch=16"});
    for (const auto& route : routes) {
        for (const auto& sender : {senders[2], senders[5], senders[8], senders[11]}) {
            SCOPED_TRACE(concat(sender.framing, " ", route));
            auto rig = rig_for(concat("framing=", sender.framing, "&", route), sender.values);
            ASSERT_NO_THROW(rig.open());
            expect_every_picture(rig, 4);
        }
    }
}

TEST(SerialJpeg, TheTimeIsThatOfTheRequestOrOfTheFirstByte)
{
    for (const auto& [options, values, lag] : {std::tuple{"framing=bare", "", 200ms},
                                               {"framing=base64&baud=115200", "", 200ms},
                                               {"framing=snap", "request=snap", 0ms}}) {
        auto rig = rig_for(concat("quirks=none&capture-time=200&", options), values);
        rig.open();
        for (int i = 0; i < 3; ++i) {
            const auto picture = rig.camera().capture(true).value();
            const auto exposure = rig.simulator.exposure_of(picture.data).value();
            EXPECT_LT(std::chrono::abs(picture.exposed_at - exposure.time - lag), 3ms) << options;
        }
    }
}

TEST(SerialJpeg, ANewSizeIsAnnouncedBeforeItsPicture)
{
    auto rig = rig_for("resize-every=2");
    rig.open();
    std::string widths;
    for (int i = 0; i < 8; ++i) {
        const auto picture = rig.camera().capture(true);
        widths += picture ? concat(picture->format.width, " ") : "- ";
        EXPECT_TRUE(!picture || picture->format == rig.camera().formats().at(0));
    }
    EXPECT_EQ(widths, "96 96 - 48 48 - 96 96 ");
}

TEST(SerialJpeg, ACutPictureCostsOnlyItself)
{
    for (const auto& [framing, baud, values] : senders) {
        auto rig = rig_for(concat("cut=4&framing=", framing), concat("baud=", baud, "&", values));
        rig.open();
        std::optional<sim::Event> last;
        std::size_t exact = 0;
        while (exact < 20) {
            try {
                last = rig.simulator.exposure_of(rig.camera().capture(true).value().data).value();
                ++exact;
            } catch (const Error& error) {
                ASSERT_EQ(error.kind(), Error::Kind::damaged) << error.what();
            }
        }
        const auto count = [&](const char* name) {
            return std::ranges::count_if(rig.simulator.events(name), [&](const sim::Event& event) {
                return event.time <= last->time;
            });
        };
        EXPECT_GT(count("cut"), 0) << framing;
        EXPECT_EQ(count("exposure") - count("cut"), 20) << framing;
    }
}

TEST(SerialJpeg, AnErrorNamesTheLikeliestCause)
{
    for (const auto& [options, values, words] : {
             std::tuple{"camera=false", "",
                        "last words: 'E (812) camera: Camera probe failed with error 0x105'."},
             {"framing=arducam-mini", "baud=921600", "It is an Arducam Mini, which must be asked"},

             {"framing=snap", "", "as an Arducam Mini must, set request"},
             {"framing=snap", "request=snip", "takes the request 73 6E 69 70"},
             {"baud=57600", "baud=115200", "no JPEG at 115200 baud"},
             {"babble=true", "", "no JPEG at any usual rate from 9600 to 2000000 baud"},
             {"cut=1", "", "none arrives whole"},
         }) {
        auto rig = rig_for(options, values);
        const auto start = rig.clock.now();
        EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), words));
        EXPECT_LT(rig.clock.now() - start, 12s) << options;
    }
}

TEST(SerialJpeg, ASlowSendersPaceIsLearnt)
{
    auto rig = rig_for("capture-time=30000", "timeout=30000");
    rig.open();
    expect_every_picture(rig, 2);
    rig.settings.set_text("timeout", "500");
    expect_every_picture(rig, 2);
}

TEST(SerialJpeg, UsesTheLineWell)
{
    Rig rig{serialjpeg::device_type(), "jpeg-stream?quirks=none&framing=false-start&delays=false"};
    rig.open();
    rig.camera().capture(true);
    const auto start = rig.clock.now();
    std::size_t bytes = 0;
    for (int i = 0; i < 40; ++i) {
        bytes += rig.camera().capture(true)->data.size();
    }
    const auto share =
        to_seconds(wire_time(bytes, 2'000'000)) / to_seconds(rig.clock.now() - start);
    RecordProperty("share", std::to_string(share));
    EXPECT_GE(share, 0.98);
}

TEST(SerialJpegFaults, AnyMixOfQuirksAndFaultsEndsInAnExactPictureOrAReportedLoss)
{
    int exact = 0;
    expect_always(60, [&exact] {
        using namespace rc::gen;
        const auto sender = *rc::gen::elementOf(senders);
        // Without an exact length a lost byte can pass, and so can two lost digits in joined hex.
        const bool is_checked =
            sender.framing != "bare" && sender.framing != "hex" && sender.framing != "arducam-mini";
        auto schedule = concat("framing=", sender.framing, "&seed=", *rc::gen::inRange(0, 100000),
                               "&chatter=", *element(0, 1), "&thumbnail=", *element(0, 1),
                               "&padding=", *element(0, 3, 40), "&reset-on-open=", *element(0, 1),
                               "&lose=", is_checked ? *element(0, 3000, 20000) : 0);
        for (const auto* const fault : {"hold", "stall", "late", "reboot", "cut"}) {
            schedule += concat("&", fault, "=", *element(0, 0, 0, 5, 30));
        }
        RC_LOG(schedule);
        auto rig = rig_for(schedule, sender.values);
        bool is_connected = false;
        for (int i = 0; i < 8; ++i) {
            try {
                is_connected = is_connected || !rig.open().empty();
                RC_ASSERT(
                    rig.simulator.exposure_of(rig.camera().capture(true).value().data).has_value());
                ++exact;
            } catch (const Error& error) {
                RC_ASSERT(!error.is_permanent());
                is_connected = is_connected && error.kind() == Error::Kind::damaged;
            }
        }
    });
    EXPECT_GT(exact, 300);
}

}  // namespace
}  // namespace serialcam::test::serialjpeg_tests
