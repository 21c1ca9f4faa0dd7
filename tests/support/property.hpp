// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Runs RapidCheck properties inside GoogleTest, with a fixed seed.

#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace serialcam::test {

/// Checks a RapidCheck property on `runs` inputs, which are the same every time.
template <typename Property>
void expect_always(int runs, Property property)
{
    rc::detail::TestParams params;
    params.seed = 1;
    params.maxSuccess = runs;
    const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, params);
    EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << result;
}

}  // namespace serialcam::test
