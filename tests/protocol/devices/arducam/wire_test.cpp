// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the bytes of an Arducam board's commands, and the parsing of its frames and description.

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/devices/arducam/parser.hpp"
#include "protocol/devices/arducam/wire.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/property.hpp"

#include <array>

namespace serialcam::test::arducam_tests {
namespace {

using namespace arducam;

/// What the parser makes of `input` and then silence, given `strides` of bytes in turn.
std::string parse(ByteView input, std::optional<Encoding> pictures = Encoding::jpeg,
                  const std::vector<int>& strides = {1})
{
    constexpr std::array names{"", "", "reply", "header", "picture", "lost", "cut", "bare"};
    Parser parser{pictures};
    std::string summary;
    std::size_t arrived = 0;
    bool ended = false;
    for (std::size_t turn = 0;;) {
        const auto parsed = parser.scan(input.first(arrived), ended);
        input = input.subspan(parsed.consumed);
        arrived -= parsed.consumed;
        if (parsed.kind == ParseResult::Kind::silence) {
            return summary;
        }
        if (parsed.kind == ParseResult::Kind::incomplete) {
            ended = arrived == input.size();
            arrived = std::min(arrived + strides[turn++ % strides.size()], input.size());
        } else {
            summary += concat(summary.empty() ? "" : ", ", names.at(static_cast<int>(parsed.kind)),
                              parsed.payload.empty() ? "" : " ", to_hex(parsed.payload));
        }
    }
}

const std::string next_picture = " FF AA 01 02 00 00 00 11 0A 0B FF BB";

TEST(ArducamWire, Commands)
{
    EXPECT_EQ(to_hex(select_format(Encoding::jpeg, 4)), "55 01 14 AA");
    EXPECT_EQ(to_hex(select_format(Encoding::rgb16, 1)), "55 01 21 AA");
    EXPECT_EQ(to_hex(select_format(Encoding::yuy2, 9)), "55 01 39 AA");
    EXPECT_EQ(to_hex(start_stream(2)), "55 02 02 AA");
    EXPECT_EQ(to_hex(take_picture()), "55 10 AA");
    EXPECT_EQ(to_hex(stop_stream()), "55 21 AA");
    EXPECT_EQ(to_hex(write_register(0x3A0F, 0x58)), "55 12 3A 0F 58 AA");
    EXPECT_EQ(to_hex(reset()), "55 FF 01 AA");
    EXPECT_TRUE(ends_early(hex("55 0E 00 AA 01 AA")));
    EXPECT_FALSE(ends_early(hex("55 0E 00 01 AA AA")));
}

TEST(ArducamWire, Replies)
{
    EXPECT_EQ(parse(hex("FF AA 03 06 00 00 00 17 03 03 02 0D 0A FF BB")),
              "reply 17 03 03 02 0D 0A");
    EXPECT_EQ(parse(hex("FF AA 05 06 00 00 00 17 03 03 26 0D 0A FF BB")),
              "reply 17 03 03 26 0D 0A");
    EXPECT_EQ(parse(hex("FF AA 05 06 00 00 00 18 06 12 0A 02 0D 0A FF BB")),
              "reply 18 06 12 0A 02 0D 0A");
    EXPECT_EQ(parse(hex("FF AA 03 06 00 00 00 17 03 02 0D 0A FF BB")), "");
    EXPECT_EQ(parse(as_bytes("ReportCameraInfo\r\nCamera Type:5MP\r\n")), "bare");
}

TEST(ArducamWire, RawPixelsMayLookLikeFraming)
{
    EXPECT_EQ(parse(hex("FF AA 01 06 00 00 00 11 FF BB FF AA 01 00 FF BB"), Encoding::yuy2),
              "header, picture FF BB FF AA 01 00");
}

TEST(ArducamWire, DamageCostsOnePicture)
{
    const std::string recovered = ", header, picture 0A 0B";
    const auto after = [](const std::string& bytes) { return parse(hex(bytes + next_picture)); };
    EXPECT_EQ(after("FF AA 01 03 00 00 00 11 01 02 FF BB"), "header, lost" + recovered);
    EXPECT_EQ(after("FF AA 01 03 00 00 00 11 01 02 03 04 FF BB"), "header, lost" + recovered);
    EXPECT_EQ(after("FF AA 01 F0 FF FF FF 11 01 02 FF BB"), "header, lost" + recovered);
    EXPECT_EQ(after("FF AA 01 03 00 00 00 11 01 FF AA 06 01 00 00 00 73 FF BB 02 03 FF BB"),
              "header, lost, reply 73" + recovered);
    EXPECT_EQ(after("FF AB 01 64 00 00 00 11 " + to_hex(Bytes(100, 7))), "lost" + recovered);
    EXPECT_EQ(parse(hex("FF AA 01 03 00 00 00 11 01")), "header, cut");
}

TEST(ArducamWire, AHeldBackLastByteCostsNothing)
{
    EXPECT_EQ(parse(hex("FF AA 01 02 00 00 00 11 01 02 FF")), "header, picture 01 02");
}

TEST(ArducamWire, AnySplitParsesAlike)
{
    const std::vector<Bytes> pieces{hex(next_picture.substr(1)),
                                    hex("FF AA 01 09 00 00 00 11"),
                                    hex("FF AA 05 06 00 00 00 18 06 12 0A 02 0D 0A FF BB"),
                                    hex("FF AA 02 05 00 00 00"),
                                    hex("FF BB"),
                                    hex("FF AA"),
                                    hex("FF"),
                                    hex("0A"),
                                    Bytes(40, 0),
                                    hex(to_hex(as_bytes("ReportCameraInfo")))};
    expect_always(500, [&pieces] {
        Bytes input;
        for (const auto& piece :
             *rc::gen::container<std::vector<Bytes>>(rc::gen::elementOf(pieces))) {
            append(input, piece);
        }
        const auto strides =
            *rc::gen::nonEmpty(rc::gen::container<std::vector<int>>(rc::gen::inRange(1, 40)));
        for (const std::optional<Encoding> kind :
             {std::optional<Encoding>{}, {Encoding::jpeg}, {Encoding::yuy2}}) {
            RC_ASSERT(parse(input, kind, strides) == parse(input, kind, {1 << 20}));
        }
    });
}

std::string sizes_for(int mask)
{
    const auto capabilities =
        Capabilities::parse(as_bytes(concat("Camera Support Resolution:", mask, "\r\n")));
    std::string text;
    for (const auto& size : capabilities.value().sizes) {
        text += concat(size.code, "=", size.format.size_name(), " ");
    }
    return text;
}

TEST(ArducamWire, TheMaskTellsTheNumbering)
{
    EXPECT_EQ(sizes_for(7894), "1=320x240 10=96x96 11=128x128 12=320x320 2=640x480 4=1280x720 "
                               "6=1600x1200 7=1920x1080 9=2592x1944 ");
    EXPECT_EQ(sizes_for(1 << 10), "12=320x320 ");
    EXPECT_EQ(sizes_for(7483), "3=320x240 0=96x96 1=128x128 4=320x320 5=640x480 8=1280x720 "
                               "10=1600x1200 11=1920x1080 12=2048x1536 ");
    EXPECT_EQ(sizes_for(2047), "3=320x240 0=96x96 1=128x128 2=160x120 4=320x320 5=640x480 "
                               "6=800x600 7=1024x768 8=1280x720 9=1280x1024 10=1600x1200 ");
    EXPECT_FALSE(Capabilities::parse(as_bytes("ReportCameraInfo\r\n")));
}

TEST(ArducamWire, AnEightBitBoardPrintsItsLargestGainAsMinusOne)
{
    const auto capabilities =
        Capabilities::parse(as_bytes("Camera Type:5MP\r\nCamera Support Resolution:11579\r\n"
                                     "Camera Gain Value Max:-1\r\n"));
    EXPECT_EQ(capabilities.value().gain.max, 65535);
    EXPECT_EQ(capabilities->sizes.back().format.size_name(), "2592x1936");
}

}  // namespace
}  // namespace serialcam::test::arducam_tests
