// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/rfc2217.hpp"
#include "protocol/link/telnet.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test {
namespace {

const std::string greeting = "FF FB 2C FF FB 00 FF FB 03";
const std::string ask_9600 = "FF FA 2C 01 00 00 25 80 FF F0";
const std::string at_9600 = "FF FA 2C 65 00 00 25 80 FF F0";
const std::string ask_921600 = "FF FA 2C 01 00 0E 10 00 FF F0";
const std::string ask_38400 = "FF FA 2C 01 00 00 96 00 FF F0";
const std::string at_38400 = "FF FA 2C 65 00 00 96 00 FF F0";
const std::string set_up = "FF FD 00 FF FD 03 "
                           "FF FA 2C 02 08 FF F0 FF FA 2C 03 01 FF F0 FF FA 2C 04 01 FF F0 "
                           "FF FA 2C 05 01 FF F0 FF FA 2C 05 08 FF F0 "
                           "FF FA 2C 0A 00 FF F0 FF FA 2C 0B 00 FF F0";
const std::string ask_rate = "FF FA 2C 01 00 00 00 00 FF F0";

/// Answers certain writes, a byte at a time and in virtual time.
struct Server {
    VirtualClock clock;
    std::map<std::string, std::string> answers{{greeting, "FF FD 2C"}, {ask_rate, at_38400}};
    /// How long it takes to answer, and the answers that are on their way.
    Duration delay{};
    std::multimap<Time, Bytes> delayed;
    Bytes output;
    /// Sent for ever once `output` is gone.
    std::optional<std::uint8_t> babble;
    bool hangs_up = false;
    std::vector<std::string> written;
};

class Connection final : public Link {
public:
    explicit Connection(Server& server) : server_{server} {}

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        if (auto& delayed = server_.delayed;
            server_.output.empty() && !delayed.empty() &&
            delayed.begin()->first <= server_.clock.now() + timeout) {
            server_.clock.sleep_until(delayed.begin()->first, stop);
            server_.output = delayed.extract(delayed.begin()).mapped();
        }
        if (server_.babble && server_.output.empty()) {
            server_.clock.sleep_until(server_.clock.now() + 1ms, stop);
            std::ranges::fill(into.first(64), *server_.babble);
            return 64;
        }
        if (!server_.output.empty()) {
            into[0] = server_.output.front();
            server_.output.erase(server_.output.begin());
            return 1;
        }
        if (server_.hangs_up) {
            throw Error{Error::Kind::link, "It hung up."};
        }
        server_.clock.sleep_until(server_.clock.now() + timeout, stop);
        return 0;
    }

    void write(ByteView bytes, const std::stop_token& /*stop*/) override
    {
        const auto answer = hex(server_.answers[server_.written.emplace_back(to_hex(bytes))]);
        if (server_.delay == 0s) {
            append(server_.output, answer);
        } else if (!answer.empty()) {
            server_.delayed.emplace(server_.clock.now() + server_.delay, answer);
        }
    }

    void set_baud(int /*baud*/) override {}
    void set_break(bool /*on*/) override {}

private:
    Server& server_;
};

struct Rfc2217 : testing::Test, Server {
    std::unique_ptr<Link> open(const std::stop_token& stop = {})
    {
        return open_rfc2217(std::make_unique<Connection>(*this), name, clock, stop);
    }

    /// A process remembers gateways by name, so each test has its own.
    static inline int count = 0;
    std::string name = concat("gateway ", ++count);
};

Bytes read_all(Link& link)
{
    Bytes all;
    Bytes chunk(4096);
    while (const auto count = link.read(chunk, 1s, {})) {
        append(all, ByteView{chunk}.first(count));
    }
    return all;
}

telnet::Received heard(std::string_view stream)
{
    telnet::Received all;
    telnet::Parser{}.feed(hex(stream), all);
    return all;
}

TEST_F(Rfc2217, TheRateThatTheGatewayHasCostsNoRoundTrip)
{
    answers[ask_9600] = at_9600;
    answers[ask_38400] = at_38400;
    const auto link = open();
    link->set_baud(38400);
    EXPECT_EQ(written.back(), set_up);
    link->set_baud(9600);
    link->set_baud(38400);
    EXPECT_EQ(written.back(), ask_38400);
}

TEST_F(Rfc2217, OpensAs8N1WithNoFlowControlAndCarriesBreakAndData)
{
    const auto link = open();
    EXPECT_TRUE(link->controls_line());
    link->set_break(true);
    link->set_break(false);
    link->write(hex("56 FF 0D"), {});
    EXPECT_EQ(written, (std::vector<std::string>{greeting, ask_rate, set_up, "FF FA 2C 05 05 FF F0",
                                                 "FF FA 2C 05 06 FF F0", "56 FF FF 0D"}));
}

TEST_F(Rfc2217, OnlyDataAfterARateChangeIsKept)
{
    answers[ask_9600] = "01 FF FF " + at_9600 + " 02 FF FF";
    const auto link = open();
    link->set_baud(9600);
    EXPECT_EQ(to_hex(read_all(*link)), "02 FF");
}

TEST_F(Rfc2217, ARateThatIsAnsweredWithAnotherOrIgnoredIsRefused)
{
    for (const auto& answered : {ask_921600, ask_rate}) {
        answers[ask_921600] = "";
        answers[answered] = at_9600;
        const auto error = error_of([&] { open()->set_baud(921600); });
        EXPECT_EQ(error.kind(), Error::Kind::refused);
        EXPECT_EQ(error.what(), name + " cannot run at 921600 baud.");
    }
}

TEST_F(Rfc2217, AnEspLinkIsGivenUpForGoodBeforeAnythingIsSet)
{
    answers[greeting] = "FF FD 2C FF FE 00 FF FE 03";
    answers[ask_rate] = "FF FA 2C 02 00 01 C2 00 FF F0";
    const auto error = error_of([&] { open(); });
    EXPECT_EQ(error.kind(), Error::Kind::invalid);
    EXPECT_TRUE(contains(error.what(), "Use tcp://"));
    EXPECT_EQ(written, (std::vector{greeting, ask_rate}));
}

TEST_F(Rfc2217, AGatewayThatHasNeverConfirmedIsGivenUpForGoodAfterOneRate)
{
    answers[ask_rate] = "";
    const auto error = error_of([&] { open()->set_baud(9600); });
    EXPECT_EQ(error.kind(), Error::Kind::invalid);
    EXPECT_TRUE(contains(error.what(), "Use tcp://"));
    EXPECT_EQ(written, (std::vector{greeting, ask_rate, ask_9600, ask_rate}));
}

TEST_F(Rfc2217, AGatewayThatOnlyConfirmsIsSetUpOnceItHas)
{
    answers[ask_rate] = "";
    answers[ask_9600] = at_9600;
    open()->set_baud(9600);
    EXPECT_EQ(written, (std::vector{greeting, ask_rate, ask_9600, set_up}));
}

TEST_F(Rfc2217, ASlowGatewayIsWaitedForAndItsLateReportsAreNoRefusal)
{
    answers[ask_9600] = at_9600;
    answers[ask_38400] = at_38400;
    for (const Duration slowness : {2s, 4s, 7s}) {
        name += " again";
        delay = slowness;
        delayed.clear();
        output = hex("FF FD 2C");
        const auto link = open();
        for (const int baud : {9600, 38400, 9600}) {
            EXPECT_NO_THROW(link->set_baud(baud)) << to_seconds(slowness);
        }
    }
}

TEST_F(Rfc2217, AGatewayThatHasConfirmedBeforeIsNeverGivenUp)
{
    open();
    answers[ask_rate] = "";
    for (const auto* const answer : {"FF FD 2C", "FF FE 2C", "41", ""}) {
        answers[greeting] = answer;
        EXPECT_FALSE(error_of([&] { open()->set_baud(9600); }).is_permanent()) << answer;
    }
}

TEST_F(Rfc2217, AGatewayThatStopsConfirmingIsLostEvenIfItBabbles)
{
    const auto link = open();
    answers[ask_rate] = "";
    babble = 'x';
    EXPECT_EQ(error_of([&] { link->set_baud(9600); }).kind(), Error::Kind::link);
    babble.reset();
    EXPECT_EQ(read_all(*link).size(), 65536U);
}

TEST_F(Rfc2217, AReadEndsThoughCommandsNeverDo)
{
    const auto link = open();
    output = hex("FF FA 18");
    babble = 'x';
    EXPECT_TRUE(read_all(*link).empty());
}

TEST_F(Rfc2217, DtrAndRtsAreSetAsAsked)
{
    const auto levels = [this](std::optional<bool> dtr, std::optional<bool> rts) {
        open_rfc2217(std::make_unique<Connection>(*this), name, clock, {}, dtr, rts);
        std::string found;
        for (const auto* const value : {"08", "09", "0B", "0C"}) {
            found += contains(written.back(), concat("FF FA 2C 05 ", value, " FF F0")) ? value : "";
        }
        return found;
    };
    EXPECT_EQ(levels({}, {}), "08");
    EXPECT_EQ(levels(false, false), "090C");
    EXPECT_EQ(levels(true, true), "080B");
}

TEST_F(Rfc2217, RawAndPlainTelnetServersAreNamedAsSuch)
{
    for (const auto& answer : {std::string{}, std::string{"FF FB 01 FF FE 2C"}, greeting}) {
        answers[greeting] = answer;
        const auto error = error_of([&] { open(); });
        // A server that says nothing may be busy with another client.
        EXPECT_EQ(error.kind(), answer.empty() ? Error::Kind::wrong_device : Error::Kind::invalid);
        EXPECT_TRUE(contains(
            error.what(), answer.empty() ? "busy with another client, or it does not speak RFC 2217"
                                         : name + " does not speak RFC 2217"));
    }
}

TEST_F(Rfc2217, AGatewaysPartingWordsAreQuoted)
{
    answers[greeting] = to_hex(as_bytes("In use\r\n"));
    hangs_up = true;
    EXPECT_STREQ(error_of([&] { open(); }).what(), "It hung up. It said: In use");
}

TEST_F(Rfc2217, AfterAStopARateIsSentButNothingIsWaitedFor)
{
    std::stop_source source;
    const auto link = open(source.get_token());
    source.request_stop();
    link->set_baud(9600);
    EXPECT_EQ(written.back(), ask_9600);
    EXPECT_THROW(open(source.get_token()), Cancelled);
}

TEST(Telnet, OtherOptionsAreDeclinedAndNoAnswerIsAnswered)
{
    EXPECT_EQ(to_hex(heard("FF FB 01 FF FD 18").answers), "FF FE 01 FF FC 18");
    EXPECT_EQ(to_hex(heard("FF FB 2C FF FB 2C").answers), "FF FD 2C");
    EXPECT_EQ(heard("FF FC 01 FF FE 18 FF FB 00 FF FD 00 FF FB 03 FF FD 03 FF F1"),
              telnet::Received{});
}

TEST(Telnet, AnFfInARateIsDoubled)
{
    EXPECT_EQ(to_hex(telnet::set_baud(0x1FF00)), "FF FA 2C 01 00 01 FF FF 00 FF F0");
    EXPECT_EQ(heard("FF FA 2C 65 00 01 FF FF 00 FF F0").baud, 0x1FF00U);
}

TEST(Telnet, OtherReportsAndBrokenOnesAreNeitherDataNorARate)
{
    for (const auto* const report : {"FF FA 2C 6B 30 FF F0", "FF FA 2C 65 00 00 25 80 00 FF F0",
                                     "FF FA 2C 65 25 80 FF F0", "FF FA 2C 65 00 00 25 80 FF F1"}) {
        EXPECT_EQ(heard(concat(report, " 41")), telnet::Received{.data = {0x41}}) << report;
    }
}

}  // namespace
}  // namespace serialcam::test
