// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests finding JPEGs in a stream of bytes, checking their announced lengths, and parsing
// `request`.

#include "protocol/devices/serialjpeg/jpeg_extractor.hpp"

#include "protocol/sender/escapes.hpp"
#include "protocol/sim/test_card.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <random>
#include <zlib.h>

namespace serialcam::test::serialjpeg_tests {
namespace {

using namespace serialjpeg;
using Texts = std::vector<std::string>;

std::string card(int number, int width = 64)
{
    const Format size{Encoding::jpeg, width, width * 3 / 4};
    const auto scene = sim::draw_card(size, number * 1s, concat(number));
    return std::string{as_text(encode_rgb(scene.rgb, size, 60, Chroma::half_width))};
}

std::string raw(std::string_view bytes)
{
    return std::string{as_text(hex(bytes))};
}

std::string number32(std::size_t value)
{
    return std::string{as_text(Bytes{byte_of(value), byte_of(value, 1), byte_of(value, 2), 0})};
}

std::string with_thumbnail(std::string jpeg)
{
    const auto body = raw("45 78 69 66 00 00") + card(9, 32);
    const Bytes head{0xFF, 0xE1, byte_of(body.size() + 2, 1), byte_of(body.size() + 2)};
    return jpeg.insert(2, concat(as_text(head), body));
}

std::string in_base64(const std::string& data)
{
    return Owned<char, g_free>{g_base64_encode(as_bytes(data).data(), data.size())}.get();
}

std::string replaced(const std::string& text, const char* what, const char* with)
{
    const Owned<char*, g_strfreev> parts{g_strsplit(text.c_str(), what, -1)};
    return Owned<char, g_free>{g_strjoinv(with, parts.get())}.get();
}

/// Unlike replaced(), it takes text with zeros in it.
std::string replaced_bytes(const std::string& text, char what, const std::string& with)
{
    std::string result;
    for (const char letter : text) {
        result += letter == what ? with : std::string{letter};
    }
    return result;
}

/// The pictures in `stream`, which arrives `stride` bytes at a time.
Texts pictures_in(const std::string& stream, std::size_t stride = 100,
                  const char* encoding = "auto")
{
    JpegExtractor extractor{encoding};
    Texts pictures;
    const auto take = [&](LineState line_state) {
        while (const auto result = extractor.next(line_state)) {
            if (result->kind == ScanResult::Kind::picture) {
                pictures.emplace_back(as_text(result->picture.data));
            }
        }
    };
    for (std::size_t at = 0; at < stream.size(); at += stride) {
        extractor.feed({as_bytes(std::string_view{stream}.substr(at, stride))});
        take(LineState::receiving);
    }
    take(LineState::stopped);
    return pictures;
}

TEST(JpegExtractorText, ScanDataIsNotReadAsTextButWhatFollowsACutPictureIs)
{
    const auto whole = card(1, 320);
    const auto stream = whole + "\r\nnext\r\n" + whole.substr(0, 3000) + "\r\nGuru Meditation\r\n";
    for (const std::size_t stride : {500, 4096, 100'000}) {
        JpegExtractor extractor{"auto"};
        std::string text;
        for (std::size_t at = 0; at < stream.size(); at += stride) {
            text +=
                as_text(extractor.feed({as_bytes(std::string_view{stream}.substr(at, stride))}));
            while (extractor.next(LineState::receiving)) {
            }
        }
        EXPECT_LT(text.size(), 1500U) << "Two headers, and little else";
        EXPECT_TRUE(contains(text, "\r\nnext\r\n"));
        EXPECT_TRUE(text.ends_with("\r\nGuru Meditation\r\n"));
        EXPECT_EQ(pictures_in(stream + in_base64(card(2)) + "\r\n", stride),
                  (Texts{whole, card(2)}));
    }
}

TEST(JpegExtractor, FindsEveryFramingInOneStreamHoweverItIsSplit)
{
    const auto spaced = [](const std::string& jpeg) { return to_hex(as_bytes(jpeg)); };
    const std::vector<std::function<std::string(const std::string&)>> framings{
        [](auto& jpeg) { return raw("AA 55") + number32(jpeg.size()) + jpeg; },
        [](auto& jpeg) { return concat("IMG_START", jpeg.size(), "\n", jpeg, "IMG_END"); },
        [](auto& jpeg) { return raw("FF D8") + number32(jpeg.size()) + jpeg + raw("FF D9"); },
        [](auto& jpeg) { return raw("FF D8 FF 0C 00 00") + jpeg + std::string(300, '\0'); },
        [](auto& jpeg) { return raw("FF D8 FF E0 00 10 FF D8 FF E1 20 00") + jpeg; },
        [](auto& jpeg) { return "len=12 data:image/jpeg;base64," + in_base64(jpeg); },
        [](auto& jpeg) { return "a" + in_base64("xy" + jpeg) + "\r\n"; },
        [](auto& jpeg) {
            return in_base64(jpeg.substr(0, 100)) + "\n" + in_base64(jpeg.substr(100));
        },
        [](auto& jpeg) {
            return R"({"image":")" + replaced(in_base64(jpeg), "/", "\\/").insert(64, "\\n") +
                   "\"}";
        },
        [&](auto& jpeg) { return "IMAGE" + replaced(spaced(jpeg), " ", "") + "END"; },
        [&](auto& jpeg) { return lower_case(spaced(jpeg)) + "\n"; },
        [&](auto& jpeg) { return "{0x" + replaced(spaced(jpeg), " ", ", 0x") + "}"; },
        [&](auto& jpeg) { return replaced(spaced(jpeg), " 0", " ") + " "; },
    };
    std::string stream;
    Texts sent;
    for (const auto& framing : framings) {
        const auto jpeg = card(static_cast<int>(sent.size()));
        sent.push_back(sent.size() % 2 == 0 ? jpeg : with_thumbnail(jpeg));
        stream += "I (12) cam: ready\r\n" + framing(sent.back());
    }
    std::ranges::sort(sent);
    for (const std::size_t stride : {1, 7, 4096}) {
        auto found = pictures_in(stream, stride);
        std::ranges::sort(found);
        EXPECT_EQ(found.size(), sent.size()) << stride;
        EXPECT_TRUE(found == sent) << stride;
    }
    EXPECT_EQ(pictures_in(stream, 100, "binary").size(), 5U);
    EXPECT_EQ(pictures_in(stream, 100, "base64").size(), 4U);
    EXPECT_EQ(pictures_in(stream, 100, "hex").size(), 4U);
}

TEST(JpegExtractor, APictureCutAnywhereCostsOnlyItself)
{
    const Texts others{with_thumbnail(card(2)), card(3)};
    for (const auto& victim : {card(1), with_thumbnail(card(1))}) {
        for (std::size_t cut = 0; cut < victim.size(); cut += cut < 240 ? 1 : 13) {
            ASSERT_TRUE(pictures_in(victim.substr(0, cut) + others[0] + others[1]) == others)
                << cut;
            ASSERT_TRUE(pictures_in(victim.substr(0, cut) + "\r\n" + others[1]) == Texts{others[1]})
                << cut;
            // A thumbnail whose picture's start was missed is no picture either.
            ASSERT_TRUE(pictures_in(victim.substr(cut + 1) + others[1]) == Texts{others[1]}) << cut;
        }
    }
}

TEST(JpegExtractor, AnAnnouncedLengthCatchesALostByteThatStillDecodes)
{
    const auto good = card(1);
    const auto victim = card(2);
    int decodable = 0;
    for (std::size_t at = 0; at < victim.size(); at += 7) {
        const auto damaged = std::string{victim}.erase(at, 1);
        if (pictures_in(damaged).empty()) {
            continue;
        }
        ++decodable;
        for (const auto& header : std::vector<std::string (*)(std::size_t)>{
                 number32, [](std::size_t size) { return concat("IMG ", size, "\r\n"); }}) {
            const auto whole = header(good.size()) + good;
            const auto broken = header(victim.size()) + damaged;
            ASSERT_TRUE(pictures_in(concat(broken, whole, whole, whole, broken.substr(0, 200),
                                           whole)) == Texts(4, good))
                << at;
            ASSERT_TRUE(pictures_in(concat(whole, broken, whole)) == Texts(2, good)) << at;
        }
    }
    EXPECT_GT(decodable, 0);
}

TEST(JpegExtractor, AFirstPictureThatHasLostAFewBytesIsDropped)
{
    const auto good = card(1);
    const auto whole = number32(good.size()) + good;
    for (const std::size_t lost : {2, 3}) {
        const auto shorter = number32(good.size() + lost) + card(1);
        EXPECT_EQ(pictures_in(concat(shorter, whole, whole)).size(), 2U);
        EXPECT_EQ(pictures_in(shorter).size(), 0U);
        EXPECT_EQ(pictures_in(concat(shorter, std::string(lost, '\xFF'), whole)).size(), 2U);
    }
}

TEST(JpegExtractor, APartOfALengthIsNotTakenForIt)
{
    // The middle two bytes, read the other way round, are 2304.
    EXPECT_EQ(LengthCheck::excess_of(hex("AA 55 01 09 00 00"), 2304), 1);
    EXPECT_EQ(LengthCheck::excess_of(hex("AA 55 09 01"), 2304), 1);
    EXPECT_EQ(LengthCheck::excess_of(as_bytes("frame 7, 2305 bytes\n"), 2304), 1);
}

TEST(JpegExtractor, LengthsThatCountPaddingOrAHeaderCostNothing)
{
    std::mt19937 random{1};
    std::array<std::string, 3> streams;
    for (int i = 0; i < 40; ++i) {
        const auto jpeg = card(i);
        const auto padding = random() % 4;
        streams[0] += number32(jpeg.size() + padding) + jpeg + std::string(padding, '\0');
        streams[1] += number32(jpeg.size() + 6) + jpeg + "ab";
        streams[2] += concat((jpeg.size() + 8) / 8 * 8 + 1, "\r\nACK CMD IMG END\r\n", jpeg);
    }
    for (const auto& stream : streams) {
        EXPECT_EQ(pictures_in(stream).size(), 40U);
    }
}

TEST(JpegExtractor, TheZeroThatAnOlderEsp32AddsToSomeSizesCostsNothing)
{
    std::string stream;
    for (std::size_t size = 2500; size < 2700; ++size) {
        auto jpeg = card(1);
        const auto comment = size - jpeg.size() - 2;
        jpeg.insert(2, concat(as_text(Bytes{0xFF, 0xFE, byte_of(comment, 1), byte_of(comment)}),
                              std::string(comment - 2, 'x')));
        jpeg.append(size % 100 == 0 || size % 512 == 0 ? 1 : 0, '\0');
        stream += number32(jpeg.size()) + jpeg;
    }
    EXPECT_EQ(pictures_in(stream).size(), 200U);
}

TEST(JpegExtractor, AConsoleThatAddsCrIsUndoneAndMayComeAndGo)
{
    // The comment's own CR LF must stay, and its length field is an LF.
    const Texts sent{card(1), card(2).insert(2, raw("FF FE 00 0A 0D 0A 0D 0D 0A 0A 0D 00")),
                     card(3)};
    std::string plain;
    for (const auto& jpeg : sent) {
        plain += number32(jpeg.size()) + jpeg;
    }
    const auto converted = replaced_bytes(plain, '\n', "\r\n");
    for (const std::size_t stride : {1, 7, 500}) {
        EXPECT_TRUE(pictures_in(converted, stride) == sent) << stride;
        EXPECT_TRUE(pictures_in(plain, stride) == sent) << stride;
        // Another program on the board does not begin within the same read.
        const auto all = concat(plain, converted, std::string(stride, ' '), plain);
        EXPECT_EQ(pictures_in(all, stride).size(), 9U) << stride;
    }
}

TEST(JpegExtractor, ACrcCatchesEveryFlippedBitFromTheFirstPictureOrOnceItHasBeenRight)
{
    const auto good = card(1);
    const auto sum = crc32_z(0, as_bytes(good).data(), good.size());
    const Bytes low_first{byte_of(sum), byte_of(sum, 1), byte_of(sum, 2), byte_of(sum, 3)};
    const Bytes high_first{low_first.rbegin(), low_first.rend()};
    const auto length = number32(good.size());
    int decodable = 0;
    for (std::size_t at = 0; at < good.size(); at += 11) {
        auto flipped = good;
        flipped[at] ^= 0x04;
        decodable += static_cast<int>(pictures_in(length + flipped).size());
        for (const auto* const tag : {"JPEG+CRC", "JPEG+CRB"}) {
            const auto sent = [&](auto& jpeg) {
                return concat(tag, length, jpeg, as_text(low_first));
            };
            ASSERT_TRUE(pictures_in(sent(flipped) + sent(good), 3) == Texts{good}) << at;
        }
        const auto untagged = [&](auto& jpeg) { return concat(length, jpeg, as_text(high_first)); };
        ASSERT_TRUE(pictures_in(untagged(good) + untagged(flipped) + untagged(good)) ==
                    Texts(2, good))
            << at;
    }
    EXPECT_GT(decodable, 20);
}

TEST(JpegExtractor, EndlessJunkAndStartMarkersTakeBoundedMemory)
{
    const auto jpeg = card(1);
    std::mt19937 random{1};
    std::string noise(4096, '\0');
    std::ranges::generate(noise, [&] { return static_cast<char>(random()); });
    // Work that grew faster than the input would not end here.
    for (const auto& pattern :
         {noise, raw("FF D8"), raw("FF D8 FF"), raw("FF D8 FF E1 FF FF"), raw("FF D8 FF DB FF FF"),
          jpeg.substr(0, 700), std::string{"/9j/"}, std::string{"FFD8FFE1"}}) {
        std::string block;
        while (block.size() < 4096) {
            block += pattern;
        }
        JpegExtractor extractor{"auto"};
        for (int i = 0; i < 100; ++i) {
            extractor.feed({as_bytes(block)});
            while (const auto result = extractor.next(LineState::receiving)) {
                ASSERT_NE(result->kind, ScanResult::Kind::picture);
            }
            // Each of the two binary scanners may hold two segments of 64 KB.
            ASSERT_LT(extractor.bytes_held(), 300'000U) << to_hex(as_bytes(pattern.substr(0, 8)));
        }
    }
}

TEST(JpegExtractor, APictureThatNeverEndsIsGivenUpAtTheLimit)
{
    JpegExtractor extractor{"binary"};
    extractor.feed({as_bytes(card(1).substr(0, 700))});
    // The scanner for a console's output holds one more block, and no picture.
    const Bytes block(65536, 0x55);
    int too_large_count = 0;
    for (int i = 0; i < 300; ++i) {
        extractor.feed({block});
        while (const auto result = extractor.next(LineState::receiving)) {
            too_large_count += result->kind == ScanResult::Kind::too_large ? 1 : 0;
        }
        ASSERT_LE(extractor.bytes_held(), largest_picture + 3 * block.size());
    }
    EXPECT_EQ(too_large_count, 1);
    EXPECT_LE(extractor.bytes_held(), 3 * block.size());
}

TEST(JpegRequest, TakesTheEscapesOfC)
{
    EXPECT_EQ(to_hex(sender::unescape("request", R"(s\x10\x0a1\0\020\r\n\\)")),
              "73 10 0A 31 00 10 0D 0A 5C");
    for (const auto* const bad : {"\\", "\\x", "\\xg", "\\q", "\\777"}) {
        EXPECT_TRUE(contains(error_of([&] { sender::unescape("request", bad); }).what(),
                             "request cannot be"));
    }
}

}  // namespace
}  // namespace serialcam::test::serialjpeg_tests
