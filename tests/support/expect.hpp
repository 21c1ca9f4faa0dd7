// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Small helpers for assertions: bytes from hex text, substrings, and the Error that a call throws.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/error.hpp"

#include <functional>
#include <gtest/gtest.h>

namespace serialcam::test {

/// "56 00 11 00" as bytes.
Bytes hex(std::string_view text);

/// A simulator's name and options with `quirks=all`, unless they say otherwise.
std::string with_quirks(const std::string& model);

/// For EXPECT_TRUE: whether `text` has `part` in it.
testing::AssertionResult contains(const std::string& text, const std::string& part);

/// The Error that `action` throws. The test fails if it throws none.
Error error_of(const std::function<void()>& action);

}  // namespace serialcam::test
