// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/downloader.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

/// Notices when a camera gives its last picture again, and learns what makes it take a new one.
/// Each `rejects` has applied a remedy when it returns true, and the picture is then taken again.
class RepeatDetector {
public:
    RepeatDetector(DriverState& state, Shutter& shutter, Downloader& downloader,
                   std::function<void()> reset);

    /// For a picture that is frozen only to be looked at.
    bool rejects_test_picture(const FrozenPicture& frozen);
    /// While a cure is being sought, tells a repeat from a few of its bytes.
    bool rejects(const FrozenPicture& frozen);
    bool rejects(const FrozenPicture& frozen, ByteView jpeg);

private:
    /// What is kept of the last picture.
    struct Fingerprint {
        std::size_t length = 0;
        /// A VC0706 has a frame count here.
        Bytes head{};
        std::size_t sample_at = 0;
        Bytes sample{};
        /// Only of a picture that was downloaded.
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
    /// The habit from before the climb, for as long as that lasts.
    std::optional<Shutter::ResumeMethod> original_method_;
    /// Nothing changed the picture, so it is the scene that does not change.
    bool is_still_ = false;
    bool has_warned_ = false;
};

}  // namespace serialcam::ptc
