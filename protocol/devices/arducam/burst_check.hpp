// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Detects that a JPEG has lost a byte in one of the SPI reads ("bursts") that fetched it.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/driver/line_damage.hpp"

namespace serialcam::arducam {

/// The host drives the clock, so every burst (one SPI read) has the right length. A burst that has
/// lost a byte ends in a zero that the camera did not send. A JPEG has zeros of its own too, so
/// this check also costs some good pictures. It is on only while the wires have recently damaged
/// one.
class BurstCheck {
public:
    /// While the check is on, the buffer's last bytes are read in a burst of their own. The burst
    /// before then ends inside the JPEG, and not in the zeros behind it.
    [[nodiscard]] std::size_t tail_length() const { return damage_.can_hide() ? 32 : 0; }

    /// Whether a burst ends in a zero inside the JPEG's scan data. `burst_ends` has the offset in
    /// `fifo` of each burst's last byte.
    [[nodiscard]] bool finds_loss(ByteView fifo, std::span<const std::size_t> burst_ends) const;

    /// Call it for every JPEG that decodes, even one that finds_loss() has refused. Otherwise false
    /// alarms would keep the check on.
    void note_good(std::size_t length) { damage_.record(LineDamage::Outcome::intact, length); }
    void note_damaged() { damage_.record(LineDamage::Outcome::changed, 0); }

private:
    LineDamage damage_;
};

}  // namespace serialcam::arducam
