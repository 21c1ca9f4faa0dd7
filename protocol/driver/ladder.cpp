// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/ladder.hpp"

#include <utility>

namespace serialcam {

Ladder::Ladder(Context& context, std::string failure, std::vector<Rung> rungs)
    : context_{context}, failure_{std::move(failure)}, rungs_{std::move(rungs)}
{
}

bool Ladder::climb()
{
    while (tried_ < rungs_.size()) {
        // A plain retry costs nothing, so it always comes first. Then start at the rung that helped
        // last time, and after the top one, wrap round to those that were skipped.
        const std::size_t bare = rungs_.front().remedy ? 0 : 1;
        const auto turn = tried_++;
        const auto first = std::max(successful_rung_.value_or(0), bare) - bare;
        const auto index = turn < bare ? 0 : bare + (first + turn - bare) % (rungs_.size() - bare);
        if (const auto& rung = rungs_[index]; !rung.applies || rung.applies()) {
            latest_ = index;
            context_.listener.log(concat(failure_, ": trying ", rung.name));
            if (rung.remedy) {
                rung.remedy();
            }
            return true;
        }
    }
    tried_ = 0;
    latest_.reset();
    return false;
}

void Ladder::succeeded()
{
    tried_ = 0;
    if (const auto helped = std::exchange(latest_, std::nullopt)) {
        context_.listener.log(concat(failure_, ": ", rungs_[*helped].name, " helped"));
        if (rungs_[*helped].remedy || !successful_rung_) {
            successful_rung_ = helped;
            context_.remedies.note(failure_, rungs_[*helped].name);
        }
    }
}

std::string_view Ladder::successful_rung() const
{
    return successful_rung_ ? std::string_view{rungs_[*successful_rung_].name} : std::string_view{};
}

}  // namespace serialcam
