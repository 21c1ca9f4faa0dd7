// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

namespace serialcam::test {
namespace {

struct Replay : testing::Test {
    Outcome launch(const std::string& source, const std::string& output) const
    {
        return run(concat("gst-launch-1.0 ", source, " num-buffers=2 ! filesink location=", output),
                   folder.path());
    }

    /// Returns the pictures.
    Bytes record(const std::string& source) const
    {
        const auto outcome = launch(concat(source, " record=", file), "live");
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_GT(read_file(folder / "live").size(), 1000U);
        return read_file(folder / "live");
    }

    Folder folder;
    std::string file = folder / "wire.txt";
};

TEST_F(Replay, GivesThePicturesAgainInProcessAndOnAPseudoTerminal)
{
    const auto live = record("ptcsrc device=sim:ptc06?size=160x120");
    const PtySimulator replay{"replay?file=" + file};
    for (const auto& device : {"sim:replay?file=" + file, replay.path()}) {
        const auto outcome = launch("ptcsrc device=" + device, "again");
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_EQ(read_file(folder / "again"), live);
    }
}

TEST_F(Replay, AnotherHostIsToldWhereItDepartsAndTheRecordingIsKept)
{
    const std::string source = "ptcsrc device=sim:ptc06?size=160x120";
    record(source);
    const auto recording = read_file(file);
    EXPECT_TRUE(contains(launch(source + " record=" + file, "again").output, "exists already"));
    EXPECT_EQ(read_file(file), recording);

    PtySimulator replay{"replay?strict=true&file=" + file};
    const std::string departure = "at line 4: it sent 01 as byte 2 of 56 00 11 00";
    EXPECT_TRUE(contains(
        launch("ptcsrc address=1 device=sim:replay?strict=true&file=" + file, "again").output,
        departure));
    EXPECT_NE(launch("ptcsrc address=1 baud=115200 device=" + replay.path(), "again").status, 0);
    EXPECT_TRUE(replay.process().await_output(departure));
}

void expect_all_play(const std::string& folder)
{
    const auto outcome = run(concat("'" SOURCE_ROOT "/tests/recordings/play' '", folder, "'"));
    EXPECT_EQ(outcome.status, 0) << outcome.output;
}

TEST(ReleasedRecordings, OurOwnGiveTheirResults)
{
    expect_all_play(SOURCE_ROOT "/tests/recordings/released");
}

TEST(ReleasedRecordings, ThoseBesideTheProjectGiveTheirResults)
{
    const std::string folder = SOURCE_ROOT "/../shared/recordings";
    if (read_file(folder + "/expected.json").empty()) {
        GTEST_SKIP() << "They are not here.";
    }
    expect_all_play(folder);
}

}  // namespace
}  // namespace serialcam::test
