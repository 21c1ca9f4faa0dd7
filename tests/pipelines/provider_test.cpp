// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

// Everything here runs under umockdev, so udev shows none of the machine's own ports.
namespace serialcam::test {
namespace {

std::string run_steps(const std::string& named_ports, const std::string& steps)
{
    return run(concat("env 'GST_SERIALCAM_PORTS=", named_ports,
                      "' umockdev-wrapper /usr/bin/python3 " SOURCE_ROOT
                      "/tests/pipelines/mock_udev.py ",
                      steps))
        .output;
}

bool has_gudev()
{
    return find(read_file(BUILD_ROOT "/gst/libgstserialcam.so"), as_bytes("libgudev")).has_value();
}

TEST(Provider, TheMonitorListsEachNamedDeviceAndPassesOverTheRest)
{
    const auto outcome =
        run("env 'GST_SERIALCAM_PORTS=sim:ptc06?addresses=0,1,sim:arducam-3mp; sim:dimera "
            "sim:dc190 sim:nothing COM3' umockdev-run -- gst-device-monitor-1.0 Video");
    EXPECT_EQ(outcome.status, 0);
    for (const auto* const part :
         {"VC0706 on sim:ptc06", "gst-launch-1.0 ptcsrc device=", "addresses", "width=640",
          "arducamsrc device=", "legacycamsrc device=", "DC190 on sim:dc190", "Video/Control"}) {
        EXPECT_TRUE(contains(outcome.output, part));
    }
    EXPECT_FALSE(contains(outcome.output, "sim:nothing"));
}

TEST(Provider, DevicesHaveTrueCapsAndMakeWorkingElements)
{
    const PtySimulator camera{"ptc1m3?size=160x120"};
    EXPECT_EQ(run_steps(camera.path() + " sim:dimera", "capture"),
              "ptcsrc 160 same caps: True\nlegacycamsrc 128 same caps: True\n");
}

TEST(Provider, AnElementGetsThePropertiesThatItsUnitNeeds)
{
    EXPECT_EQ(run_steps("sim:jpeg-stream?framing=arducam-mini", "capture"),
              "serialjpegsrc 320 same caps: True\n");
}

TEST(Provider, APortWithTwoNamesIsListedOnce)
{
    const Folder folder;
    const PtySimulator camera{"ptc06", folder / "door"};
    EXPECT_EQ(run_steps(concat(folder / "door", ":", camera.path()),
                        concat("plug-tagged=", camera.path(), " list")),
              concat("['VC0706 on ", folder / "door", "']\n"));
}

TEST(Provider, FollowsTaggedAndNamedPortsAndNeverOpensAnother)
{
    if (!has_gudev()) {
        GTEST_SKIP() << "Built without GUdev.";
    }
    const PtySimulator tagged{"ptc06"};
    const PtySimulator named{"ptc1m3"};
    PtySimulator other{"ptc06"};
    const auto first = concat("VC0706 on ", tagged.path());
    const auto second = concat("PTC1M3 on ", named.path());
    EXPECT_EQ(run_steps("", concat("plug=", other.path(), " plug-tagged=", tagged.path(),
                                   " start next pull=", tagged.path(),
                                   " next list pull=", other.path(), " plug=", other.path(),
                                   " plug-tagged=", tagged.path(), " next list stop")),
              concat("device-added ", first, "\ndevice-removed ", first, "\n[]\ndevice-added ",
                     first, "\n['", first, "']\n"));
    EXPECT_EQ(
        run_steps(named.path(), concat("plug=", named.path(), " start next pull=", named.path(),
                                       " next plug=", named.path(), " next stop")),
        concat("device-added ", second, "\ndevice-removed ", second, "\ndevice-added ", second,
               "\n"));
    EXPECT_FALSE(contains(other.process().output(), "command"));
}

}  // namespace
}  // namespace serialcam::test
