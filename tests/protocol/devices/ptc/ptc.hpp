// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The fixture of the PTC tests: a driver connected to a simulated camera, with checked captures.

#pragma once

#include "protocol/devices/ptc/type.hpp"
#include "tests/support/rig.hpp"

#include <algorithm>

namespace serialcam::test::ptc_tests {

struct Ptc {
    explicit Ptc(const std::string& model, std::string_view values = {})
        : rig{ptc::device_type(), model, values}
    {
    }

    /// A picture, which must be exactly one that the camera took.
    Picture capture()
    {
        auto picture = rig.camera().capture(true).value();
        EXPECT_TRUE(rig.simulator.exposure_of(picture.data));
        return picture;
    }

    /// A picture that must have been taken after this call. Tries up to five times, as a session
    /// does.
    Picture fresh(bool must_be_new = true)
    {
        const auto asked_at = rig.clock.now();
        for (int tries = 1;; ++tries) {
            try {
                auto picture = capture();
                const auto exposure = rig.simulator.exposure_of(picture.data);
                EXPECT_TRUE(exposure && (exposure->time >= asked_at || !must_be_new));
                rig.context.budget.note_picture();
                return picture;
            } catch (const Error& error) {
                if (error.kind() != Error::Kind::damaged || tries == 5) {
                    throw;
                }
            }
        }
    }

    /// The fraction of the time that the line carries picture data, over `count` pictures. Two
    /// pictures before them let the driver measure the camera.
    double line_share(int count)
    {
        capture();
        capture();
        const auto start = rig.clock.now();
        std::size_t bytes = 0;
        for (int i = 0; i < count; ++i) {
            bytes += capture().data.size();
            rig.simulator.forget();
        }
        return to_seconds(rig.context.channel.wire_time(bytes)) /
               to_seconds(rig.clock.now() - start);
    }

    [[nodiscard]] std::string remedies() const { return rig.context.remedies.text(); }
    std::size_t count(std::string_view event) { return rig.simulator.events(event).size(); }

    std::ptrdiff_t times_sent(const std::string& start)
    {
        return std::ranges::count_if(rig.simulator.commands(),
                                     [&](const auto& sent) { return sent.starts_with(start); });
    }

    Rig rig;
};

inline Format jpeg_of(int width, int height)
{
    return {Encoding::jpeg, width, height};
}

}  // namespace serialcam::test::ptc_tests
