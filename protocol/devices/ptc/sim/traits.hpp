// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/image/picture.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::sim::ptc {

enum class PtcVariant { vc0706, ptc06, ptc1m3, linksprite, spinel };

/// How one simulated PTC camera behaves, from its model and its options.
struct PtcTraits {
    /// What a unit in a bad state does until it is reset.
    enum class Stuck { none, refuses, empty, mute, garbage, repeats, silent };
    enum class Crc { none, right, wrong };

    PtcTraits(PtcVariant model, Options& options);

    /// Putal's and Spinel's firmware, as against a Vimicro chip's.
    [[nodiscard]] bool is_megapixel() const
    {
        return variant == PtcVariant::ptc1m3 || variant == PtcVariant::spinel;
    }
    /// Whether it refuses with a status, and keeps a command that comes while it sends.
    [[nodiscard]] bool is_vimicro() const
    {
        return variant == PtcVariant::vc0706 || variant == PtcVariant::linksprite;
    }
    [[nodiscard]] Duration own_time(Duration time) const { return delays ? time : 0s; }
    [[nodiscard]] std::string banner(std::uint8_t address, const Format& size) const;
    [[nodiscard]] bool takes_compression(int level) const;
    [[nodiscard]] bool has_newer_rate_form() const;
    /// 0 for a code that means nothing.
    static int rate_of(ByteView code);

    PtcVariant variant;
    std::string version;
    bool delays;
    Duration boot;
    Duration motion_period;
    int motion_fault;
    int busy_fault;
    bool has_detector;
    bool tells_version;
    bool tells_stored_size;
    bool tells_settings;
    bool has_eeprom;
    bool has_live_size;
    bool has_later_firmware;
    Crc crc;
    bool starts_asleep;
    bool is_deaf;
    bool is_dark;
    bool swaps_resume;
    Duration resume_time;
    Duration capture_time;
    Duration encoding_time;
    Duration length_time;
    /// A freeze this soon after a resume gives the old picture.
    Duration stale_for;
    /// It misses a command that comes this soon after a reply.
    Duration turnaround;
    /// In units of 10 microseconds.
    int least_read_delay;
    /// 0 for no limit.
    std::size_t buffer;
    Stuck stuck;
    int stuck_after;
};

}  // namespace serialcam::sim::ptc
