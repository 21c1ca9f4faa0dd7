// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/probe.hpp"

#include "tests/support/rig.hpp"

#include <set>

namespace serialcam::test {
namespace {

using namespace std::string_literals;

/// A probe and a simulator, in virtual time.
struct Bench {
    explicit Bench(const std::string& model, std::string_view values = {})
        : simulator{model, clock},
          probe{parse_query(concat("device=sim:cam&", values)), clock, listener, {}}
    {
    }

    ProbeResult run() { return probe.connect(probe.identify()); }
    [[nodiscard]] Duration elapsed() const { return clock.now() - start; }

    VirtualClock clock;
    Time start = clock.now();
    Simulator simulator;
    Listener listener;
    Probe probe;
};

std::vector<std::string> addresses_of(const std::vector<ProbeResult>& results)
{
    std::vector<std::string> addresses;
    addresses.reserve(results.size());
    for (const auto& result : results) {
        addresses.push_back(result.properties.at("address"));
    }
    return addresses;
}

struct Case {
    const char* model;
    const char* element;
    int baud;
    /// The only command that the device may take from all the greetings.
    const char* greeting;
};

const Case cases[] = {
    {"vc0706?", "ptcsrc", 38400, "56 00 11 00"},
    {"vc0706?baud=9600", "ptcsrc", 9600, "56 00 11 00"},
    {"ptc06?", "ptcsrc", 115200, "56 00 11 00"},
    {"ptc06?echo=true&baud=19200", "ptcsrc", 19200, "56 00 11 00"},
    {"ptc1m3?cold=true", "ptcsrc", 115200, "56 00 11 00"},
    {"ptc1m3?baud=921600&batch=16", "ptcsrc", 921600, "56 00 11 00"},
    {"arducam-5mp?", "arducamsrc", 115200, "55 0F AA"},
    {"arducam-5mp?reset-on-open=true", "arducamsrc", 115200, "55 0F AA"},
    {"arducam-5mp?streaming=true", "arducamsrc", 115200, "55 0F AA"},
    {"arducam-3mp?baud=921600&sdk=2", "arducamsrc", 921600, "55 0F AA"},
    {"arducam-3mp?baud=921600&streaming=true", "arducamsrc", 921600, "55 0F AA"},
    {"dimera?baud=9600", "legacycamsrc", 115200, "41 54 0D"},
    {"dc190?standby=true", "dc190ctl", 9600, "A0 B7 00 00 00 AF"},
    {"dimera?", "legacycamsrc", 115200, "41 54 0D"},
    {"dc190?", "dc190ctl", 9600, "A0 B7 00 00 00 AF"},
};

TEST(Probe, NamesEachDeviceAndItsRateWithinSecondsAndWritesNoFlash)
{
    for (const auto& one : cases) {
        SCOPED_TRACE(one.model);
        Bench bench{one.model};
        const auto result = bench.run();
        EXPECT_EQ(result.type->element, one.element);
        EXPECT_EQ(result.baud, one.baud);
        EXPECT_NE(field<std::string>(result.info, "model"), "");
        EXPECT_EQ(result.formats.empty(), result.type->element == "dc190ctl");
        EXPECT_LT(bench.elapsed(), 8s);
        EXPECT_TRUE(bench.simulator.events("flash-write").empty());
    }
}

TEST(Probe, NoDeviceTakesAnothersGreetingForACommand)
{
    for (const auto& one : cases) {
        // The seed decides what bytes at the wrong rate turn into.
        for (int seed = 1; seed <= 20; ++seed) {
            SCOPED_TRACE(concat(one.model, " seed ", seed));
            Bench bench{concat(one.model, "&seed=", seed)};
            bench.probe.identify();
            auto commands = bench.simulator.commands();
            // The simulated line makes random bytes of a wrong rate, and an Arducam runs whatever
            // follows a 55. No order of greetings avoids that, so only whole frames count.
            std::erase_if(commands, [&](const std::string& command) {
                return one.element == "arducamsrc"s && !command.ends_with("AA");
            });
            EXPECT_EQ(std::set(commands.begin(), commands.end()),
                      std::set<std::string>{one.greeting});
        }
    }
}

TEST(Probe, NamesAnOv528InAnyStateAndLeavesAFreshOneAtTheFastestRate)
{
    for (const auto& [model, baud] : {std::pair{"c328", 115200},
                                      {"ucam-iii?echo=true&batch=16", 115200},
                                      {"ucam-iii?stuck=true&nak-state=reset", 115200},
                                      {"ucam-iii?baud=921600&syncs=6", 921600},
                                      {"ucam-iii?syncs=60&batch=16", 115200},
                                      {"c328?baud=38400&syncs=6&batch=16", 38400},
                                      {"grove?baud=9600&syncs=6", 9600}}) {
        SCOPED_TRACE(model);
        Bench bench{model};
        const auto& type = bench.probe.identify();
        EXPECT_EQ(type.element, "ov528src");
        EXPECT_LT(bench.elapsed(), 8s);
        EXPECT_EQ(bench.probe.connect(type).baud, baud);
    }
}

TEST(Probe, FindsAnOv528AtEveryRateThatItsElementDoes)
{
    for (const auto& [model, rates] :
         {std::pair{"c328?syncs=6",
                    std::vector{7200, 9600, 14400, 19200, 28800, 38400, 57600, 115200}},
          {"ucam-iii?syncs=25", std::vector{9600, 14400, 56000, 57600, 115200, 921600}}}) {
        for (const int rate : rates) {
            const auto unit = concat(model, "&baud=", rate);
            SCOPED_TRACE(unit);
            Rig rig{device_type_named("ov528"), unit};
            rig.open();
            // The simulated line takes 56000 and 57600 baud for the same.
            EXPECT_NEAR(rig.context.channel.baud(), rate, rate / 30.0);
            Bench bench{unit};
            EXPECT_NEAR(bench.run().baud, rate, rate / 30.0);
        }
    }
}

TEST(Probe, NamesABoardThatSendsJpegsWithoutSendingItAByte)
{
    for (const auto& [options, model, baud] :
         {std::tuple{"", "JPEG sender", 115200},
          {"framing=false-start&reset-on-open=true", "JPEG sender", 2'000'000},
          {"framing=json&capture-time=1500", "JPEG sender", 921600},
          {"framing=hex-spaced&baud=57600", "JPEG sender", 57600},
          {"baud=9600&size=96x64", "JPEG sender", 9600},
          {"framing=arducam-mini", "Arducam Mini", 921600},
          {"framing=arducam-mini&baud=115200", "Arducam Mini", 115200}}) {
        SCOPED_TRACE(options);
        Bench bench{concat("jpeg-stream?", options)};
        const auto result = bench.run();
        EXPECT_EQ(field<std::string>(result.info, "model"), model);
        EXPECT_EQ(result.properties.at("baud"), concat(baud));
        EXPECT_EQ(result.properties.contains("request"), model == "Arducam Mini"s);
        EXPECT_TRUE(bench.simulator.commands().empty());
        const auto picture = dynamic_cast<Camera&>(bench.probe.driver()).capture(false);
        EXPECT_TRUE(bench.simulator.exposure_of(picture.value().data));
    }
}

TEST(Probe, NamesABoardThatPausesForSecondsBetweenPictures)
{
    for (const auto* const options :
         {"capture-time=3000", "capture-time=5000", "framing=json&capture-time=3000"}) {
        SCOPED_TRACE(options);
        Bench bench{concat("jpeg-stream?reset-on-open=true&", options)};
        EXPECT_EQ(bench.run().type->element, "serialjpegsrc");
        EXPECT_LT(bench.elapsed(), 25s);
    }
}

TEST(Probe, ADimeraHearsNothingForeignEvenWhenAnotherRateIsGiven)
{
    Bench bench{"dimera", "baud=9600"};
    EXPECT_EQ(bench.probe.identify().element, "legacycamsrc");
    EXPECT_EQ(bench.simulator.commands(), (std::vector<std::string>{"41 54 0D", "41 54 0D"}));
}

TEST(Probe, SilenceEndsInSecondsWithAdvice)
{
    for (const auto* const model : {"ptc06?address=9", "ptc06?address=9&echo=true"}) {
        Bench bench{model};
        const auto error = error_of([&] { bench.run(); });
        EXPECT_EQ(error.kind(), Error::Kind::silent);
        EXPECT_TRUE(contains(error.what(), "--scan-bus"));
        EXPECT_LT(bench.elapsed(), 10s);
    }
}

TEST(Probe, ALoneCameraIsAskedForItsAddress)
{
    Bench bench{"spinel-3mp?address=9&size=160x120&baud=57600&asleep=false"};
    const auto result = bench.run();
    EXPECT_EQ(result.properties, (Query{{"address", "9"}}));
    EXPECT_EQ(result.baud, 57600);

    Bench told{"spinel-3mp?address=9&asleep=false", "address=0"};
    EXPECT_EQ(error_of([&] { told.run(); }).kind(), Error::Kind::silent);
}

TEST(Probe, ACameraThatTellsNoVersionIsFound)
{
    Bench bench{"linksprite-2mp?size=160x120&baud=256000"};
    EXPECT_EQ(bench.run().baud, 256000);
    EXPECT_LT(bench.elapsed(), 10s);
}

TEST(Probe, AModemIsNamed)
{
    Bench bench{"dimera?modem=true"};
    EXPECT_TRUE(contains(error_of([&] { bench.run(); }).what(), "sim:cam is a modem"));
}

TEST(Probe, NoiseIsNoDevice)
{
    for (int seed = 1; seed <= 3; ++seed) {
        Bench bench{concat("ptc06?babble=true&seed=", seed)};
        EXPECT_EQ(error_of([&] { bench.probe.identify(); }).kind(), Error::Kind::wrong_device);
        EXPECT_LT(bench.elapsed(), 12s);
    }
}

TEST(Probe, FindsACameraAtAGivenAddress)
{
    Bench bench{"ptc06?address=9", "address=9"};
    EXPECT_EQ(bench.run().properties, (Query{{"address", "9"}}));
}

TEST(Probe, ScanListsEveryAddress)
{
    // 85, 86, 118 and 160 are bytes that open a command or a reply.
    Bench bench{"ptc06?addresses=0,1,85,86,118,160,255&echo=true&batch=16"};
    EXPECT_EQ(addresses_of(bench.probe.scan_bus()),
              (std::vector<std::string>{"0", "1", "85", "86", "118", "160", "255"}));
    EXPECT_TRUE(bench.simulator.events("flash-write").empty());
    EXPECT_LT(bench.elapsed(), 17s);
}

TEST(Probe, ScanFindsTheRateOfABusWithNoAddressZero)
{
    for (const auto* const address : {"3", "200"}) {
        Bench bench{concat("vc0706?baud=19200&address=", address)};
        const auto results = bench.probe.scan_bus();
        ASSERT_EQ(addresses_of(results), std::vector<std::string>{address});
        EXPECT_EQ(results[0].baud, 19200);
    }
}

TEST(Probe, ScanOfAnEmptyBusSaysSo)
{
    Bench bench{"ptc06?baud=9600", "baud=115200"};
    EXPECT_TRUE(contains(error_of([&] { bench.probe.scan_bus(); }).what(),
                         "No reply from any address on sim:cam at 115200 baud"));
}

TEST(Probe, ScanLeavesOtherDevicesAlone)
{
    for (const auto* const model : {"dimera", "arducam-5mp", "dc190"}) {
        const auto commands = [&](bool scan) {
            Bench bench{model};
            EXPECT_EQ((scan ? bench.probe.scan_bus() : std::vector{bench.run()}).size(), 1);
            return bench.simulator.commands();
        };
        EXPECT_EQ(commands(true), commands(false)) << model;
    }
}

}  // namespace
}  // namespace serialcam::test
