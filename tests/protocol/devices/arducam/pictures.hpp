// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What the Arducam tests share: three sizes, taking a picture, and checking its colours.

#pragma once

#include "protocol/image/codec.hpp"
#include "tests/support/rig.hpp"

namespace serialcam::test::arducam_tests {

inline constexpr Format tiny{Encoding::jpeg, 96, 96};
inline constexpr Format qvga{Encoding::jpeg, 320, 240};
inline constexpr Format vga{Encoding::jpeg, 640, 480};

inline Picture capture(Rig& rig, bool back_to_back = false)
{
    return rig.camera().capture(back_to_back).value();
}

/// The next picture, after at most four damaged ones, as a session allows.
inline Picture capture_with_retries(Rig& rig, bool back_to_back = true)
{
    for (int damaged = 1;; ++damaged) {
        try {
            return capture(rig, back_to_back);
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::damaged || damaged == 5) {
                throw;
            }
        }
    }
}

/// The brightness of the test card's white bar: low under a negative or a green cast.
inline int white_of(const Picture& picture)
{
    Bytes grey(picture.format.pixels());
    decode_gray(picture.data, picture.format, {grey.data(), picture.format.width});
    return grey[4 * picture.format.width + 4];
}

/// Whether the picture is neither a negative nor green.
inline testing::AssertionResult is_plain(const Picture& picture)
{
    const int white = white_of(picture);
    return testing::AssertionResult{white > 185} << "white is " << white;
}

}  // namespace serialcam::test::arducam_tests
