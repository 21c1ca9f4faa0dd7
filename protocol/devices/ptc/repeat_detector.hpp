// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Detects that the camera has sent its previous picture again, and finds out what makes it take a
// new one: a pause, the other resume code, a wake-up or a reset.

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
    bool rejects_test_picture(const FrozenPicture& frozen);
    /// Call before the download. While remedies are being tried, recognises a repeat from a few of
    /// its bytes, which saves the download.
    bool rejects(const FrozenPicture& frozen);
    /// Call after the download.
    bool rejects(const FrozenPicture& frozen, ByteView jpeg);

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
    };

    std::vector<Ladder::Rung> rungs(std::function<void()> reset);
    bool looks_the_same(const FrozenPicture& frozen);
    bool climb();
    void note_change();

    DriverState& state_;
    Shutter& shutter_;
    Downloader& downloader_;
    Ladder ladder_;
    Fingerprint last_;
    bool is_climbing_ = false;
    /// No remedy changed the picture, so the scene is taken to be still.
    bool is_still_ = false;
    bool has_warned_ = false;
};

}  // namespace serialcam::ptc
