#pragma once

#include "protocol/sim/options.hpp"

namespace serialcam::sim {

/// The ways in which a simulated OV528 camera departs from a typical one.
struct Ov528Quirks {
    /// What ends the state in which a unit answers everything with a NAK.
    enum class Cure { not_needed, padding, reset };
    /// What a unit does when asked for a picture that is not ready.
    enum class Early { nak, silence, wait, spoil };
    /// What it does when asked for the same package again.
    enum class Again { repeat, nak, next };

    explicit Ov528Quirks(Options& options)
        : syncs{options.number("syncs", options.all_quirks() ? 25 : 3, {1, 60})},
          answers_spares{options.flag("spare-syncs", options.all_quirks())},
          cure{static_cast<Cure>(options.choice("nak-state", {"none", "padding", "reset"},
                                                options.all_quirks() ? 1 : 0))},
          snapshot_time{options.milliseconds("snapshot-time", options.all_quirks() ? 150ms : 0ms)},
          early{static_cast<Early>(options.choice("early", {"nak", "silence", "wait", "spoil"}))},
          again{static_cast<Again>(options.choice("again", {"repeat", "nak", "next"}))},
          largest{options.number("largest-package", options.all_quirks() ? 256 : 512, {256, 512})},
          stray{options.number("stray", options.all_quirks() ? 5 : 0, {0, 4096})},
          is_deaf{options.flag("deaf", options.all_quirks())},
          ignores_unknown{options.flag("ignore-unknown", options.all_quirks())}
    {
    }

    int syncs;
    bool answers_spares;
    Cure cure;
    Duration snapshot_time;
    Early early;
    Again again;
    int largest;
    int stray;
    bool is_deaf;
    bool ignores_unknown;
};

}  // namespace serialcam::sim
