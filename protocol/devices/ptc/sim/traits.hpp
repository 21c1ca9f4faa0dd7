// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The timing, abilities and quirks of one simulated PTC camera, from its model and the options in
// its `sim:` device string.

#pragma once

#include "protocol/image/picture.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::sim::ptc {

enum class PtcVariant { vc0706, ptc06, ptc1m3, linksprite, spinel };

struct PtcTraits {
    /// The ways in which a camera can fail until it is reset: it refuses to freeze, reports a
    /// length of 0, ignores freeze and resume, gives random bytes, repeats its picture, or answers
    /// only a reset.
    enum class Stuck { none, refuses, empty, mute, garbage, repeats, silent };
    enum class Crc { none, right, wrong };

    PtcTraits(PtcVariant model, Options& options);

    /// Whether it runs Putal's or Spinel's megapixel firmware.
    [[nodiscard]] bool is_megapixel() const
    {
        return variant == PtcVariant::ptc1m3 || variant == PtcVariant::spinel;
    }
    /// Whether it acts as a Vimicro chip does: it refuses with a status byte, not the word `error`,
    /// and queues a command that arrives while it sends.
    [[nodiscard]] bool is_vimicro() const
    {
        return variant == PtcVariant::vc0706 || variant == PtcVariant::linksprite;
    }
    /// `time`, or 0 if the option `delays` is off.
    [[nodiscard]] Duration own_time(Duration time) const { return delays ? time : 0s; }
    [[nodiscard]] std::string banner(std::uint8_t address, const Format& size) const;
    [[nodiscard]] bool takes_compression(int level) const;
    [[nodiscard]] bool has_newer_rate_form() const;
    /// The baud rate that a two-byte code selects, or 0 for an unknown code.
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
    /// A read command with a shorter delay is refused. In steps of 10 microseconds.
    int least_read_delay;
    /// The frame buffer's size in bytes, or 0 for no limit.
    std::size_t buffer;
    Stuck stuck;
    int stuck_after;
    /// It gets stuck again after each reset.
    bool sticks_again;
    /// If not 0, it recovers by itself after this long.
    Duration stuck_for;
    /// Its version text is different each time, until a reset.
    bool garbles_version;
    /// Its JPEGs start with a VC0706's comment, which counts the frames.
    bool counts_frames;
    /// How long a megapixel camera takes to change to a size that it has stored.
    Duration resize_time;
};

}  // namespace serialcam::sim::ptc
