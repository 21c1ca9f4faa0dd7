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

TEST_F(Ladders, RememberWhatHelpedAndStillTryTheRest)
{
    EXPECT_EQ(fail(3), "wake reset ");
    ladder.succeeded();
    EXPECT_EQ(ladder.successful_rung(), "reset");
    EXPECT_EQ(fail(1), "");
    ladder.succeeded();
    EXPECT_EQ(rig.context.remedies.text(), "no-reply: reset");
    EXPECT_EQ(fail(5), "reset reopen wake end ");
}

}  // namespace
}  // namespace serialcam::test
