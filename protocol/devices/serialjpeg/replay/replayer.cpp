// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/replay/replayer.hpp"

namespace serialcam::serialjpeg {

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    // A recording with requests needs only the plain Replayer. But a host that only listens never
    // asks for more than was recorded, so its replay ends with a lost link 1 s after the last byte.
    if (!recorded.exchanges.empty() || recorded.opening.chunks.empty()) {
        return nullptr;
    }
    if (!recorded.opening.loss) {
        const auto& last = recorded.opening.chunks.back();
        recorded.opening.loss.emplace(last.after + last.length + 1s,
                                      "the recording host closed it.");
    }
    return std::make_unique<replay::Replayer>(recorded);
}

}  // namespace serialcam::serialjpeg
