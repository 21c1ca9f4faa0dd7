// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the bytes of the Dimera's commands, the parsing of its replies, and the auto-exposure rule.

#include "protocol/devices/legacy/exposure.hpp"
#include "protocol/devices/legacy/wire.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/property.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace serialcam::test::legacy_tests {
namespace {

using namespace legacy;

void expect_request(const Request& request, std::string_view command, std::size_t reply_size)
{
    EXPECT_EQ(to_hex(request.command), command);
    EXPECT_EQ(request.size, reply_size) << command;
}

Bytes joined(std::initializer_list<Bytes> parts)
{
    Bytes all;
    for (const auto& part : parts) {
        append(all, part);
    }
    return all;
}

Bytes sum(const Bytes& data)
{
    return {byte_of(std::accumulate(data.begin(), data.end(), 0U))};
}

TEST(LegacyWire, Commands)
{
    expect_request(modem_check(), "41 54 0D", 0);
    expect_request(get_version(), "05", 3);
    expect_request(line_test(), "09", 256);
    expect_request(set_baud(9600), "69 01", 0);
    expect_request(set_baud(76800), "69 06", 0);
    expect_request(set_baud(115200), "69 07", 0);
    expect_request(set_baud(460800), "69 09", 0);
    expect_request(get_identity(), "35", 4);
    expect_request(get_features(), "6D", 5);
    expect_request(get_flash_memory(), "5D", 49);
    expect_request(get_picture_count(), "55", 2);
    expect_request(get_picture_info(258), "71 02 01", 3);
    expect_request(get_thumbnail(1), "61 01 00", 3844);
    expect_request(load_picture(2), "59 02 00", 0);
    expect_request(snap(0x6665, true), "2D 65 66", 0);
    expect_request(snap(6668, false), "19 0C 1A", 0);
    expect_request(read_rows(640, 0, 32), "49 04 00 1C 00 04 00 A0 00 20 01 80 00 00", 20481);
    expect_request(resend_view(large_view), "29 FB", 6145);
    expect_request(resend_view(small_view), "29 FF", 1537);
    expect_request(read_row(320, 255), "15 03 01 1C 00 04 00 50 00", 321);
    expect_request(view({.y = 3}, 1667), "21 80 03 00 83 06 FB", 6145);
    expect_request(view({small_view, 8, 223, 197}, 1), "21 03 C5 DF 01 00 FF", 1537);
}

TEST(LegacyWire, Facts)
{
    EXPECT_EQ(parse_version(hex("02 01 61")), "1.02a");
    EXPECT_EQ(parse_version({}), "unknown");
    const auto identity = parse_identity(hex("34 12 02 11")).value();
    EXPECT_EQ(identity.maker, 0x234);
    EXPECT_EQ(identity.version, 1);
    EXPECT_EQ(identity.year, 1998);
    EXPECT_EQ(identity.week, 17);
    EXPECT_EQ(parse_picture_info(hex("FF FF 7F")), fine_picture);
    EXPECT_EQ(parse_picture_info(hex("00 00 80")), standard_picture);

    const auto features = parse_features(hex("41 20 96 64 C8")).value();
    EXPECT_TRUE(features.has_flash && features.on_mains && !features.has_size_switch);
    EXPECT_EQ(features.battery, 50);
    EXPECT_EQ(parse_features(hex("00 20 10 64 C8"))->battery, 0);
    EXPECT_FALSE(parse_features(hex("00 00 96 64 C8"))->battery);
    EXPECT_FALSE(parse_features(hex("00 20 96 64 64"))->battery);
}

TEST(LegacyWire, AModemIsKnownWithOrWithoutItsEcho)
{
    EXPECT_TRUE(is_modem(as_bytes("AT\r\r\nOK\r\n")));
    EXPECT_TRUE(is_modem(as_bytes("\r\nOK\r\n")));
    EXPECT_TRUE(is_modem(as_bytes("AT\r0\r")));
    EXPECT_FALSE(is_modem(hex("21")));
    EXPECT_FALSE(is_modem(hex("41 54 0D")));
    EXPECT_FALSE(is_modem(hex("41 54 0D 21")));
}

TEST(LegacyWire, ThreeExtraViewfinderBytesAreBelievedTheSecondTime)
{
    const Bytes ack{0x21};
    const Bytes extra{1, 2, 3};
    Bytes packed(1536, 0x77);
    packed.front() = 0xF0;
    for (const auto& reply : {joined({ack, extra, packed, sum(packed)}),
                              joined({ack, extra, packed, sum(joined({extra, packed}))}),
                              joined({ack, packed, sum(packed), extra})}) {
        ViewParser parser;
        EXPECT_FALSE(parser.parse(small_view, reply));
        EXPECT_TRUE(parser.parse(small_view, joined({ack, packed, sum(packed)})));
        EXPECT_FALSE(parser.parse(small_view, reply));
        const auto pixels = parser.parse(small_view, reply).value();
        EXPECT_EQ(to_hex(ByteView{pixels}.first(3)), "FF 00 77");
        EXPECT_EQ(pixels.size(), 64U * 48);
        EXPECT_EQ(parser.padding(), 3U);
    }
}

TEST(LegacyWire, AnySplitOfAStreamGivesTheSameReply)
{
    const MarkerQuery marker_query{hex("35"), hex("21 00 10 02 11")};
    expect_always(200, [&](const Bytes& reply, bool repeated) {
        const auto stream =
            joined({reply, marker_query.marker, repeated ? marker_query.marker : Bytes{}});
        for (std::size_t heard = 0; heard <= stream.size(); ++heard) {
            const auto found = marker_query.find_in(ByteView{stream}.first(heard));
            const bool ends_mark = heard > reply.size() && (heard - reply.size() + 4) % 5 >= 3;
            RC_ASSERT(found.has_value() == ends_mark);
            RC_ASSERT(found.value_or(reply.size()) == reply.size());
        }
    });
}

TEST(LegacyWire, AMarkerIsLearntOnlyFromTwoWholeAnswersRunning)
{
    EXPECT_FALSE(MarkerQuery::learn(get_identity(), hex("21 00 10 02 21 00 10 02 11")));
    EXPECT_FALSE(MarkerQuery::learn(get_identity(), hex("21 00 10 02 11 07 21 00 10 02 11 07")));
    EXPECT_EQ(MarkerQuery::learn(get_identity(), hex("21 00 10 21 00 10 02 11 21 00 10 02 11"))
                  .value()
                  .marker,
              hex("21 00 10 02 11"));
}

TEST(LegacyWire, NoSingleFaultPassesEvenWhenItKeepsTheSum)
{
    expect_always(200, [] {
        // Zeros can come and go without changing the sum.
        const auto row =
            *rc::gen::container<Bytes>(320, rc::gen::element<std::uint8_t>(0, 0, 0x21));
        auto reply = joined({{0x21}, row, sum(row)});
        RC_ASSERT(std::ranges::equal(data_of(read_row(320, 0), reply).value(), row));
        const auto at = reply.begin() + *rc::gen::inRange(0, 322);
        const int fault = *rc::gen::inRange(0, 3);
        if (fault == 0) {
            reply.erase(at);
        } else if (fault == 1) {
            reply.insert(at, 0);
        } else {
            *at ^= 1U << *rc::gen::inRange(0, 8);
        }
        RC_ASSERT(!data_of(read_row(320, 0), reply));
    });
}

TEST(LegacyExposure, SettlesOnLinearAndLogarithmicSensors)
{
    for (const bool linear : {true, false}) {
        for (const double right : {12, 100, 1667, 9000}) {
            const auto picture = [&](int exposure) {
                const double level =
                    linear ? 8 * exposure / right : 8 + 2.7 * std::log(exposure / right);
                return Bytes(16, byte_of(17 * static_cast<int>(std::clamp(level, 0.0, 15.0))));
            };
            int exposure = 1667;
            for (int i = 0; i < 6; ++i) {
                exposure = next_exposure(exposure, picture(exposure));
            }
            EXPECT_NEAR(picture(exposure)[0], 128, 16) << linear << " " << right;
        }
    }
}

}  // namespace
}  // namespace serialcam::test::legacy_tests
