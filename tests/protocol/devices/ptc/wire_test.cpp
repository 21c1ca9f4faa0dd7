// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the PTC commands and the reply parser against the bytes in the manuals.

#include "protocol/devices/ptc/wire.hpp"
#include "tests/support/expect.hpp"

namespace serialcam::test::ptc_tests {
namespace {

using namespace ptc;

constexpr Address first{0};

/// Expects a command's bytes, and that the manual's reply to it means success.
void expect_exchange(const Bytes& command, std::string_view sent, std::string_view reply)
{
    EXPECT_EQ(to_hex(command), sent);
    const auto heard = scan(hex(reply), hex(sent));
    EXPECT_EQ(heard.what, ScanResult::What::reply) << reply;
    EXPECT_TRUE(heard.reply.succeeded) << reply;
}

TEST(PtcWire, Version)
{
    const std::string reply = "76 00 11 00 0B 50 54 43 31 4D 33 20 31 2E 30 30";
    expect_exchange(get_version(first), "56 00 11 00", reply);
    EXPECT_EQ(as_text(scan(hex(reply), get_version(first)).reply.data), "PTC1M3 1.00");
}

TEST(PtcWire, ResetAndBanner)
{
    expect_exchange(reset(first, Family::vga), "56 00 26 00 00", "76 00 26 00");
    expect_exchange(reset(first, Family::megapixel), "56 00 26 00", "76 00 26 00");
    expect_exchange(reset(Address{2}, Family::megapixel), "56 02 26 00", "76 02 26 00");
    const auto banner =
        as_bytes("Version:PTC1M3 1.05(AR) MEID_Num:00 ImageWidth:1280,ImageHeight:960 Init end");
    EXPECT_EQ(scan(banner, {}).what, ScanResult::What::banner);
}

TEST(PtcWire, CaptureLengthReadAndResume)
{
    expect_exchange(freeze(first), "56 00 36 01 00", "76 00 36 00 00");
    expect_exchange(resume(first), "56 00 36 01 03", "76 00 36 00 00");
    expect_exchange(get_length(first), "56 00 34 01 00", "76 00 34 00 04 00 00 30 C8");
    EXPECT_EQ(big_endian(scan(hex("76 00 34 00 04 00 01 4B C6"), get_length(first)).reply.data),
              0x14BC6U);
    expect_exchange(read_buffer(first, 0, 0x14BC6),
                    "56 00 32 0C 00 0A 00 00 00 00 00 01 4B C6 00 FF", "76 00 32 00 00 FF D8");
    EXPECT_EQ(to_hex(read_buffer(first, 0x1208, 0x200)),
              "56 00 32 0C 00 0A 00 00 12 08 00 00 02 00 00 FF");
    EXPECT_EQ(to_hex(data_frame(first)), "76 00 32 00 00");
    EXPECT_FALSE(scan(hex("76 00 36 00 0E"), freeze(first)).reply.succeeded);
}

TEST(PtcWire, Sizes)
{
    expect_exchange(store_size(first, 0x11), "56 00 31 05 04 01 00 19 11", "76 00 31 00 00");
    expect_exchange(store_size(first, 0x11), "56 00 31 05 04 01 00 19 11", "76 00 31 01 00");
    EXPECT_EQ(to_hex(store_size(first, 0x00)), "56 00 31 05 04 01 00 19 00");
    EXPECT_EQ(to_hex(store_size(first, 0x22)), "56 00 31 05 04 01 00 19 22");
    EXPECT_EQ(to_hex(store_size(first, 0x33)), "56 00 31 05 05 01 00 19 33");
    EXPECT_EQ(to_hex(store_size(first, 0x44)), "56 00 31 05 05 01 00 19 44");
    EXPECT_EQ(to_hex(store_size(first, 0x55)), "56 00 31 05 05 01 00 19 55");
    EXPECT_EQ(to_hex(get_stored_size(first)), "56 00 30 04 04 01 00 19");
}

TEST(PtcWire, BaudRates)
{
    for (const auto& [baud, code] : {std::pair{9600, "AE C8"},
                                     {19200, "56 E4"},
                                     {38400, "2A F2"},
                                     {57600, "1C 4C"},
                                     {115200, "0D A6"}}) {
        expect_exchange(set_baud(first, baud), concat("56 00 24 03 01 ", code), "76 00 24 00 00");
        for (const auto* const reply : {"76 00 31 00", "76 00 31 00 00"}) {
            expect_exchange(store_baud(first, baud), concat("56 00 31 06 04 02 00 08 ", code),
                            reply);
        }
    }
    EXPECT_EQ(to_hex(store_baud(first, 230400)), "56 00 31 06 05 02 00 08 EE A1");
    EXPECT_EQ(to_hex(store_baud(first, 460800)), "56 00 31 06 05 02 00 08 EE A2");
    EXPECT_EQ(to_hex(store_baud(first, 921600)), "56 00 31 06 05 02 00 08 EE A3");
    EXPECT_TRUE(contains(error_of([] { store_baud(first, 14400); }).what(), "9600, 19200"));
}

TEST(PtcWire, Settings)
{
    expect_exchange(set_compression(first, 0x36), "56 00 31 05 01 01 12 04 36", "76 00 31 00 00");
    expect_exchange(store_address(first, Address{2}), "56 00 31 05 04 01 00 06 02",
                    "76 00 31 00 00");
    expect_exchange(set_light(first, true), "56 00 85 01 01", "76 00 85 00");
    expect_exchange(set_light(first, false), "56 00 85 01 00", "76 00 85 00");
}

TEST(PtcWire, Motion)
{
    expect_exchange(set_motion_detection(first, true), "56 00 37 01 01", "76 00 37 00 00");
    expect_exchange(set_motion_detection(first, false), "56 00 37 01 00", "76 00 37 00 00");
    expect_exchange(set_motion_sensitivity(first, 3), "56 00 31 05 01 01 1A 6E 03",
                    "76 00 31 00 00");
    EXPECT_EQ(to_hex(route_motion_to_uart(first)), "56 00 42 03 00 01 01");
    for (const auto* const report : {"76 00 39 00 00", "76 00 39 00 07", "76 00 39 03 01 02 03"}) {
        EXPECT_EQ(scan(hex(report), freeze(first)).what, ScanResult::What::motion) << report;
    }
}

TEST(PtcWire, Overlay)
{
    OverlayLine line{.shown = true, .font = 1, .colour = 0xFF0000FF, .background = 0xFFFFFFFF};
    append(line.text, as_bytes("0123456789"));
    expect_exchange(set_overlay(first, line),
                    "56 00 86 16 01 00 01 00 00 00 00 00 7C FF FF 0A 30 31 32 33 34 35 36 37 38 39",
                    "76 00 86 01 00");
    EXPECT_EQ(
        to_hex(set_overlay(first, {.line = 3, .font = 2, .x = 1918, .y = 301, .colour = 0xFF0000})),
        "56 00 86 0C 00 03 02 07 7E 01 2C 1F 00 FF FE 00");
}

TEST(PtcWire, CommandsBeyondTheManuals)
{
    expect_exchange(set_live_size(first, 0x11), "56 00 54 01 11", "76 00 54 00 00");
    expect_exchange(set_power_save(first, true), "56 00 3E 03 00 01 01", "76 00 3E 00 00");
    expect_exchange(set_grey(first, true), "56 00 8C 01 01", "76 00 8C 01 00");
    expect_exchange(get_light_sensor(first), "56 00 8D 01 00", "76 00 8D 02 00 01");
    expect_exchange(get_lone_address(), "56 FF 90 01 21", "76 FF 90 02 21 07");
    expect_exchange(get_long_length(first), "56 00 34 02 00 00",
                    "76 00 34 00 0A 00 00 30 C8 01 40 00 F0 12 34");
    const auto exposure = set_record(first, Record::exposure, hex("05 4B"));
    expect_exchange(exposure, "56 00 93 04 01 01 05 4B", "76 00 93 03 01 01 00");
    for (const auto* const refusal : {"76 00 93 03 01 01 01", "76 00 93 03 00", "76 00 3E 00 0E"}) {
        const auto heard = scan(hex(refusal), exposure);
        EXPECT_EQ(heard.what, ScanResult::What::reply) << refusal;
        EXPECT_FALSE(heard.reply.succeeded) << refusal;
    }
    EXPECT_EQ(scan(hex("76 00 39 03 01 00 05"), {}).report.count, 5);
    // The check value of CRC-16/Modbus.
    EXPECT_EQ(crc_of(as_bytes("123456789")), 0x4B37);
}

TEST(PtcWire, TheWordErrorIsARefusal)
{
    const auto heard = scan(hex("65 72 72 6F 72"), set_light(first, true));
    EXPECT_EQ(heard.what, ScanResult::What::reply);
    EXPECT_FALSE(heard.reply.succeeded);
}

TEST(PtcWire, JunkEchoesAndOtherAddressesArePassedOver)
{
    OverlayLine line;
    append(line.text, as_bytes("error Init end"));
    const auto command = set_overlay(first, line);
    auto input = hex("00 76");
    append(input, command);
    append(input, hex("76 01 86 01 00"));
    EXPECT_EQ(scan(input, command).what, ScanResult::What::nothing);
    append(input, hex("76 00 86 01 00"));
    EXPECT_TRUE(scan(input, command).reply.succeeded);
    EXPECT_EQ(scan(input, command).consumed, input.size());
}

}  // namespace
}  // namespace serialcam::test::ptc_tests
