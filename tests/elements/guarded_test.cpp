// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/guarded.hpp"
#include "tests/support/stage.hpp"

namespace serialcam::test {
namespace {

GstStateChangeReturn throw_in_state_change(GstElement* /*element*/, GstStateChange /*transition*/)
{
    throw std::runtime_error{"No thread to be had."};
}

TEST(Guarded, AnExceptionBecomesAnErrorAndAFailure)
{
    Stage stage;
    stage.build("ptcsrc name=src ! fakesink");
    EXPECT_EQ(gst::guarded<throw_in_state_change>(stage.element(), GST_STATE_CHANGE_NULL_TO_READY),
              GST_STATE_CHANGE_FAILURE);
    EXPECT_TRUE(contains(stage.run_to_end(), "No thread to be had."));
}

}  // namespace
}  // namespace serialcam::test
