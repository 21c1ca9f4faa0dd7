// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests finding raw frames in streams that are built byte by byte, with no simulator.

#include "protocol/devices/serialraw/live_ov7670.hpp"
#include "protocol/devices/serialraw/plain_extractor.hpp"
#include "protocol/sim/sender_parts.hpp"
#include "protocol/sim/test_card.hpp"
#include "tests/support/expect.hpp"

#include <algorithm>
#include <random>
#include <set>

namespace serialcam::test::serialraw_tests {
namespace {

using namespace serialraw;
using Texts = std::vector<std::string>;

constexpr Format tiny{Encoding::gray8, 32, 24};
const std::string marker = "\x55\xAA";

Description described(const std::string& start, const std::string& end = "",
                      const char* encoding = "binary")
{
    return {tiny, true, encoding, {start.begin(), start.end()}, {end.begin(), end.end()}};
}

/// The frames in `bursts`, which each follow a pause of `pause`, and arrive `stride` bytes at a
/// time.
Texts frames_in(sender::Extractor& extractor, const Texts& bursts, std::size_t stride = 100,
                Duration pause = 100ms)
{
    Texts frames;
    const auto take = [&](sender::LineState state) {
        while (const auto result = extractor.next(state)) {
            if (result->kind == sender::ScanResult::Kind::picture) {
                frames.emplace_back(as_text(result->picture.data));
            }
        }
    };
    for (const std::string_view burst : bursts) {
        for (std::size_t at = 0; at < burst.size(); at += stride) {
            extractor.feed({as_bytes(burst.substr(at, stride))});
            take(sender::LineState::receiving);
        }
        extractor.note_silence(pause);
        take(sender::LineState::paused);
    }
    take(sender::LineState::stopped);
    return frames;
}

Texts frames_in(const Description& description, const Texts& bursts, std::size_t stride = 100)
{
    PlainExtractor extractor{description};
    return frames_in(extractor, bursts, stride);
}

std::string noise(std::mt19937& random)
{
    std::string pixels(tiny.pixels(), '\0');
    std::ranges::generate(pixels, [&] { return static_cast<char>(random()); });
    return pixels;
}

/// It gets lighter from top to bottom.
std::string still_scene()
{
    std::string pixels;
    for (int y = 0; y < tiny.height; ++y) {
        pixels.append(tiny.width, static_cast<char>(100 + 5 * y));
    }
    return pixels;
}

TEST(RawFrames, AStreamJoinedAtAnyByteGivesOnlyWholeFramesThoughTheyHoldTheMarker)
{
    const auto scene = still_scene().replace(300, 2, marker);
    for (const auto& [start, end] :
         {std::pair{marker, std::string{}}, {"", marker}, {marker, "\r\n"}}) {
        const auto message = concat(start, scene, end);
        for (std::size_t missed = 1; missed < message.size(); ++missed) {
            const auto stream = concat(message.substr(missed), message, message, message, message);
            for (const auto& bursts :
                 {Texts{stream}, Texts{message.substr(missed), message, message, message}}) {
                const auto frames = frames_in(described(start, end), bursts);
                ASSERT_GE(frames.size(), 3U) << missed;
                ASSERT_TRUE(frames == Texts(frames.size(), scene)) << missed;
            }
        }
    }
}

TEST(RawFrames, AStallAtAMarkerAmongThePixelsShiftsNothing)
{
    const auto scene = still_scene().replace(300, 2, marker);
    const auto message = marker + scene;
    const auto rest = concat(message.substr(302), message, message, message, message);
    for (const auto& start : {Texts{""},
                              {"", message.substr(0, 302)},
                              {"", concat(message, message, message.substr(0, 302))}}) {
        auto bursts = start;
        bursts.push_back(rest);
        const auto frames = frames_in(described(marker), bursts);
        EXPECT_GE(frames.size(), 4U);
        EXPECT_TRUE(frames == Texts(frames.size(), scene)) << bursts.size();
    }
}

TEST(RawFrames, ALossOfAnyLengthShiftsNothingThoughAFalseMarkerThenEndsTheFrame)
{
    const auto scene = still_scene().replace(300, 2, marker);
    const auto message = marker + scene;
    const auto four = concat(message, message, message, message);
    for (std::size_t kept = 2; kept < message.size(); ++kept) {
        const auto frames = frames_in(
            described(marker), {"", concat(four, message.substr(0, kept), four, four, four)});
        ASSERT_GE(frames.size(), 8U) << kept;
        ASSERT_TRUE(frames == Texts(frames.size(), scene)) << kept;
    }
}

TEST(RawFrames, ARowOfMarkersInAPlainSceneCostsNothing)
{
    std::string scene(tiny.pixels(), 'x');
    for (std::size_t at = 320; at < 352; at += 2) {
        scene.replace(at, 2, marker);
    }
    const auto message = marker + scene;
    EXPECT_TRUE(frames_in(described(marker), {"", concat(message, message, message)}) ==
                Texts(3, scene));
}

TEST(RawFrames, TwoMarkersThatCannotBeToldApartGiveNoFrameAndAnExplanation)
{
    const auto message = marker + std::string(tiny.pixels(), 'x').replace(300, 2, marker);
    PlainExtractor extractor{described(marker)};
    EXPECT_EQ(frames_in(extractor, {concat(message.substr(9), message, message, message, message)},
                        100, 0s)
                  .size(),
              0U);
    EXPECT_TRUE(contains(extractor.diagnose({"", {}}).text, "hold the marker at the same place"));
}

TEST(RawFrames, TenThousandFramesWithLostBytesHoldNoShiftedOne)
{
    enum class Plant { none, fixed, moving, anywhere };
    for (const auto& [start, end, pauses] : {std::tuple{marker, std::string{}, false},
                                             {marker, "", true},
                                             {"", marker, false},
                                             {marker, "\r\n", false},
                                             {"", "", true}}) {
        for (const auto plant : {Plant::none, Plant::fixed, Plant::moving, Plant::anywhere}) {
            SCOPED_TRACE(concat(start.size(), end.size(), pauses, static_cast<int>(plant)));
            std::mt19937 random{1};
            std::set<std::string> sent;
            std::size_t intact = 0;
            Texts bursts{""};
            for (std::size_t i = 0; i < 10'000; ++i) {
                auto pixels = noise(random);
                if (plant != Plant::none) {
                    pixels.replace(plant == Plant::fixed    ? 3
                                   : plant == Plant::moving ? i % 760
                                                            : random() % 760,
                                   2, marker);
                }
                sent.insert(pixels);
                auto message = concat(start, pixels, end);
                if (i > 0 && random() % 4 == 0) {
                    message.erase(random() % message.size(), 1 + random() % (i % 2 == 0 ? 2 : 40));
                } else {
                    ++intact;
                }
                (pauses || i == 0 ? bursts.emplace_back() : bursts.back()) += message;
            }
            const auto frames = frames_in(described(start, end), bursts, 512);
            EXPECT_EQ(std::ranges::count_if(frames, [&](auto& one) { return !sent.contains(one); }),
                      0);
            // With no pauses, a whole frame with a marker in it needs a whole neighbour as proof.
            EXPECT_GE(frames.size(), pauses ? intact * 99 / 100 : intact * 6 / 10);
        }
    }
}

TEST(RawFrames, APauseInsideAFrameIsNotTakenForItsStart)
{
    std::mt19937 random{1};
    PlainExtractor extractor{described("")};
    Texts sent;
    Texts frames;
    for (int i = 0; i < 5; ++i) {
        const auto& pixels = sent.emplace_back(noise(random));
        for (const auto& one : frames_in(extractor, {pixels.substr(0, 256)}, 100, 30ms)) {
            frames.push_back(one);
        }
        for (const auto& one : frames_in(extractor, {pixels.substr(256)}, 100, 100ms)) {
            frames.push_back(one);
        }
    }
    EXPECT_TRUE(frames == Texts(sent.begin() + 1, sent.end()));
}

TEST(RawFrames, TextComesWholeOrInLinesAndAmongOtherWords)
{
    std::mt19937 random{1};
    const auto pixels = noise(random);
    const auto in_lines = [](std::string text, std::size_t width) {
        for (auto at = width; at < text.size(); at += width + 2) {
            text.insert(at, "\r\n");
        }
        return text;
    };
    const auto base64 = sim::base64_of(pixels);
    const auto spaced = to_hex(as_bytes(pixels));
    std::string with_0x;
    for (const auto& word : split(lower_case(spaced), ' ')) {
        with_0x += concat("0x", word, ", ");
    }
    for (const auto& [description, message] :
         {std::pair{described("", "", "base64"),
                    concat("AT+SNAPSHOT=32,24,n\r\n", base64, "\r\nOK\r\n> ")},
          {described("n\r\n", "OK", "base64"),
           concat("AT+SNAPSHOT=32,24,n\r\n", base64, "\r\nOK\r\n> ")},
          {described("", "", "base64"), concat(R"({"image": ")", base64, "\"}")},
          {described("BEGIN\n", "END", "base64"),
           concat("BEGIN\n", in_lines(base64, 76), "\nEND\n")},
          {described("", "", "base64"), concat("BEGIN\n", in_lines(base64, 76), "\r\nOK\r\n")},
          {described("", "", "base64"), concat("BEGIN\n", in_lines(base64, 64), "\r\nEND\r\n")},
          {described("", "", "base64"), concat("BEGIN\n", in_lines(base64, 60), "\r\nOK\r\n")},
          {described("START", "END", "base64"), concat("START", base64, "END")},
          {described("", "", "hex"), concat("Reading frame\r\n\r\n", sim::joined_hex_of(pixels))},
          {described("", "", "hex"), concat("Frame:\n", in_lines(spaced, 96), "\n")},
          {described("", "", "hex"), concat("{", with_0x, "}")}}) {
        SCOPED_TRACE(concat(message.substr(0, 30), "... of ", message.size()));
        for (const std::size_t stride : {1, 7, 4096}) {
            EXPECT_TRUE(frames_in(description, {message, message}, stride) == Texts(2, pixels));
        }
        // With two digits lost, OK must not make up the count.
        for (const std::size_t lost : {1, 2, 3, 4}) {
            auto damaged = message;
            const auto at = damaged.size() / 2;
            const auto frames = frames_in(description, {damaged.erase(at, lost), message});
            EXPECT_TRUE(!frames.empty() && frames == Texts(frames.size(), pixels)) << lost;
        }
    }
}

TEST(RawFrames, LiveOv7670GivesItsOwnSizeAndShowsALostByte)
{
    const auto text = [](std::string_view digits) { return std::string{as_text(hex(digits))}; };
    // 2x2 in grey; a debug text; 256x1 in grey, whose header holds zeros.
    const auto grey = text("00 04 11 02 02 20 31");
    const auto debug = text("00 03 13 48 69 32");
    const auto pixels = text("02 05 06 FF");
    std::string row;
    for (int i = 0; i < 128; ++i) {
        row += text("10 21");
    }
    LiveOv7670Extractor extractor;
    const auto stream =
        concat(pixels, grey, debug, pixels, debug, text("00 04 11 00 01 21 31"), row, grey,
               text("02 06 FF 04"), grey, pixels.substr(1), grey, pixels, "\x04", grey, pixels);
    EXPECT_EQ(frames_in(extractor, {stream}, 3), (Texts{pixels, row, pixels}));
    EXPECT_EQ(as_text(extractor.feed({as_bytes(debug)})), "Hi\n");
}

}  // namespace
}  // namespace serialcam::test::serialraw_tests
