// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<sim::Replayer> make_replayer(sim::RecordedConnection& tape)
{
    // Requests and their pictures suit the plain stand-in. But a host that only listens never
    // shows that it wants more than there is, so the tape itself has to end.
    if (!tape.exchanges.empty() || tape.opening.pieces.empty()) {
        return nullptr;
    }
    if (!tape.opening.loss) {
        const auto& last = tape.opening.pieces.back();
        tape.opening.loss.emplace(last.after + last.length + 1s, "the recording host closed it.");
    }
    return std::make_unique<sim::Replayer>(tape);
}

}  // namespace serialcam::serialjpeg
