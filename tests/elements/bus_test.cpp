// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/stage.hpp"

namespace serialcam::test {
namespace {

/// Cameras at addresses 1 to `count` on one line, each with `srcN ! sinkN`.
class Bus {
public:
    explicit Bus(int count, const std::string& options = {}, const std::string& properties = {})
        : count_{count}
    {
        std::string addresses;
        std::string description;
        for (int i = 1; i <= count; ++i) {
            addresses += concat(i > 1 ? "," : "", i);
            description +=
                concat(" ptcsrc name=src", i, " device=sim:cam?addresses=", count, " address=", i,
                       " ", properties, " ! fakesink async=false name=sink", i);
        }
        cameras = &stage.simulate(concat("ptc06?size=160x120&addresses=", addresses, options));
        stage.play(description);
    }

    /// Runs for a while, and returns how many pictures each camera delivered meanwhile.
    std::vector<std::size_t> pictures_in(Duration time)
    {
        for (int i = 1; i <= count_; ++i) {
            stage.buffers(concat("sink", i)).clear();
        }
        stage.run_for(time);
        std::vector<std::size_t> counts;
        for (int i = 1; i <= count_; ++i) {
            const auto& buffers = stage.buffers(concat("sink", i));
            for (const auto& seen : buffers) {
                EXPECT_EQ(cameras->exposure_of(seen.bytes()).value().device_index + 1,
                          static_cast<std::size_t>(i));
            }
            counts.push_back(buffers.size());
        }
        return counts;
    }

    Stage stage;
    Simulator* cameras;

private:
    int count_;
};

TEST(SharedBus, EightCamerasTakeFairTurnsAndSevenGoOnWithoutTheEighth)
{
    Bus bus{8};
    bus.stage.run_for(5s);
    auto counts = bus.pictures_in(30s);
    const auto before = counts[0];
    EXPECT_GE(before, 7U);
    for (const auto count : counts) {
        EXPECT_NEAR(count, before, 1);
    }
    EXPECT_TRUE(bus.cameras->events("collision").empty());

    bus.cameras->line().set_power(false, 7);
    bus.stage.run_for(8s);
    counts = bus.pictures_in(30s);
    EXPECT_EQ(counts.back(), 0U);
    counts.pop_back();
    for (const auto count : counts) {
        EXPECT_GE(count + 1, before);
    }
    EXPECT_EQ(bus.stage.messages("serialcam-disconnected").size(), 1U);

    bus.cameras->line().set_power(true, 7);
    EXPECT_GE(bus.pictures_in(20s).back(), 2U);
    EXPECT_EQ(bus.stage.messages("serialcam-disconnected").size(), 1U);
    EXPECT_EQ(bus.stage.errors(), "");
}

TEST(SharedBus, AnElementThatStopsInMidReadHarmsNoOther)
{
    Bus bus{2};
    ASSERT_TRUE(bus.stage.await_buffers(2, "sink2"));
    bus.stage.run_for(200ms);
    ASSERT_TRUE(bus.cameras->commands().back().starts_with("56 01 32"));
    const auto asked_at = bus.stage.clock().now();
    bus.stage.perform([&] { gst_element_set_state(bus.stage.element("src1"), GST_STATE_NULL); });
    EXPECT_LT(bus.stage.clock().now() - asked_at, 200ms);

    EXPECT_GE(bus.pictures_in(5s)[1], 10U);
    EXPECT_EQ(bus.stage.stat("retries", "src2"), 0U);
    EXPECT_TRUE(bus.cameras->events("collision").empty());
}

TEST(SharedBus, AnAdapterThatEchoesWorks)
{
    Bus bus{2, "&echo=true", "compression=60"};
    const auto counts = bus.pictures_in(10s);
    EXPECT_GE(std::min(counts[0], counts[1]), 8U);
    EXPECT_EQ(bus.stage.stat("retries", "src1"), 0U);
    EXPECT_EQ(bus.stage.warnings(), "");
}

TEST(SharedBus, MotionReachesTheRightElementWhoeverListens)
{
    Bus bus{3, "&motion-every=0", "capture-mode=motion"};
    bus.stage.run_for(3s);
    for (const std::size_t station : {2, 0, 1}) {
        bus.cameras->line().stimulate("motion", station);
        std::vector<std::size_t> expected(3);
        expected[station] = 1;
        EXPECT_EQ(bus.pictures_in(1200ms), expected);
    }
}

TEST(SharedBus, AllComeBackAfterTheAdapterIsPulled)
{
    Bus bus{3};
    bus.stage.run_for(3s);
    bus.cameras->line().set_plugged(false);
    bus.stage.run_for(3s);
    bus.cameras->line().set_plugged(true);
    for (const auto count : bus.pictures_in(10s)) {
        EXPECT_GE(count, 4U);
    }
}

TEST(SharedBus, AnAddressCanBeUsedOnlyOnce)
{
    Stage stage;
    stage.play("ptcsrc device=sim:ptc06?addresses=1,2 address=1 ! fakesink "
               "ptcsrc device=sim:ptc06?addresses=1,2 address=1 ! fakesink");
    EXPECT_TRUE(contains(stage.run_to_end(), "another element is using address 1"));
}

}  // namespace
}  // namespace serialcam::test
