// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/ladder.hpp"

#include "tests/support/rig.hpp"

namespace serialcam::test {
namespace {

struct Ladders : testing::Test {
    /// The remedies that `count` failures in a row bring.
    std::string fail(int count)
    {
        done.clear();
        for (int i = 0; i < count; ++i) {
            done += ladder.climb() ? "" : "end ";
        }
        return done;
    }

    Rig rig{device_type_named("ptc"), "ptc06"};
    std::string done;
    bool can_sleep = true;
    Ladder ladder{rig.context,
                  "no-reply",
                  {{"again"},
                   {"wake", [this] { done += "wake "; }, [this] { return can_sleep; }},
                   {"reset", [this] { done += "reset "; }},
                   {"reopen", [this] { done += "reopen "; }}}};
};

TEST_F(Ladders, GetStrongerPassOverWhatDoesNotApplyAndEnd)
{
    EXPECT_EQ(fail(5), "wake reset reopen end ");
    can_sleep = false;
    EXPECT_EQ(fail(4), "reset reopen end ");
    ladder.succeeded();
    EXPECT_EQ(rig.context.remedies.text(), "");
}

TEST_F(Ladders, ShowWhatHelpedAndStillStartAtTheMildestRung)
{
    EXPECT_EQ(fail(3), "wake reset ");
    ladder.succeeded();
    EXPECT_EQ(fail(1), "");
    ladder.succeeded();
    EXPECT_EQ(rig.context.remedies.text(), "no-reply: reset");
    EXPECT_EQ(fail(5), "wake reset reopen end ");
}

struct LastingRemedies : testing::Test {
    /// Takes `count` pictures with a camera that needs `needed` or more. Returns the failures.
    int take(int count, std::size_t needed)
    {
        int failures = 0;
        for (; count > 0; --count) {
            for (; ladder.level() < needed; ++failures) {
                EXPECT_TRUE(ladder.climb());
            }
            ladder.succeeded();
        }
        return failures;
    }

    Rig rig{device_type_named("ptc"), "ptc06"};
    Ladder ladder{
        rig.context,
        "stale",
        {Ladder::lasting("short"), Ladder::lasting("middle"), Ladder::lasting("long"), {"wake", [] {
                                                                                        }}}};
};

TEST_F(LastingRemedies, AreDroppedWhenTheFailureHasGoneByItself)
{
    take(1, 3);
    EXPECT_EQ(rig.context.remedies.text(), "stale: long");
    EXPECT_EQ(take(8, 0), 0);
    EXPECT_EQ(ladder.level(), 0U);
    EXPECT_EQ(rig.context.remedies.text(), "");
}

TEST_F(LastingRemedies, ThatAreNeededCostOneFailureIn512Pictures)
{
    take(1000, 3);
    EXPECT_EQ(take(5130, 3), 10);
    EXPECT_EQ(rig.context.remedies.text(), "stale: long");
    take(513, 0);
    EXPECT_LT(ladder.level(), 3U);
}

TEST_F(LastingRemedies, GiveWayToTheMildestThatWorks)
{
    take(1, 3);
    take(100, 1);
    EXPECT_EQ(rig.context.remedies.text(), "stale: short");
}

TEST_F(LastingRemedies, ThatDidNotHelpAreNotKept)
{
    take(1, 1);
    for (const std::size_t level : {2, 3, 1}) {
        EXPECT_TRUE(ladder.climb());
        EXPECT_EQ(ladder.level(), level);
    }
    EXPECT_FALSE(ladder.climb());
    EXPECT_EQ(ladder.level(), 1U);
}

}  // namespace
}  // namespace serialcam::test
