// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <algorithm>
#include <filesystem>

// What the plugin and the command do on machines that mock_host.py makes up.
namespace serialcam::test {
namespace {

Outcome run_on_host(const std::string& facts, const std::string& command)
{
    return run(concat("umockdev-wrapper /usr/bin/python3 " SOURCE_ROOT
                      "/tests/pipelines/mock_host.py ",
                      facts, " -- ", command));
}

TEST(Adapters, ACameraIsMovedOnlyToARateThatTheAdapterReaches)
{
    for (const auto& [driver, fastest] : {std::pair{"ch341-uart", 921600}, {"cp210x", 1843200}}) {
        const PtySimulator camera{"ucam-iii"};
        const auto outcome =
            run_on_host(concat("driver=", driver, ":", camera.path()),
                        concat("gst-launch-1.0 -m ov528src max-baud=2000000 num-buffers=1 device=",
                               camera.path(), " ! fakesink"));
        EXPECT_EQ(outcome.status, 0) << outcome.output;
        EXPECT_TRUE(contains(outcome.output, concat("baud=(int)", fastest)));
        // One command raises the rate, and one puts it back.
        EXPECT_EQ(camera.times_of("command AA 07").size(), 2U);
    }
}

TEST(Adapters, ACh340KeepsTheRatesThatItHas)
{
    const auto snapshot = [](int baud) {
        const PtySimulator board{concat("jpeg-stream?size=96x64&baud=", baud)};
        return run_on_host("driver=ch341-uart:" + board.path(),
                           concat("gst-launch-1.0 serialjpegsrc num-buffers=1 baud=", baud,
                                  " device=", board.path(), " ! fakesink"));
    };
    for (const int baud : {56000, 250000, 921600, 1'000'000, 1'500'000, 2'000'000, 3'000'000}) {
        EXPECT_EQ(snapshot(baud).status, 0) << baud;
    }
    for (const auto& [asked, actual] :
         {std::pair{1'228'800, 1'200'000}, {1'843'200, 2'000'000}, {3'686'400, 3'000'000}}) {
        EXPECT_TRUE(contains(snapshot(asked).output,
                             concat("cannot run at ", asked, " baud. It would run at ", actual)));
    }
}

TEST(Adapters, AnOpenMvIsNeverPutAtTheRateOfItsDebugger)
{
    const Folder folder;
    const auto rates_set = [&](const std::string& id, const std::string& command) {
        const PtySimulator board{"jpeg-stream?outage=600000"};
        const auto recording = folder / concat(id, command.size());
        run_on_host(
            concat("usb-port=", id, ":", board.path()),
            command.starts_with("serialcam")
                ? concat(command, " --record ", recording, " ", board.path())
                : concat(command, " record=", recording, " device=", board.path(), " ! fakesink"));
        return std::string{as_text(read_file(recording))};
    };
    for (const auto& [id, command] :
         {std::pair{"1209:abd1", "gst-launch-1.0 serialjpegsrc request=snap"},
          {"37c5:1060", "serialcam probe"}}) {
        const auto recording = rates_set(id, command);
        EXPECT_TRUE(contains(recording, " baud-refused 921600"));
        EXPECT_FALSE(contains(recording, " baud 921600"));
    }
    EXPECT_TRUE(contains(rates_set("2341:025f", "gst-launch-1.0 serialjpegsrc baud=921600"),
                         " baud 921600"));
}

TEST(Adapters, BrlttyIsNamedOnlyIfItRunsAndAnAdapterHasNoPort)
{
    const auto said = [](const std::string& facts) {
        return run_on_host(facts, "serialcam probe /dev/ttyUSB99").output;
    };
    EXPECT_TRUE(contains(said("running=brltty usb=1a86:7523"),
                         "(CH340) is plugged in, but brltty has taken it"));
    EXPECT_TRUE(contains(said("running=brltty usb=10c4:ea60"),
                         "(CP210x) is plugged in, but brltty has taken it"));
    EXPECT_TRUE(contains(said("usb=1a86:7523"), "(CH340) is plugged in, but has no port"));
    for (const auto* const facts : {"", "usb-with-port=1a86:7523", "usb=046d:c077"}) {
        const auto text = said(concat("running=brltty ", facts));
        EXPECT_TRUE(contains(text, "/dev/ttyUSB99 does not exist"));
        EXPECT_FALSE(contains(text, "is plugged in"));
    }
}

TEST(Service, TheUnitAllowsTheUsualPortsAndNoOtherDevice)
{
    const auto unit = read_file(SOURCE_ROOT "/tools/serve/serialcam.service.in");
    // systemd matches each pattern against the names in /proc/devices.
    const auto allows = [&](const std::string& name) {
        const auto line = concat("DeviceAllow=char-", name, " rw");
        return std::ranges::any_of(split(as_text(unit), '\n'), [&](const std::string& pattern) {
            return g_pattern_match_simple(pattern.c_str(), line.c_str()) != FALSE;
        });
    };
    for (const auto* const name :
         {"ttyUSB", "ttyACM", "ttyAMA", "ttyS", "ttySC", "ttyTHS", "ttymxc", "rfcomm", "spi"}) {
        EXPECT_TRUE(allows(name)) << name;
    }
    for (const auto* const name : {"input", "video4linux", "i2c", "mtd"}) {
        EXPECT_FALSE(allows(name)) << name;
    }
}

const std::string boot_flash = " spidev=10:107d004000.spi";
const std::string pi_5 = "board=brcm,bcm2712" + boot_flash;

TEST(RaspberryPi5, TheBootloadersFlashIsNeverOffered)
{
    const auto spi_off = run_on_host(pi_5, "serialcam probe /dev/spidev0.0").output;
    EXPECT_TRUE(contains(spi_off, "SPI is not enabled"));
    EXPECT_FALSE(contains(spi_off, "spidev10.0"));
    EXPECT_TRUE(contains(
        run_on_host(pi_5 + " spidev=0:1f00050000.spi", "serialcam probe /dev/spidev0.1").output,
        "SPI devices on this machine: /dev/spidev0.0."));
}

TEST(RaspberryPi5, TheBootloadersFlashIsNotOpenedByAnyName)
{
    const Folder folder;
    std::filesystem::create_symlink("/dev/spidev10.0", folder / "camera");
    for (const auto& name : std::vector<std::string>{"/dev/spidev10.0", "spidev10.0",
                                                     "spi:///dev/spidev10.0", folder / "camera"}) {
        const auto outcome =
            run_on_host(pi_5, concat("gst-launch-1.0 arducamsrc wait-for-device=true device=", name,
                                     " ! fakesink"));
        EXPECT_TRUE(
            contains(outcome.output, "bootloader, so it is not opened. SPI is not enabled"));
    }
    // A container has no device tree.
    EXPECT_TRUE(
        contains(run_on_host(boot_flash, "serialcam probe spidev10.0").output, "bootloader"));
}

TEST(RaspberryPi5, TheSameNameOnAnotherBoardIsAnOrdinaryDevice)
{
    for (const auto* const facts :
         {"board=rockchip,rk3588 spidev=10:feb00000.spi", "spidev=10:usb"}) {
        EXPECT_TRUE(contains(run_on_host(facts, "serialcam probe spidev0.0").output,
                             "SPI devices on this machine: /dev/spidev10.0."));
        // The mock node is opened, and takes no ioctl.
        EXPECT_TRUE(contains(run_on_host(facts, "serialcam probe spidev10.0").output,
                             "is not an SPI device"));
    }
}

}  // namespace
}  // namespace serialcam::test
