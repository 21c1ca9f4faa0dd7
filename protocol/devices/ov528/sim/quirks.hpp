// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The options that make a simulated OV528 camera differ from a typical one.

#pragma once

#include "protocol/sim/options.hpp"

namespace serialcam::sim::ov528 {

struct Ov528Quirks {
    /// What ends the state in which a unit answers everything with a NAK.
    enum class Recovery { not_needed, padding, reset };
    /// What a unit does when asked for a picture that is not ready.
    enum class OnEarlyRequest { nak, silence, wait, spoil };
    /// What it does when asked for the same package again.
    enum class OnRepeatRequest { repeat, nak, next };

    explicit Ov528Quirks(Options& options)
        : syncs{options.number("syncs", options.all_quirks() ? 25 : 3, {1, 60})},
          answers_spare_syncs{options.flag("spare-syncs", options.all_quirks())},
          recovery{static_cast<Recovery>(options.choice("nak-state", {"none", "padding", "reset"},
                                                        options.all_quirks() ? 1 : 0))},
          snapshot_time{options.milliseconds("snapshot-time", options.all_quirks() ? 150ms : 0ms)},
          on_early_request{static_cast<OnEarlyRequest>(
              options.choice("early", {"nak", "silence", "wait", "spoil"}))},
          on_repeat_request{
              static_cast<OnRepeatRequest>(options.choice("again", {"repeat", "nak", "next"}))},
          largest_package{
              options.number("largest-package", options.all_quirks() ? 256 : 512, {256, 512})},
          stray_bytes{options.number("stray", options.all_quirks() ? 5 : 0, {0, 4096})},
          fakes_smallest{options.flag("fake-smallest")},
          is_deaf{options.flag("deaf", options.all_quirks())},
          ignores_unknown{options.flag("ignore-unknown", options.all_quirks())}
    {
    }

    int syncs;
    bool answers_spare_syncs;
    Recovery recovery;
    Duration snapshot_time;
    OnEarlyRequest on_early_request;
    OnRepeatRequest on_repeat_request;
    int largest_package;
    int stray_bytes;
    /// It accepts the smallest size of JPEG, and takes 320x240.
    bool fakes_smallest;
    bool is_deaf;
    bool ignores_unknown;
};

}  // namespace serialcam::sim::ov528
