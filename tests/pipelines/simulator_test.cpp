// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::simulator_tests {
namespace {

/// A host that opens a `sim:` device by its full string, as an element does.
struct Host {
    Host(Clock& clock, LinkOptions link)
        : options{std::move(link)}, channel{open_link, clock, listener, counters}
    {
        channel.open(options);
        channel.yield();
    }

    void reopen()
    {
        channel.close_to_reopen();
        channel.open(options);
    }

    /// Asks the PTC camera at `address` for its version.
    bool is_answered(int address = 0)
    {
        channel.set_baud(115200);
        channel.send(Bytes{0x56, byte_of(address), 0x11, 0x00});
        const bool has_reply = channel.fill(1, 200ms);
        channel.drain(50ms, 1s);
        channel.yield();
        return has_reply;
    }

    LinkOptions options;
    Listener listener;
    Counters counters;
    Channel channel;
};

TEST(SimDevice, AnOutageLastsItsTimeAndComesOnceHoweverOftenTheLinkIsReopened)
{
    const Folder folder;
    for (const auto& record : {std::string{}, folder / "wire.txt"}) {
        VirtualClock clock;
        const auto start = clock.now();
        Host host{clock, {.device = "sim:ptc06?after=2000&outage=20000", .record = record}};
        for (const auto time : {1s, 3s, 10s, 21s, 30s, 33s, 60s}) {
            clock.sleep_until(start + time, {});
            host.reopen();
            EXPECT_EQ(host.is_answered(), time < 2s || time > 22s) << time.count();
        }
    }
}

TEST(SimDevice, AnotherHostAndAnotherRunGetAFreshSimulator)
{
    VirtualClock clock;
    const LinkOptions options{.device = "sim:ptc06?after=2000&outage=20000"};
    Host first{clock, options};
    first.channel.pause(3s);
    EXPECT_TRUE((Host{clock, options}.is_answered()));
    EXPECT_FALSE(first.is_answered());
    first.channel.close();
    first.channel.open(options);
    EXPECT_TRUE(first.is_answered());
}

TEST(SimDevice, ABusLivesOnThoughAllItsHostsHaveClosedIt)
{
    VirtualClock clock;
    const std::string bus = "sim:ptc06?addresses=1,2&after=2000&outage=20000";
    Host first{clock, {.device = bus, .address = 1}};
    Host second{clock, {.device = bus, .address = 2}};
    first.channel.pause(3s);
    first.channel.close_to_reopen();
    second.reopen();
    EXPECT_TRUE(second.is_answered(2));
    first.reopen();
    EXPECT_FALSE(first.is_answered(1));
}

TEST(SimDevice, AnElementsReconnectionsDoNotEndAnOutage)
{
    const auto outcome =
        run("gst-launch-1.0 arducamsrc device=sim:arducam-5mp?bus=spi&after=2000&outage=600000 "
            "wait-for-device=true reconnect-timeout=5 ! fakesink");
    EXPECT_TRUE(contains(outcome.output, "Gave up after 5 s"));
}

}  // namespace
}  // namespace serialcam::test::simulator_tests
