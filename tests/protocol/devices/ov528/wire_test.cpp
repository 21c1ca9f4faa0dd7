// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the OV528's commands against the manual's bytes, and the parsing of replies and packages.

#include "protocol/devices/ov528/wire.hpp"

#include "tests/support/expect.hpp"

namespace serialcam::test::ov528_tests {
namespace {

using namespace ov528;

TEST(Ov528Wire, CommandsHaveTheManualsBytes)
{
    for (const auto& [frame, bytes] : {
             std::pair{ov528::sync(), "AA 0D 00 00 00 00"},
             {acknowledge_sync(), "AA 0E 0D 00 00 00"},
             {select_mode({{Encoding::jpeg, 320, 240}, 7, 5}), "AA 01 00 07 03 05"},
             {select_mode({{Encoding::rgb16, 128, 96}, 6, 11}), "AA 01 00 06 0B 07"},
             {set_package_size(512), "AA 06 08 00 02 00"},
             {take_snapshot(Encoding::jpeg), "AA 05 00 00 00 00"},
             {take_snapshot(Encoding::gray8), "AA 05 01 00 00 00"},
             {get_snapshot(), "AA 04 01 00 00 00"},
             {get_package(0x102), "AA 0E 00 00 02 01"},
             {end_packages(), "AA 0E 00 00 F0 F0"},
             {acknowledge_raw(), "AA 0E 0A 00 01 00"},
             {set_rate(7200), "AA 07 FF 01 00 00"},
             {set_rate(115200), "AA 07 0F 01 00 00"},
             {set_rate(921600), "AA 07 01 01 00 00"},
             {set_rate(1'228'800), "AA 07 02 00 00 00"},
             {set_rate(3'686'400), "AA 07 00 00 00 00"},
             {reset_all(), "AA 08 00 00 00 FF"},
             {reset_state(), "AA 08 01 00 00 FF"},
             {set_mains(1), "AA 13 01 00 00 00"},
             {set_tone(-2, 0, 2), "AA 14 00 02 04 00"},
             {sleep_after(15s), "AA 15 0F 00 00 00"},
         }) {
        EXPECT_EQ(to_hex(frame), bytes);
    }
}

TEST(Ov528Wire, AReplyIsFoundPastJunkEchoAndOtherReplies)
{
    const auto heard = hex("00 AA AA 04 01 00 00 00 AA 0E 05 06 00 00 AA 0E 04 07 00 00 "
                           "AA 0A 01 03 02 01 FF");
    const auto reply = find_reply(heard, get_snapshot()).value();
    EXPECT_FALSE(reply.error);
    EXPECT_EQ(reply.length, 0x010203U);
    EXPECT_EQ(reply.end, heard.size() - 1);
    EXPECT_FALSE(find_reply(ByteView{heard}.first(heard.size() - 2), get_snapshot()));
    EXPECT_EQ(find_reply(hex("AA 0F 00 09 0F 00"), get_snapshot()).value().error, 0x0F);
}

TEST(Ov528Wire, TheEchoOfAHandshakeIsNoAnswer)
{
    EXPECT_FALSE(
        find_reply(hex("AA 0D 00 00 00 00 AA 0E 0D 00 00 00 AA 0E 00 00 F0 F0"), ov528::sync()));
    EXPECT_TRUE(find_reply(hex("AA 0E 0D 00 00 00 AA 0D 00 00 00 00"), ov528::sync()));
    EXPECT_TRUE(find_reply(hex("AA 0E 0D 05 00 00"), ov528::sync()));
}

TEST(Ov528Wire, APackageWithAnyByteLostOrBitFlippedIsRefused)
{
    const auto whole = hex("01 01 03 00 FF D8 FF DB 00");
    EXPECT_EQ(package_at(whole).value().number, 257U);
    EXPECT_EQ(to_hex(package_at(whole).value().data), "FF D8 FF");
    for (std::size_t at = 0; at < whole.size(); ++at) {
        auto shorter = whole;
        shorter.erase(shorter.begin() + static_cast<std::ptrdiff_t>(at));
        EXPECT_FALSE(package_at(shorter)) << at;
        for (int bit = 0; bit < 8; ++bit) {
            auto flipped = whole;
            flipped[at] ^= 1U << bit;
            EXPECT_FALSE(package_at(flipped)) << at << " " << bit;
        }
    }
}

}  // namespace
}  // namespace serialcam::test::ov528_tests
