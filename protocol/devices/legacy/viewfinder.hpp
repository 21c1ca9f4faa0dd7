// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Takes a Dimera's small grey viewfinder pictures. If one arrives damaged, it asks the camera to
// send it again.

#pragma once

#include "protocol/devices/legacy/exchange.hpp"
#include "protocol/driver/ladder.hpp"
#include "protocol/driver/pace.hpp"
#include "protocol/driver/speed_up.hpp"

namespace serialcam::legacy {

/// The zoom is a power of two, up to this.
inline int largest_zoom(const Format& size)
{
    return size.width == large_view.width ? 4 : 8;
}

class Viewfinder {
public:
    Viewfinder(Context& context, Exchange& exchange, SpeedUp& speed_up);

    /// Nothing if the picture did not arrive whole.
    std::optional<Picture> take(const View& window, int exposure);

private:
    /// Asks for the last picture again, with command 29. Returns its pixels if the reply is intact
    /// and resembles `damaged`, the first reply.
    std::optional<Bytes> resend(const Format& size, ByteView damaged);

    Context& context_;
    Exchange& exchange_;
    SpeedUp& speed_up_;
    ViewParser parser_;
    Pace pace_{longest_wait};
    Ladder resend_ladder_;
    /// How many more times command 29 may fail before it is given up for the run.
    int resend_tries_left_;
};

}  // namespace serialcam::legacy
