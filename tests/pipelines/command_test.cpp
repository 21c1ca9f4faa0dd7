// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>

namespace serialcam::test {
namespace {

using Names = std::set<std::string>;

const std::string quick_camera = "'sim:ptc1m3?size=160x120'";

Names files_in(const std::string& folder)
{
    Names names;
    for (const auto& entry : std::filesystem::directory_iterator{folder}) {
        names.insert(entry.path().filename());
    }
    return names;
}

std::string text_of(const std::string& path)
{
    return std::string{as_text(read_file(path))};
}

/// Runs `command` on a terminal of its own, at which `keys` are typed.
Outcome run_on_terminal(const std::string& command, const std::string& keys = {})
{
    return run(concat("sh -c \"echo ", keys, " | script -qec '", command, "' /dev/null\""));
}

TEST(Command, TheManualPageHasEveryCommandAndOption)
{
    auto manual = text_of(SOURCE_ROOT "/tools/serialcam.1");
    std::erase(manual, '\\');
    int commands = 0;
    for (const auto& line : split(run("serialcam --help").output, '\n')) {
        if (!line.starts_with("  ")) {
            continue;
        }
        ++commands;
        const auto name = line.substr(2, line.find(' ', 2) - 2);
        EXPECT_TRUE(contains(manual, ".SS " + name));
        const auto help = run(concat("serialcam ", name, " --help"));
        EXPECT_EQ(help.status, 0);
        for (auto at = help.output.find(" --"); at != std::string::npos;
             at = help.output.find(" --", at + 1)) {
            const auto end = help.output.find_first_of("= \n", at + 1);
            EXPECT_TRUE(contains(manual, help.output.substr(at + 1, end - at - 1)));
        }
    }
    EXPECT_EQ(commands, 9);
}

TEST(Command, BadInputGetsItsCauseAndExitCode)
{
    const Folder folder;
    const std::tuple<std::string, int, const char*> cases[] = {
        {"prob", 2, "Choose from probe"},
        {"probe", 2, "Usage: serialcam probe DEVICE"},
        {"probe sim:ptc06 --jsno", 2, "--jsno"},
        {"probe COM3", 2, "Windows port name"},
        {"probe sim:ptc06 --timeout soon", 2, "timeout cannot be 'soon'"},
        {"probe sim:ptc06 --address 256", 2, "0 to 255"},
        {"probe " + folder / "gone", 1, "does not exist"},
        {"snapshot sim:ptc06 --type ptc a.jpg --size 1x1", 2, "160x120, 320x240 or 640x480"},
        {"snapshot sim:ptc06 --type ptc a.jpg --set colour=3", 2, "no setting 'colour'"},
        {"snapshot sim:ptc06 --type ptc a.jpg --set light=on", 1, "has no fill light"},
        {"snapshot sim:ptc06 --type webcam a.jpg", 2, "no device type 'webcam'"},
        {"snapshot sim:ptc06 nowhere/a.jpg", 1, "Cannot write nowhere/a.jpg"},
        {"snapshot sim:ptc06 . --force", 2, "not the name of an ordinary file"},
        {"snapshot sim:dc190 a.jpg", 1, "is a DC190"},
        {"provision sim:ptc1m3 --baud 230400 --interface rs485 --yes", 2, "at most 115200"},
        {"provision sim:dimera --address 1 --yes", 1, "Only PTC cameras"},
    };
    for (const auto& [words, status, part] : cases) {
        EXPECT_TRUE(ends(run("serialcam " + words, folder.path()), status, part)) << words;
    }
    EXPECT_EQ(files_in(folder.path()), Names{});
}

TEST(Command, ProbePrintsAPipelineThatRuns)
{
    const auto outcome = run("serialcam probe --address 3 'sim:vc0706?address=3&size=160x120'");
    EXPECT_TRUE(ends(outcome, 0, "Baud:     38400\n"));
    EXPECT_TRUE(contains(outcome.output, "160x120 320x240 640x480"));
    EXPECT_TRUE(contains(outcome.output, "max-baud=115200"));
    const auto start = outcome.output.find("gst-launch-1.0");
    const auto pipeline =
        outcome.output.substr(start, outcome.output.find("autovideosink") - start);
    EXPECT_TRUE(ends(run(pipeline + "fakesink num-buffers=1"), 0, "Got EOS"));
}

TEST(Command, ProbeWritesJson)
{
    const Folder folder;
    std::ofstream{folder / "out.json"}
        << run(R"(serialcam probe --json 'sim:ptc1m3?version=PTC1M3 "1\05"')").output;
    EXPECT_EQ(
        run("python3 -c \"import json; d = json.load(open('out.json')); "
            "print(d['type'], d['baud'] + 1, d['firmware'], d['sizes'][-1], d['has-light'])\"",
            folder.path())
            .output,
        "ptc 115201 PTC1M3 \"1\\05\" 1280x960 True\n");
}

TEST(Command, SnapshotReplacesAFileOnlyWhenTold)
{
    const Folder folder;
    std::ofstream{folder / "a.jpg"} << "precious";
    const auto command = concat("serialcam snapshot ", quick_camera, " a.jpg");
    EXPECT_TRUE(ends(run(command, folder.path()), 1, "a.jpg exists"));
    EXPECT_EQ(text_of(folder / "a.jpg"), "precious");

    const auto outcome = run(command + " --force", folder.path());
    EXPECT_TRUE(ends(outcome, 0, "a.jpg: 160x120"));
    EXPECT_FALSE(contains(outcome.output, "%"));
    EXPECT_EQ(ffprobe(folder / "a.jpg", "stream=width,height"), "160,120");
    EXPECT_EQ(files_in(folder.path()), Names{"a.jpg"});
}

TEST(Command, SnapshotKeepsAFileThatAppearsMeanwhile)
{
    PtySimulator camera{"ptc06?size=320x240"};
    const Folder folder;
    Process snapshot{concat("serialcam snapshot ", camera.path(), " a.jpg"), folder.path()};
    ASSERT_TRUE(camera.process().await_output("exposure"));
    std::ofstream{folder / "a.jpg"} << "precious";
    EXPECT_TRUE(ends(snapshot.wait(), 1, "a.jpg exists"));
    EXPECT_EQ(text_of(folder / "a.jpg"), "precious");
    EXPECT_EQ(files_in(folder.path()), Names{"a.jpg"});
}

TEST(Command, SnapshotLeavesNothingAfterCtrlCOrAFullDisk)
{
    PtySimulator camera{"ptc1m3"};
    const Folder folder;
    Process snapshot{concat("serialcam snapshot ", camera.path(), " a.jpg"), folder.path()};
    ASSERT_TRUE(camera.process().await_output("exposure"));
    snapshot.signal(SIGINT);
    EXPECT_EQ(snapshot.wait().status, 130);

    EXPECT_TRUE(ends(run(concat("prlimit --fsize=1000 serialcam snapshot ", quick_camera, " a.jpg"),
                         folder.path()),
                     1, "Cannot write a.jpg"));
    EXPECT_EQ(files_in(folder.path()), Names{});
}

TEST(Command, SnapshotDrawsABarOnATerminal)
{
    EXPECT_TRUE(ends(run_on_terminal("serialcam snapshot --type ptc sim:ptc06?size=320x240 a.jpg"),
                     0, "] 0% a.jpg"));
}

TEST(Command, DownloadSavesEveryPictureAndReplacesNone)
{
    const Folder folder;
    const std::string command = "serialcam download --thumbnails 'sim:dimera?pictures=3' out";
    EXPECT_TRUE(ends(run(command + " --first-picture 2", folder.path()), 0, "thumbnail-002.jpg"));
    EXPECT_TRUE(ends(run(command, folder.path()), 1, "thumbnail-002.jpg exists"));
    EXPECT_EQ(files_in(folder / "out"), Names{"thumbnail-002.jpg"});

    EXPECT_EQ(run(command + " --force", folder.path()).status, 0);
    EXPECT_EQ(files_in(folder / "out"),
              (Names{"thumbnail-000.jpg", "thumbnail-001.jpg", "thumbnail-002.jpg"}));
    EXPECT_EQ(ffprobe(folder / "out/thumbnail-001.jpg", "stream=width,height"), "64,48");
}

TEST(Command, DownloadSavesTheMosaicThatTheElementGives)
{
    const Folder folder;
    const std::string camera = "'sim:dimera?pictures=1&size=320x240&delays=false' ";
    EXPECT_EQ(
        run("serialcam download --raw --max-baud 460800 " + camera + "out", folder.path()).status,
        0);
    EXPECT_EQ(files_in(folder / "out"), (Names{"picture-000.jpg", "picture-000.pgm"}));
    const auto compared =
        run("gst-launch-1.0 -q legacycamsrc mode=stored max-baud=460800 device=" + camera +
                "! video/x-bayer ! filesink location=mosaic",
            folder.path());
    ASSERT_EQ(compared.status, 0) << compared.output;
    run("ffmpeg -v error -i out/picture-000.pgm -f rawvideo -pix_fmt gray pixels", folder.path());
    EXPECT_EQ(read_file(folder / "pixels").size(), 320U * 240);
    EXPECT_EQ(read_file(folder / "pixels"), read_file(folder / "mosaic"));

    std::filesystem::remove(folder / "out/picture-000.jpg");
    EXPECT_TRUE(ends(run("serialcam download --raw " + camera + "out", folder.path()), 1,
                     "picture-000.pgm exists"));
}

TEST(Command, AnInterruptedDownloadSaysWhereToGoOn)
{
    const Folder folder;
    Process download{"serialcam download --thumbnails 'sim:dimera?pictures=30'", folder.path()};
    ASSERT_TRUE(download.await_output("thumbnail-000.jpg"));
    download.signal(SIGINT);
    const auto outcome = download.wait();
    EXPECT_TRUE(
        ends(outcome, 130, concat("--first-picture ", files_in(folder.path()).size(), " ")));
}

TEST(Command, ProvisionStoresOnlyWhenConfirmed)
{
    PtySimulator camera{"ptc1m3"};
    const auto command =
        concat("serialcam provision ", camera.path(), " --baud 460800 --interface ttl");
    EXPECT_TRUE(ends(run(command), 2, "Add --yes to store 460800 baud"));
    EXPECT_TRUE(ends(run_on_terminal(command, "n"), 1, "Nothing is stored"));
    EXPECT_FALSE(contains(camera.process().output(), "flash-write"));

    EXPECT_TRUE(ends(run_on_terminal(command, "y"), 0, "now answers at address 0 and 460800 baud"));
    EXPECT_TRUE(ends(run(concat("serialcam provision ", camera.path(), " --address 5 --yes")), 0,
                     "now answers at address 5 and 460800 baud"));
    EXPECT_TRUE(camera.process().await_output("flash-write 05"));
}

}  // namespace
}  // namespace serialcam::test
