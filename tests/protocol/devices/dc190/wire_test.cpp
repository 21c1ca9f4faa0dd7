// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests every DC190 command against the manual's bytes, and the parsing of replies and typed
// commands.

#include "protocol/devices/dc190/type.hpp"
#include "protocol/devices/dc190/wire.hpp"
#include "tests/support/property.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>
#include <set>

namespace serialcam::test::dc190_tests {
namespace {

using namespace dc190;

Action action_of(std::string_view line)
{
    return parse_action(split(line, ' '), true);
}

/// A command line, and the opcode and three parameters that the manual gives for it.
struct Row {
    const char* line;
    const char* bytes;
};

// In the manual's order, and written out without a look at the table.
constexpr Row rows[] = {
    {"preset load", "03 00 00 00"},
    {"preset save", "03 00 01 00"},
    {"factory-reset", "03 01 00 00"},
    {"slideshow on", "04 01 00 00"},
    {"slideshow-delay manual", "06 05 00 00"},
    {"quality low", "07 02 00 00"},
    {"copy-to-usb", "08 00 00 00"},
    {"zoom-stop", "10 00 00 00"},
    {"zoom-start wide", "11 01 00 00"},
    {"zoom 615", "13 67 02 00"},
    {"zoom 431", "13 AF 01 00"},
    {"auto-erase on", "14 01 00 00"},
    {"digital-zoom-limit 10", "15 0A 00 00"},
    {"digital-zoom 60", "18 3C 00 00"},
    {"focus-stop", "19 00 00 00"},
    {"focus-start far 5", "1A 01 05 00"},
    {"focus 324 2", "1B 44 01 02"},
    {"zoom-start-af tele", "1D 00 00 00"},
    {"zoom-af 300", "1F 2C 01 00"},
    {"white-balance awb", "22 01 00 00"},
    {"pan on", "26 01 00 00"},
    {"mask highlight", "27 02 00 00"},
    {"freeze on", "2C 01 00 00"},
    {"iris 200", "30 01 C8 00"},
    {"negative on", "36 01 00 00"},
    {"color gray", "37 01 00 00"},
    {"language czech", "38 0C 00 00"},
    {"brightness-step -1", "39 00 00 00"},
    {"source pc", "3A 01 00 00"},
    {"digital-zoom-after-optical on", "40 01 00 00"},
    {"get-master-version", "45 00 00 00"},
    {"get-auto-exposure", "46 00 00 00"},
    {"logo power-off", "47 01 00 00"},
    {"playback-page down", "4A 01 00 00"},
    {"osd on", "4B 01 00 00"},
    {"get-slave-version", "4D 00 00 00"},
    {"get-lamp", "50 00 00 00"},
    {"get-sharpness", "51 00 00 00"},
    {"register-1 write 255", "52 01 FF 00"},
    {"register-2 read 7", "53 00 07 00"},
    {"register-3 write 0xA0", "54 01 A0 00"},
    {"get-mains", "58 00 00 00"},
    {"get-zoom", "60 00 00 00"},
    {"get-digital-zoom", "62 00 00 00"},
    {"get-focus", "64 00 00 00"},
    {"get-freeze", "78 00 00 00"},
    {"get-iris", "7A 00 00 00"},
    {"get-negative", "87 00 00 00"},
    {"get-color", "88 00 00 00"},
    {"get-brightness", "89 00 00 00"},
    {"get-mixed-zoom", "8A 00 00 00"},
    {"get-menu", "8B 00 00 00"},
    {"capture-type disabled", "96 02 00 00"},
    {"capture-time 72h", "97 06 00 00"},
    {"capture-interval 5min", "98 05 00 00"},
    {"key menu", "A0 06 00 00"},
    {"autofocus", "A3 01 00 00"},
    {"sharpness gray", "A7 02 00 00"},
    {"image-mode microscope", "A9 03 00 00"},
    {"night-vision on", "AB 01 00 00"},
    {"system on", "B0 01 00 00"},
    {"power off", "B1 00 00 00"},
    {"capture record", "B2 01 00 00"},
    {"playback pbp", "B3 01 00 00"},
    {"rotation 270", "B4 03 00 00"},
    {"delete format", "B6 02 00 00"},
    {"get-system", "B7 00 00 00"},
    {"lamp top", "C1 03 00 00"},
    {"volume 16", "D6 10 00 00"},
    {"get-volume", "D7 00 00 00"},
};

class Dc190Opcode : public testing::TestWithParam<Row> {};

TEST_P(Dc190Opcode, GoesOutAsTheManualHasItAndIsAcknowledged)
{
    Rig rig{device_type(), "dc190"};
    rig.open();
    rig.simulator.forget();
    rig.driver->perform(action_of(GetParam().line));
    EXPECT_EQ(std::ranges::count(rig.simulator.commands(), concat("A0 ", GetParam().bytes, " AF")),
              1);
    EXPECT_EQ(field<std::string>(rig.notices.back().second, "status"), "ack");
}

INSTANTIATE_TEST_SUITE_P(, Dc190Opcode, testing::ValuesIn(rows), [](const auto& row) {
    return concat(std::string_view{row.param.bytes}.substr(0, 2), "_", row.index);
});

TEST(Dc190Wire, TheRowsAndTheTableHaveTheSame67Opcodes)
{
    std::set<int> written;
    for (const auto& row : rows) {
        written.insert(hex(row.bytes)[0]);
    }
    std::set<int> listed;
    for (const auto& command : commands()) {
        listed.insert(command.opcode);
    }
    EXPECT_EQ(written.size(), 67U);
    EXPECT_EQ(listed, written);
    EXPECT_EQ(std::ranges::count(commands(), Command::Kind::query, &Command::kind), 18);
}

TEST(Dc190Wire, NamedValuesHaveTheManualsCodes)
{
    const auto expect_codes = [](const char* name, int code, const char* values) {
        for (const auto& value : split(values, ' ')) {
            const auto action = action_of(concat(name, " ", value));
            EXPECT_EQ(encode(find_command(name), action.arguments)[2], code++) << name << value;
        }
    };
    expect_codes("lamp", 0, "off lamp both top");
    expect_codes("key", 1, "enter up down left right menu");
    expect_codes("rotation", 0, "0 90 180 270");
    expect_codes("image-mode", 0, "normal slide film microscope");
    expect_codes("delete", 0, "one all format");
    expect_codes("quality", 0, "high medium low");
    expect_codes("brightness-step", 0, "-1 +1");
    expect_codes("slideshow-delay", 0, "500ms 1s 3s 5s 10s manual");
    expect_codes("capture-time", 0, "1h 2h 4h 8h 24h 48h 72h");
    expect_codes("capture-interval", 0, "5s 10s 30s 1min 2min 5min");
    expect_codes("language", 0,
                 "english traditional-chinese german french spanish russian dutch finnish polish "
                 "italian portuguese swedish czech");
}

/// The report of the reply in `bytes`, which must be the same after any of some stray bytes.
Fields read(std::string_view name, const std::string& bytes)
{
    const auto& command = find_command(name);
    const auto clean = scan(hex(bytes), command).reply;
    const auto torn = bytes.substr(0, 6);
    for (const auto& stray : std::vector<std::string>{"A0 ", "AF ", "00 FF ", "A0 A0 AF AF ", torn,
                                                      torn + "01 ", "A0 99 00 00 00 AF "}) {
        const auto noisy = hex(stray + bytes + " A0");
        EXPECT_EQ(scan(noisy, command).reply, clean) << stray << bytes;
        EXPECT_EQ(scan(noisy, command).consumed, noisy.size() - 1) << stray << bytes;
    }
    return report_of(command, clean.value());
}

TEST(Dc190Wire, MarksInsideAPacketAreData)
{
    EXPECT_EQ(field<int>(read("get-zoom", "A0 60 A0 00 00 AF"), "zoom"), 160);
    EXPECT_EQ(field<int>(read("get-zoom", "A0 60 AF 00 00 AF"), "zoom"), 175);
    EXPECT_EQ(field<int>(read("get-zoom", "A0 60 AF 01 00 AF"), "zoom"), 431);
    EXPECT_EQ(field<int>(read("get-iris", "A0 7A 01 A0 00 AF"), "iris"), 160);
    EXPECT_EQ(field<std::string>(read("key", "A0 A0 01 00 00 AF"), "status"), "ack");
}

TEST(Dc190Wire, AVersionsThirdLetterIsNoStatus)
{
    for (const auto last : std::string{"0123B"}) {
        const auto bytes = concat("31 30 ", to_hex(Bytes{byte_of(last)}), " AF");
        const auto master = read("get-master-version", "A0 45 " + bytes);
        EXPECT_EQ(field<std::string>(master, "version"), std::string{"DHM10"} + last);
        EXPECT_FALSE(field<bool>(master, "zoom-moving"));
        EXPECT_EQ(field<std::string>(read("get-slave-version", "A0 4D " + bytes), "version"),
                  std::string{"DHO10"} + last);
    }
    EXPECT_EQ(field<std::string>(read("get-master-version", "A0 45 00 00 22 AF"), "status"),
              "ignore");
}

TEST(Dc190Wire, TheStatusHasAnAnswerAndThreeLensBits)
{
    const auto zooming = read("zoom", "A0 13 A0 00 20 AF");
    EXPECT_EQ(field<std::string>(zooming, "status"), "ack");
    EXPECT_TRUE(field<bool>(zooming, "zoom-moving"));
    EXPECT_FALSE(field<bool>(zooming, "focus-moving") || field<bool>(zooming, "iris-moving"));
    const auto refused = read("zoom", "A0 13 00 00 11 AF");
    EXPECT_EQ(field<std::string>(refused, "status"), "nak");
    EXPECT_TRUE(field<bool>(refused, "focus-moving"));
    const auto busy = read("zoom", "A0 13 00 00 42 AF");
    EXPECT_EQ(field<std::string>(busy, "status"), "ignore");
    EXPECT_TRUE(field<bool>(busy, "iris-moving"));
    for (const auto* const unused : {"03", "04", "08", "80"}) {
        EXPECT_FALSE(scan(hex(concat("A0 13 00 00 ", unused, " AF")), find_command("zoom")).reply);
    }
}

TEST(Dc190Wire, AutoEraseAnswersUnderEitherOpcode)
{
    EXPECT_EQ(field<std::string>(read("auto-erase", "A0 13 01 00 00 AF"), "status"), "ack");
    EXPECT_EQ(field<std::string>(read("auto-erase", "A0 14 01 00 00 AF"), "status"), "ack");
    EXPECT_FALSE(scan(hex("A0 14 01 00 00 AF"), find_command("zoom")).reply);
}

TEST(Dc190Wire, ResultsComeByName)
{
    EXPECT_EQ(field<std::string>(read("get-lamp", "A0 50 02 00 00 AF"), "lamp"), "both");
    EXPECT_EQ(field<int>(read("get-lamp", "A0 50 09 00 00 AF"), "lamp"), 9);
    EXPECT_EQ(field<std::string>(read("get-iris", "A0 7A 02 10 00 AF"), "iris-mode"), "stop");
    EXPECT_EQ(field<int>(read("get-mixed-zoom", "A0 8A A3 02 00 AF"), "mixed-zoom"), 675);
    const auto starting = read("get-system", "A0 B7 00 01 00 AF");
    EXPECT_FALSE(field<bool>(starting, "ready"));
    EXPECT_TRUE(field<bool>(starting, "power"));
}

TEST(Dc190Wire, BadCommandLinesAreRefusedWithWhatIsAllowed)
{
    for (const auto& [line, advice] :
         {std::pair{"zoom 616", "zoom cannot be '616'. It takes 0 to 615."},
          {"digital-zoom-limit 0", "1 to 10"},
          {"lamp 2", "off, lamp, both or top"},
          {"focus 1 6", "The speed of focus cannot be '6'"},
          {"focus-start", "takes near|far [0..5]"},
          {"autofocus 1", "takes no value"},
          {"zom 1", "no command 'zom'. Choose from power, "},
          {"", "no command ''"},
          {"factory-reset", "allow-destructive=true"},
          {"delete one", "--yes"},
          {"register-2 write 0", "cannot be undone"}}) {
        const auto words = split(line, ' ');
        EXPECT_TRUE(contains(error_of([&] { parse_action(words, false); }).what(), advice));
    }
    EXPECT_EQ(describe(parse_action({"Register-2", "READ", "0"}, false)), "register-2 read 0");
    EXPECT_EQ(describe(parse_action({"preset", "load"}, false)), "preset load");
}

/// The replies in `bytes`, when they arrive in pieces of the given lengths and then the rest.
std::vector<Reply> replies(ByteView bytes, const Command& command, std::vector<std::size_t> pieces)
{
    std::vector<Reply> found;
    std::size_t from = 0;
    std::size_t arrived = 0;
    pieces.push_back(bytes.size());
    for (const auto piece : pieces) {
        arrived = std::min(arrived + piece, bytes.size());
        for (bool more = true; more;) {
            const auto heard = scan(bytes.first(arrived).subspan(from), command);
            from += heard.consumed;
            more = heard.reply.has_value();
            if (more) {
                found.push_back(*heard.reply);
            }
        }
    }
    return found;
}

TEST(Dc190Wire, AnySplitOfAStreamParsesAlike)
{
    std::size_t total = 0;
    expect_always(100, [&] {
        const auto& command = commands()[*rc::gen::inRange<std::size_t>(0, commands().size())];
        const auto byte = rc::gen::element<std::uint8_t>(0xA0, 0xAF, command.opcode, 0, 1, 0x31);
        Bytes stream;
        for (int i = *rc::gen::inRange(0, 20); i > 0; --i) {
            append(stream, *rc::gen::container<Bytes>(*rc::gen::inRange(0, 7), byte));
            append(stream, Bytes{0xA0, command.opcode, *byte, *byte, *byte, 0xAF});
        }
        const auto pieces =
            *rc::gen::container<std::vector<std::size_t>>(rc::gen::inRange<std::size_t>(0, 9));
        const auto whole = replies(stream, command, {});
        total += whole.size();
        RC_ASSERT(replies(stream, command, pieces) == whole);
    });
    EXPECT_GT(total, 0U);
}

TEST(Dc190Wire, EveryZoomIsReadAfterAnyStrayMarks)
{
    expect_always(100, [] {
        const auto& query = find_command("get-zoom");
        const int zoom = *rc::gen::resize(100, rc::gen::inRange(0, 616));
        auto stream =
            *rc::gen::container<Bytes>(rc::gen::element<std::uint8_t>(0xA0, 0xAF, 0, 0xFF));
        append(stream, Bytes{0xA0, 0x60, byte_of(zoom), byte_of(zoom, 1), 0x20, 0xAF});
        RC_ASSERT(field<int>(results_of(query, scan(stream, query).reply.value()), "zoom") == zoom);
    });
}

}  // namespace
}  // namespace serialcam::test::dc190_tests
