// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/type.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

#include <fstream>

namespace serialcam::test {
namespace {

struct Recording : testing::Test {
    [[nodiscard]] std::string text() const { return std::string{as_text(read_file(file))}; }

    std::unique_ptr<Link> record(const std::string& device)
    {
        return open_link({.device = device, .record = file}, clock, {});
    }

    std::unique_ptr<Link> replay()
    {
        return open_link({.device = "sim:replay?file=" + file + options}, clock, {});
    }

    std::unique_ptr<Link> replay(const std::string& entries)
    {
        std::ofstream{file} << "serialcam-recording 1\n" << entries;
        return replay();
    }

    /// What comes until there is a second's silence.
    static Bytes listen(Link& link)
    {
        Bytes all;
        Bytes chunk(512);
        while (const auto count = link.read(chunk, 1s, {})) {
            append(all, ByteView{chunk}.first(count));
        }
        return all;
    }

    VirtualClock clock;
    Folder folder;
    std::string options;
    std::string file = folder / "wire.txt";
};

TEST_F(Recording, HoldsBytesRatesAndBreaksAsSoonAsTheyPass)
{
    const auto link = record("sim:ptc06?version=V&batch=100");
    link->set_baud(115200);
    link->set_break(true);
    clock.sleep_until(clock.now() + 1500ms, {});
    link->set_break(false);
    link->write(hex("56 00 11 00"), {});
    listen(*link);
    EXPECT_EQ(text(), "serialcam-recording 1\n"
                      "0.000000 open sim:ptc06\n"
                      "0.000000 baud 115200\n"
                      "0.000000 break-on\n"
                      "1.500000 break-off\n"
                      "1.500000 sent 56 00 11 00\n"
                      "1.600000 received 76 00 11 00 01 56\n");
}

TEST_F(Recording, AUsersFileIsLeftAloneEvenIfItIsARecording)
{
    record("sim:ptc06");
    const auto earlier = text();
    file = folder / "precious.txt";
    std::ofstream{file} << earlier;
    const auto error = error_of([&] { record("sim:ptc06"); });
    EXPECT_TRUE(error.is_permanent());
    EXPECT_TRUE(contains(error.what(), "Cannot record to " + file + ": it exists already"));
    EXPECT_EQ(text(), earlier);
}

TEST_F(Recording, AFileThatCannotServeIsNamed)
{
    const auto first = record("sim:ptc06");
    for (const auto& [path, cause] : {std::pair{file, "another device is being recorded"},
                                      {folder / "none/wire.txt", "No such file"},
                                      {folder.path(), "Is a directory"},
                                      {"/dev/null", "not an ordinary file"}}) {
        file = path;
        EXPECT_TRUE(contains(error_of([&] { record("sim:ptc06"); }).what(), cause));
    }
}

TEST_F(Recording, ADriverRelivesANoisySessionWithALostLink)
{
    // The pictures and their times, before and after a reconnection.
    const auto session = [](Rig& rig) {
        std::vector<std::pair<Bytes, Duration>> pictures;
        const auto start = rig.clock.now();
        for (int connection = 0; connection < 2; ++connection) {
            rig.open();
            rig.configure(rig.camera().formats().front());
            for (int i = 0; i < 3; ++i) {
                const auto picture = rig.camera().capture(true).value();
                pictures.emplace_back(picture.data, picture.exposed_at - start);
            }
            if (connection == 0) {
                rig.simulator.line().set_plugged(false);
                EXPECT_EQ(error_of([&] { rig.camera().capture(true); }).kind(), Error::Kind::link);
                rig.context.channel.close();
                rig.simulator.line().set_plugged(true);
            }
        }
        return pictures;
    };
    Rig live{ptc::device_type(), "vc0706?size=160x120&lose=4000&late=20&seed=3",
             "max-baud=115200&record=" + file};
    const auto recorded = session(live);
    EXPECT_GT(live.context.counters.retries, 0U);
    EXPECT_TRUE(contains(text(), " lost sim:cam is unplugged.\n"));

    Rig again{ptc::device_type(), "ptc1m3", "max-baud=115200&device=sim:replay?file=" + file};
    const auto replayed = session(again);
    ASSERT_EQ(replayed.size(), recorded.size());
    for (std::size_t i = 0; i < recorded.size(); ++i) {
        EXPECT_EQ(replayed[i].first, recorded[i].first) << i;
        EXPECT_NEAR(to_seconds(replayed[i].second), to_seconds(recorded[i].second), 0.25) << i;
    }
    EXPECT_EQ(again.context.counters.retries, live.context.counters.retries);
}

TEST_F(Recording, AReplyFollowsTheHostsWriteHoweverLateOrSplit)
{
    const auto link = replay("0 open-fixed tcp://gateway:4001\r\n\n# A note\n"
                             "0 baud-refused 921600\n1 sent 56 0a\n1.25 received 76");
    EXPECT_FALSE(link->controls_line());
    EXPECT_EQ(error_of([&] { link->set_baud(921600); }).kind(), Error::Kind::refused);
    Bytes reply(1);
    link->write(hex("56"), {});
    EXPECT_EQ(link->read(reply, 1h, {}), 0U);
    link->write(hex("0A"), {});
    const auto sent_at = clock.now();
    EXPECT_EQ(link->read(reply, 1h, {}), 1U);
    EXPECT_EQ(reply, hex("76"));
    EXPECT_EQ(clock.now() - sent_at, 250ms);
}

TEST_F(Recording, AReplayerAnswersInOrderPassesOverAndKeepsItsPictures)
{
    std::string picture;
    for (int i = 0; i < 600; ++i) {
        picture += " 77";
    }
    const auto link =
        replay(concat("0 open port\n1 sent 01\n1 received A1\n2 sent 02\n2 received A2\n",
                      "3 sent 01\n3 received B1\n4 sent 03\n4 received", picture,
                      "\n5 sent 01\n5 received C1\n"));
    const auto ask = [&](const char* question) {
        link->write(hex(question), {});
        return listen(*link);
    };
    EXPECT_EQ(ask("09"), Bytes{});
    EXPECT_EQ(ask("01"), hex("A1"));
    EXPECT_EQ(ask("01"), hex("B1"));
    EXPECT_EQ(ask("01"), hex("B1"));
    EXPECT_EQ(ask("02"), hex("A2"));
    EXPECT_EQ(ask("03").size(), 600U);
    EXPECT_EQ(ask("01"), hex("C1"));
    EXPECT_TRUE(contains(error_of([&] { ask("03"); }).what(), "has ended"));
}

TEST_F(Recording, AFileThatWasMailedOrEditedPlaysAsTheCleanOneDoes)
{
    const std::string edited = "\r\n# From a forum\r\n SERIALCAM-RECORDING\t1\r\n0\tOPEN port\r1 "
                               "Sent\t56\t0a \r\n1 RECEIVED 76";
    std::vector<std::string> forms{edited, "\xEF\xBB\xBF" + edited};
    for (const auto* const encoding : {"UTF-16", "UTF-16LE", "UTF-16BE"}) {
        gsize size = 0;
        const Owned<char, g_free> wide{
            g_convert(edited.c_str(), -1, encoding, "UTF-8", nullptr, &size, nullptr)};
        forms.emplace_back(wide.get(), size);
    }
    for (const auto& form : forms) {
        std::ofstream{file} << form;
        const auto link = replay();
        link->write(hex("56 0A"), {});
        EXPECT_EQ(listen(*link), hex("76"));
    }
    std::ofstream{file} << edited << "\r\nrubbish";
    EXPECT_TRUE(contains(error_of([&] { replay(); }).what(), "damaged at line 7"));
}

TEST_F(Recording, ALongFileKeepsItsLinesHoweverItWasSaved)
{
    // The file is read in blocks. The shift moves each kind of letter across the end of one.
    constexpr int count = 5000;
    for (const auto* const encoding : {"UTF-8", "UTF-16LE", "UTF-16BE"}) {
        for (std::size_t shift = 0; shift < 18; ++shift) {
            auto text = concat("serialcam-recording 1\r\n0 open port", std::string(shift, ' '));
            for (int i = 0; i < count; ++i) {
                text += "\r\n0\xC2\xA0received 76";
            }
            const auto save = [&] {
                gsize size = 0;
                const Owned<char, g_free> saved{
                    g_convert(text.c_str(), -1, encoding, "UTF-8", nullptr, &size, nullptr)};
                std::ofstream{file} << std::string_view{saved.get(), size};
            };
            options = "&strict=true";
            save();
            ASSERT_EQ(listen(*replay()), Bytes(count, 0x76)) << encoding << shift;
            text += "\r\nrubbish";
            save();
            EXPECT_TRUE(contains(error_of([&] { replay(); }).what(), concat("line ", count + 3)));
        }
    }
}

TEST_F(Recording, AHostThatDepartsOrGoesOnIsToldSo)
{
    options = "&strict=true";
    for (const auto& [ending, sent, message] : std::initializer_list<std::array<const char*, 3>>{
             {"", "56 01", "at line 3: it sent 01 as byte 2 of 56 00."},
             {"", "56 00 56", "has ended, and the host asks for more"},
             {"2 close\n3 open port", "56 00 56",
              "at line 5: it sent 56 where the port was opened"},
             {"1.5 lost It hung up.", "56 00", "has ended, with the link lost: It hung up."}}) {
        const auto link = replay(concat("0 open port\n1 sent 56 00\n", ending));
        link->write(hex(sent), {});
        const auto error = error_of([&] { listen(*link); });
        EXPECT_TRUE(error.is_permanent());
        EXPECT_TRUE(contains(error.what(), file));
        EXPECT_TRUE(contains(error.what(), message));
    }
}

TEST_F(Recording, DamageIsNamedByItsLine)
{
    for (const auto* const line :
         {"sent 56", "0.5 sent 56", "-2 sent 56", "2.0000001 sent 56", "99999999999999 close",
          "2 snet 56", "2 sent", "2 sent 56 0", "2 sent 5G", "2 baud 0", "2 close now"}) {
        EXPECT_TRUE(contains(error_of([&] { replay(concat("1 open port\n", line, "\n")); }).what(),
                             file + " is damaged at line 3: "));
    }
    EXPECT_TRUE(contains(error_of([&] { replay("0 sent 56\n"); }).what(), "must be 'open'"));
    EXPECT_TRUE(contains(error_of([&] { replay(""); }).what(), "nothing recorded"));
}

TEST_F(Recording, ANewerVersionAndAnotherKindOfFileAreToldApart)
{
    std::ofstream{file} << "serialcam-recording 2\nanything\n";
    EXPECT_TRUE(contains(error_of([&] { replay(); }).what(),
                         "version 2, and this gst-serialcam reads up to version 1"));
    std::ofstream{file} << "\xFF\xD8\xFF";
    EXPECT_TRUE(contains(error_of([&] { replay(); }).what(), file + " is not a recording"));
}

// Neither the file nor this test may change. It uses no driver, since those may.
TEST_F(Recording, Version1PlaysForEver)
{
    const Owned<char, g_free> escaped{
        g_uri_escape_string(SOURCE_ROOT "/tests/recordings/version-1.txt", nullptr, FALSE)};
    file = escaped.get();
    const auto link = replay();
    const auto* const resume = "56 00 36 01 03";
    const auto* const freeze = "56 00 36 01 00";
    const auto* const length = "56 00 34 01 00";
    Bytes reply;
    for (const auto* const command :
         {"56 00 11 00", "56 00 11 00", resume, freeze, length,
          "56 00 32 0C 00 0A 00 00 00 00 00 00 00 C0 00 FF", resume, freeze, length, length,
          "56 00 32 0C 00 0A 00 00 00 00 00 00 0F 00 00 FF"}) {
        link->write(hex(command), {});
        reply = listen(*link);
    }
    ASSERT_EQ(reply.size(), 5U + 0xF00 + 5);
    const Owned<char, g_free> sum{g_compute_checksum_for_data(G_CHECKSUM_SHA256, &reply[5], 0xF00)};
    EXPECT_STREQ(sum.get(), "d1a84b8080dc537e580116c5e1dc4a0ea68b5d3038b41359e22da470abf96abe");
}

}  // namespace
}  // namespace serialcam::test
