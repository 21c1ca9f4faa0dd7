// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests what serialjpegsrc and the probe say about a sender whose bytes hold no JPEG.

#include "protocol/devices/serialjpeg/type.hpp"
#include "protocol/probe.hpp"
#include "protocol/sender/traffic.hpp"
#include "protocol/sim/sender_parts.hpp"
#include "tests/support/rig.hpp"

#include <random>

namespace serialcam::test::diagnosis_tests {
namespace {

struct OddSender {
    const char* model;
    const char* words;
    const char* request = "";
};

const std::vector<OddSender> odd_senders{
    {"raw-stream?sender=ov767x-raw",
     "serialrawsrc device=sim:cam baud=115200 width=320 height=240 pixel-format=rgb565-be !"},
    {"raw-stream?sender=ov767x-raw&capture-time=0", "raw pixels. Try this, with the sender's size"},
    {"raw-stream?sender=ov767x-raw&night=99000", "width=320 height=240 pixel-format=rgb565-be"},
    {"raw-stream?sender=arduino-raw&pixel-format=gray8", R"(pixel-format=gray8 request='\\x01')",
     "\\x01"},
    {"raw-stream?sender=arduino-webserial", "framing=arduino-webserial", "\\x01"},
    {"raw-stream?sender=ov767x-hex",
     "width=176 height=144 pixel-format=rgb565-le encoding=hex request=c", "c"},
    {"raw-stream?sender=edge-impulse", "width=96 height=96 pixel-format=rgb888 encoding=base64",
     "AT%2BSNAPSHOT=96,96,n\\r"},
    {"raw-stream?sender=hm01b0",
     R"(baud=921600 width=96 height=96 pixel-format=gray8 start-marker='\\x55\\xAA')"},
    {"raw-stream?sender=live-ov7670", "baud=500000 framing=live-ov7670"},
    {"raw-stream?sender=live-ov7670&baud=2000000&pixel-format=gray8",
     "baud=2000000 framing=live-ov7670"},
    {"jpeg-stream?framing=decimal", "decimal numbers"},
    {"jpeg-stream?framing=hex-short", "hex that cannot be decoded"},
    {"jpeg-stream?framing=slip&capture-time=1000", "packets of SLIP"},
    {"jpeg-stream?framing=serial-transfer&capture-time=1000", "packets of SerialTransfer"},
};

void expect_true_word(const std::string& message, const char* words)
{
    EXPECT_TRUE(contains(message, words));
    for (const auto* const wrong : {"last words", "crossed", "cable"}) {
        EXPECT_FALSE(contains(message, wrong)) << message;
    }
}

TEST(Diagnosis, TheElementSaysWithin15SecondsWhatArrives)
{
    for (const auto& [model, words, request] : odd_senders) {
        SCOPED_TRACE(model);
        Rig rig{serialjpeg::device_type(), model, concat("request=", request)};
        const auto start = rig.clock.now();
        expect_true_word(error_of([&] { rig.open(); }).what(), words);
        EXPECT_LT(rig.clock.now() - start, 15s);
    }
}

TEST(Diagnosis, SoDoesTheProbe)
{
    for (const auto& [model, words, request] : odd_senders) {
        if (*request != '\0') {
            continue;
        }
        SCOPED_TRACE(model);
        VirtualClock clock;
        const Simulator simulator{model, clock};
        Listener listener;
        Probe probe{{{"device", "sim:cam"}}, clock, listener, {}};
        const auto start = clock.now();
        const std::string_view advice{words};
        // On USB every rate is right, and the probe listens at another one first.
        expect_true_word(error_of([&] { probe.identify(); }).what(),
                         advice.starts_with("serialrawsrc") ? "width=320 height=240" : words);
        EXPECT_LT(clock.now() - start, 15s);
    }
}

TEST(Diagnosis, TheProbeQuotesARepeatedLineAndNamesPixelsThatItsPingsBring)
{
    for (const auto& [model, words] :
         {std::pair{"jpeg-stream?camera=false", "Camera probe failed"},
          {"jpeg-stream?camera=false&baud=921600", "Camera probe failed"},
          {"raw-stream?sender=arduino-webserial", "serialrawsrc"},
          {"jpeg-stream?framing=snap", "dtr=off rts=off"}}) {
        VirtualClock clock;
        const Simulator simulator{model, clock};
        Listener listener;
        Probe probe{{{"device", "sim:cam"}}, clock, listener, {}};
        const auto start = clock.now();
        EXPECT_TRUE(contains(error_of([&] { probe.identify(); }).what(), words)) << model;
        // After one frame, it listens for 11 s in case the board sends by itself.
        EXPECT_LT(clock.now() - start, contains(model, "raw") ? 20s : 15s) << model;
    }
}

/// What is made of three bursts of these bytes.
std::string advice_for(const std::string& burst)
{
    sender::Traffic traffic{"port", {}};
    for (std::size_t count = 1; count <= 3; ++count) {
        traffic.feed(as_bytes(burst), 115200);
        traffic.note_pause(count * burst.size());
    }
    return traffic.examine().text;
}

TEST(Diagnosis, AGreyWallIsNoTextAndTheMiddleOfAJpegIsNothingElse)
{
    std::mt19937 random{1};
    for (const int grey : {52, 70, 100}) {
        std::string wall(160 * 120, ' ');
        std::ranges::generate(wall, [&] { return static_cast<char>(grey - 3 + random() % 7); });
        EXPECT_TRUE(contains(advice_for(wall), "width=160 height=120 pixel-format=gray8 !"))
            << grey;
        EXPECT_TRUE(contains(advice_for(wall + "\r\n"), R"(end-marker='\\r\\n')")) << grey;
    }
    std::string dark;
    std::string busy;
    while (dark.size() < 21'000) {
        dark += as_text(hex("A2 8A 28 00"));
        const auto byte = static_cast<char>(random());
        busy += byte == '\xFF' ? std::string{"\xFF\0", 2}
                               : std::string{byte, static_cast<char>(random() % 255)};
    }
    // These bytes hold the digits FFD8 at an odd place.
    busy.insert(busy.size() / 2, as_text(hex("11 1F FD 81")));
    for (const auto& middle :
         {dark, sim::base64_of(dark), sim::joined_hex_of(dark), sim::joined_hex_of(busy)}) {
        EXPECT_EQ(advice_for(middle), "");
    }
}

TEST(Diagnosis, ALongerTimeoutIsKeptWhateverArrives)
{
    Rig rig{serialjpeg::device_type(), "jpeg-stream?framing=decimal", "timeout=20000"};
    const auto start = rig.clock.now();
    EXPECT_TRUE(contains(error_of([&] { rig.open(); }).what(), "decimal numbers"));
    EXPECT_GE(rig.clock.now() - start, 28s);
}

TEST(Diagnosis, OnlySilenceBlamesTheWiring)
{
    for (const auto* const options :
         {"framing=snap", "framing=snap&camera=false&outage=99000&echo=true"}) {
        Rig rig{serialjpeg::device_type(), concat("jpeg-stream?", options), "request=snip"};
        const std::string message = error_of([&] { rig.open(); }).what();
        EXPECT_TRUE(contains(message, "TX and RX are crossed"));
        EXPECT_TRUE(contains(message, "dtr=off rts=off"));
    }
    for (const auto* const options : {"cut=1", "babble=true", "camera=false"}) {
        Rig rig{serialjpeg::device_type(), concat("jpeg-stream?", options)};
        const std::string message = error_of([&] { rig.open(); }).what();
        EXPECT_FALSE(contains(message, "crossed") || contains(message, "cable")) << message;
    }
}

TEST(Diagnosis, AJpegThatTakesLongIsNotTakenForSomethingElse)
{
    for (const auto* const framing : {"length", "base64", "hex", "hex-spaced"}) {
        for (const auto* const scene : {"", "&night=999000"}) {
            SCOPED_TRACE(concat(framing, scene));
            Rig rig{serialjpeg::device_type(),
                    concat("jpeg-stream?baud=9600&size=320x240&framing=", framing, scene),
                    "baud=9600"};
            rig.clock.sleep_until(rig.clock.now() + 1500ms, {});
            EXPECT_NO_THROW(rig.open());
        }
    }
}

}  // namespace
}  // namespace serialcam::test::diagnosis_tests
