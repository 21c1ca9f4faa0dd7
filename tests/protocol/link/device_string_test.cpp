// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/catalog.hpp"
#include "protocol/link/device_string.hpp"
#include "protocol/link/link.hpp"
#include "protocol/sim/pty.hpp"
#include "protocol/sim_catalog.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

#include <filesystem>

namespace serialcam::test {
namespace {

TEST(DeviceStrings, AreTakenAsPeopleTypeThem)
{
    for (const auto& [typed, meant] : std::initializer_list<std::pair<const char*, const char*>>{
             {" /dev/ttyUSB0\n", "/dev/ttyUSB0"},
             {"ttyUSB0", "/dev/ttyUSB0"},
             {"serial0", "/dev/serial0"},
             {"./ttyUSB0", "./ttyUSB0"},
             {"/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0",
              "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0"},
             {"/tmp/My 100% camera?", "/tmp/My 100% camera?"},
             {"TCP://Gateway.Local:4001/", "tcp://gateway.local:4001"},
             {"tcp://gate%77ay:1", "tcp://gateway:1"},
             {"\tRfc2217://192.0.2.7:65535 ", "rfc2217://192.0.2.7:65535"},
             {"tcp://[2001:DB8::1]:4001", "tcp://[2001:db8::1]:4001"},
             {"tcp://[FE80::1%enP1s0]:4001", "tcp://[fe80::1%enP1s0]:4001"},
             {"tcp://[fe80::1%25eth0]:4001", "tcp://[fe80::1%eth0]:4001"},
             {" SIM: PTC06 ", "sim:ptc06"},
             {"sim://ptc06?", "sim:ptc06"}}) {
        EXPECT_EQ(DeviceString::parse(typed).name(), meant);
    }
    EXPECT_EQ(DeviceString::parse("tcp://[::1]:4001").target, "::1");
}

TEST(DeviceStrings, OptionKeysLoseTheirCaseAndValuesKeepIt)
{
    EXPECT_EQ(DeviceString::parse("sim:ptc06? Size=160x120&&FILE=/A%20b%26c=d.JPG&").options,
              (Query{{"size", "160x120"}, {"file", "/A b&c=d.JPG"}}));
}

TEST(DeviceStrings, MistakesAreNamedWithTheChoices)
{
    const auto* const forms = "/dev/ttyUSB0, tcp://HOST:PORT, rfc2217://HOST:PORT or sim:MODEL";
    const auto* const example = "as in tcp://gateway:4001";
    for (const auto& [typed, cause, choices] : std::initializer_list<std::array<const char*, 3>>{
             {"  ", "No device is named", forms},
             {"COM3", "'COM3' is a Windows port name", forms},
             {"com12:", "Windows port name", forms},
             {R"(\\.\COM10)", "Windows port name", forms},
             {"socket://gateway:4001", "'socket:' is not a kind of device", forms},
             {"gateway:4001", "does not say how", forms},
             {"[::1]:4001", "does not say how", forms},
             {"tcp://gateway", "a host and a port", example},
             {"tcp:gateway:4001", "a host and a port", example},
             {"tcp://:4001", "a host and a port", example},
             {"tcp://gateway:0", "from 1 to 65535", example},
             {"tcp://gateway:65536", "from 1 to 65535", example},
             {"tcp://gateway:4001?baud=9600", "a host and a port", example},
             {"tcp://gateway:4001#2", "a host and a port", example},
             {"tcp://me@gateway:4001", "a host and a port", example},
             {"rfc2217://::1:4001", "IPv6 address goes in brackets", "[::1]"},
             {"sim:ptc06?cold", "'cold' has no value", "key=value"},
             {"sim:ptc06?file=100%", "broken percent-encoding", "%25"}}) {
        const auto error = error_of([text = typed] { DeviceString::parse(text); });
        EXPECT_EQ(error.kind(), Error::Kind::invalid) << typed;
        EXPECT_TRUE(contains(error.what(), cause));
        EXPECT_TRUE(contains(error.what(), choices));
    }
}

TEST(DeviceStrings, AMisspeltModelOrKeyListsTheRealOnes)
{
    VirtualClock clock;
    const auto message = [&](const char* device) -> std::string {
        return error_of([&] { open_link({.device = device}, clock, {}); }).what();
    };
    EXPECT_TRUE(contains(message("sim:ptc6"), "no simulator 'ptc6'. Choose from vc0706, ptc06"));
    EXPECT_TRUE(contains(message("SIM:PTC06?adress=2"), "no option 'adress'. Choose from"));
    EXPECT_TRUE(contains(message("SIM:PTC06?adress=2"), " address, "));
    EXPECT_TRUE(contains(message("sim:replay"), "Write sim:replay?file=FILE"));
}

TEST(DeviceStrings, ASymbolicLinkLeadsToItsPort)
{
    VirtualClock clock;
    sim::Line line{DeviceString::parse("sim:ptc06"), simulators(), clock};
    const sim::Pty pty{line};
    const Folder folder;
    std::filesystem::create_symlink(pty.path(), folder / "usb-0:1 camera");
    const auto link = open_link({.device = " " + folder / "usb-0:1 camera "}, clock, {});
    EXPECT_EQ(error_of([&] { open_link({.device = pty.path()}, clock, {}); }).kind(),
              Error::Kind::busy);
}

}  // namespace
}  // namespace serialcam::test
