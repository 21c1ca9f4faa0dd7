// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tests the probe's first steps: how long they take, what each device hears meanwhile, and what a
// right or a wrong hint changes.

#include "protocol/probe.hpp"
#include "tests/support/rig.hpp"

#include <set>

namespace serialcam::test {
namespace {

/// One probe of a new simulator, in virtual time.
struct Identified {
    explicit Identified(const std::string& model, const std::optional<ProbeHint>& given = {},
                        std::string_view values = {})
    {
        VirtualClock clock;
        const auto start = clock.now();
        Simulator simulator{model, clock};
        Listener listener;
        Probe probe{parse_query(concat("device=sim:cam&", values)), clock, listener, {}};
        probe.identify(given);
        hint = probe.hint().value();
        elapsed = clock.now() - start;
        clock.sleep_until(clock.now() + 2s, {});
        std::ranges::copy(simulator.commands(), std::inserter(commands, commands.end()));
        flash_writes = simulator.events("flash-write").size();
    }

    ProbeHint hint;
    Duration elapsed{};
    std::set<std::string> commands;
    std::size_t flash_writes = 0;
};

const std::set<std::string> only_at{"41 54 0D"};

TEST(ProbeStart, TheCommonCamerasAreNamedSoonAndWithAHintAtOnce)
{
    for (const auto* const model : {"vc0706", "ptc06?batch=16", "ptc06?echo=true", "ptc1m3",
                                    "arducam-5mp", "arducam-3mp?baud=921600", "dimera"}) {
        const Identified first{model};
        EXPECT_LT(first.elapsed, 2450ms) << model;
        EXPECT_LT(Identified(model, first.hint).elapsed, 250ms) << model;
    }
}

TEST(ProbeStart, ADimeraOnAnyLinkOrJustSwitchedOnHearsOnlyItsOwnPing)
{
    for (const auto& route : slow_routes) {
        const Identified first{"dimera?" + route};
        EXPECT_EQ(first.commands, only_at) << route;
        const auto other = Identified{"vc0706?" + route}.hint;
        EXPECT_EQ(Identified("dimera?" + route, other).commands, only_at) << route;
    }
    EXPECT_EQ(Identified{"dimera?outage=1500"}.commands, only_at);
}

TEST(ProbeStart, AModemOnASlowLinkIsStillNamed)
{
    const auto error = error_of([] { Identified{"dimera?modem=true&delay=300"}; });
    EXPECT_TRUE(contains(error.what(), "is a modem"));
}

TEST(ProbeStart, ABoardThatIsSilentAtFirstHearsOnlyTheAt)
{
    const Identified found{"jpeg-stream?quirks=none&capture-time=1500"};
    EXPECT_EQ(found.hint.type->name, "serialjpeg");
    EXPECT_EQ(found.commands, (std::set<std::string>{"41", "54", "0D"}));
    EXPECT_TRUE(
        Identified("jpeg-stream?quirks=none&capture-time=1500", found.hint).commands.empty());
}

TEST(ProbeHint, WhateverItNamesTheDeviceThatIsThereIsFoundUnharmed)
{
    const std::vector<std::string> models{"vc0706?",
                                          "ptc06?",
                                          "ptc1m3?baud=921600&",
                                          "ptc1m3?cold=true&",
                                          "arducam-5mp?",
                                          "arducam-5mp?reset-on-open=true&",
                                          "arducam-3mp?baud=921600&streaming=true&",
                                          "dimera?",
                                          "dimera?baud=460800&",
                                          "dc190?",
                                          "c328?",
                                          "ucam-iii?syncs=25&",
                                          "grove?baud=9600&",
                                          "jpeg-stream?size=96x64&",
                                          "jpeg-stream?framing=arducam-mini&",
                                          "jpeg-stream?framing=arducam-mini&baud=115200&"};
    std::vector<ProbeHint> hints(models.size());
    std::ranges::transform(models, hints.begin(),
                           [](const std::string& model) { return Identified{model}.hint; });
    for (std::size_t there = 0; there < models.size(); ++there) {
        for (std::size_t hinted = 0; hinted < models.size(); ++hinted) {
            SCOPED_TRACE(concat(models[there], " in place of ", models[hinted]));
            try {
                const Identified found{concat(models[there], "seed=", hinted + 1), hints[hinted]};
                EXPECT_EQ(found.hint.type->name, hints[there].type->name);
                // A fresh OV528 would keep any other rate that it heard first.
                EXPECT_EQ(found.hint.baud, hints[there].baud);
                EXPECT_EQ(found.flash_writes, 0U);
                // One that was left at another rate needs the long break, which a hint leaves out.
                EXPECT_TRUE(models[there] != "dimera?" || found.commands == only_at);
            } catch (const Error& error) {
                ADD_FAILURE() << error.what();
            }
        }
    }
}

TEST(ProbeHint, TheRoundTripFollowsTheLink)
{
    const auto slow = Identified{"ptc06?delay=800"}.hint;
    EXPECT_GT(slow.round_trip, 700ms);
    EXPECT_LT(Identified("ptc06?delay=800", slow).elapsed, 2500ms);
    const auto quick = Identified{"ptc06", slow}.hint;
    EXPECT_LT(quick.round_trip, 10ms);
    EXPECT_GT(Identified("ptc06?delay=800", quick).hint.round_trip, 700ms);
}

TEST(ProbeHint, ALoneCamerasAddressIsOnlyTriedAfterTheOneThatWasAskedFor)
{
    const auto* const lone = "spinel-3mp?address=9&asleep=false";
    const auto hint = Identified{lone}.hint;
    EXPECT_EQ(hint.address, 9);
    const Identified again{lone, hint};
    EXPECT_EQ(again.hint.address, 9);
    EXPECT_LT(again.elapsed, 400ms);
    EXPECT_FALSE(Identified("ptc06?addresses=0,9", hint).hint.address);
    EXPECT_EQ(error_of([&] { Identified{lone, hint, "address=0"}; }).kind(), Error::Kind::silent);
}

}  // namespace
}  // namespace serialcam::test
