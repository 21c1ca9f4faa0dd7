// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Waits for the other threads of a test to block, so that a test clock can be advanced repeatably.

#pragma once

namespace serialcam::test {

/// Returns once every other thread of this process is blocked. Only then may a test clock move
/// on, or what a thread does next would depend on how busy the machine is.
void wait_until_others_are_idle();

}  // namespace serialcam::test
