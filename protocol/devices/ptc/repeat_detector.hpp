// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Detects that the camera has sent its previous picture again, and finds out what makes it take a
// new one: a pause, the other resume code, a wake-up or a reset. A flat picture, as in the dark,
// may come again and needs no remedy, unless a VC0706's frame counter has stood still too.

#pragma once

#include "protocol/devices/ptc/downloader.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

/// When a `rejects` function returns true, it has applied a remedy, and the caller must take the
/// picture again.
class RepeatDetector {
public:
    RepeatDetector(DriverState& state, Shutter& shutter, Downloader& downloader,
                   std::function<void()> reset);

    /// For a picture that is taken only to read its size. Compares a few of its bytes.
    bool rejects_test_picture(const FrozenPicture& frozen, const Format& size);
    /// Call before the download. While remedies are being tried, recognises a repeat from a few of
    /// its bytes, which saves the download.
    bool rejects(const FrozenPicture& frozen);
    /// Call after the download.
    bool rejects(const FrozenPicture& frozen, const Picture& picture);

private:
    /// What is kept of the last picture.
    struct Fingerprint {
        std::size_t length = 0;
        /// The first 16 bytes, in which a VC0706 has a frame counter.
        Bytes head{};
        std::size_t sample_at = 0;
        Bytes sample{};
        /// Set only if the whole picture was downloaded.
        std::optional<std::size_t> hash{};
        /// Whether a healthy camera may send it twice. Found out at its first repeat.
        std::optional<bool> may_repeat{};

        /// Whether the two agree in what is known of a picture that was not downloaded.
        [[nodiscard]] bool has_parts_of(const Fingerprint& other) const
        {
            return length == other.length && head == other.head && !sample.empty() &&
                   sample == other.sample;
        }
    };

    std::vector<Ladder::Rung> rungs(std::function<void()> reset);
    [[nodiscard]] bool is_reset_worth_trying() const;
    bool looks_the_same(const FrozenPicture& frozen);
    /// Applies the next remedy. Returns false if none is left, and the repeat has to be accepted.
    bool climb();
    void note_change();
    void note_flat_repeat();

    DriverState& state_;
    Shutter& shutter_;
    Downloader& downloader_;
    Ladder ladder_;
    Fingerprint last_;
    /// The last picture has come again, and a healthy camera would not have sent it.
    bool is_stale_ = false;
    bool is_climbing_ = false;
    /// No remedy has changed the last picture.
    bool has_given_up_ = false;

    /// The hash of the picture that the last reset was for, and when that was.
    std::optional<std::size_t> reset_for_;
    std::optional<Time> reset_at_;
    std::optional<std::size_t> warned_of_;

    /// The ladder's level at which the camera last gave a new picture straight after another.
    std::optional<std::size_t> proven_level_;
    /// When a flat picture is next taken in another way.
    Time look_at_ = never;
};

}  // namespace serialcam::ptc
