// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/wire.hpp"
#include "protocol/link/telnet.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/property.hpp"

#include <glib.h>

namespace serialcam::test {
namespace {

using Pieces = std::vector<Bytes>;

/// RapidCheck tries the same cases in every run, unless the caller's RC_PARAMS says otherwise.
[[maybe_unused]] const auto seeded = g_setenv("RC_PARAMS", "seed=1 max_success=500", FALSE);

/// Whole and broken-off `phrases` among stray bytes, since random bytes alone would mean nothing.
Bytes any_stream(const std::vector<Bytes>& phrases)
{
    Bytes stream;
    for (auto count = *rc::gen::inRange(0, 30); count > 0; --count) {
        auto phrase = *rc::gen::elementOf(phrases);
        if (*rc::gen::arbitrary<bool>()) {
            phrase.resize(*rc::gen::inRange<std::size_t>(0, phrase.size()));
            phrase.push_back(*rc::gen::arbitrary<std::uint8_t>());
        }
        append(stream, phrase);
    }
    return stream;
}

Pieces any_split(ByteView stream)
{
    Pieces pieces;
    while (!stream.empty()) {
        const auto piece =
            stream.first(std::min(*rc::gen::inRange<std::size_t>(1, 12), stream.size()));
        pieces.emplace_back(piece.begin(), piece.end());
        stream = stream.subspan(piece.size());
    }
    return pieces;
}

/// All that a driver would hear, and what it would be left holding.
std::vector<std::string> scanned(const Pieces& pieces, const Bytes& command)
{
    std::vector<std::string> all;
    Bytes pending;
    for (const auto& piece : pieces) {
        append(pending, piece);
        for (;;) {
            const auto heard = ptc::scan(pending, command);
            pending.erase(pending.begin(), pending.begin() + heard.consumed);
            if (heard.what == ptc::ScanResult::What::nothing) {
                break;
            }
            all.push_back(concat(static_cast<int>(heard.what), " ", static_cast<int>(heard.from),
                                 " ", heard.reply.succeeded, " ", to_hex(heard.reply.data)));
        }
    }
    all.push_back(to_hex(pending));
    return all;
}

TEST(AnySplit, OfAPtcStreamIsHeardAlike)
{
    expect_always(100, [] {
        const auto command = hex(*rc::gen::element<std::string>(
            "", "56 00 11 00", "56 00 26 00", "56 00 34 01 00", "56 00 36 01 00", "56 00 85 01 01",
            "56 00 31 05 04 01 00 19 11", "56 00 32 0C 00 0A 00 00 00 00 00 00 00 20 00 FF"));
        const auto stream =
            any_stream({command.empty() ? Bytes{0} : command, hex("76 00 11 00 03 56 43 30"),
                        hex("76 00 26 00"), hex("76 00 34 00 04 00 00 76 00"),
                        hex("76 00 36 00 00"), hex("76 01 36 00 00"), hex("76 00 85 00"),
                        hex("76 00 31 01 00"), hex("76 00 32 00 00"), hex("76 02 39 00 00"),
                        hex(to_hex(as_bytes("error"))), hex(to_hex(as_bytes("Init end")))});
        RC_ASSERT(scanned(any_split(stream), command) == scanned({stream}, command));
    });
}

TEST(AnySplit, OfAnRfc2217StreamIsHeardAlike)
{
    const auto parsed = [](const Pieces& pieces) {
        telnet::Parser parser;
        telnet::Received heard;
        for (const auto& piece : pieces) {
            parser.feed(piece, heard);
        }
        return heard;
    };
    expect_always(100, [&] {
        const auto stream =
            any_stream({hex("76 00 0D"), hex("FF FF"), hex("FF FD 2C"), hex("FF FE 2C"),
                        hex("FF FB 2C"), hex("FF FB 01"), hex("FF F1"), hex("FF FA 2C 6B 00 FF F0"),
                        hex("FF FA 2C 65 00 01 FF FF 00 FF F0")});
        RC_ASSERT(parsed(any_split(stream)) == parsed({stream}));
        RC_ASSERT(parsed(any_split(telnet::escape(stream))).data == stream);
    });
}

}  // namespace
}  // namespace serialcam::test
