// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/budget.hpp"

namespace serialcam {

int Allowance::left(Time now) const
{
    const auto owed = std::max(full_at_ - now, Duration{});
    return std::max(static_cast<int>((most_ * period_ - owed) / period_), 0);
}

int Budget::resets_left() const
{
    const auto now = clock_->now();
    return std::min(resets_.left(now), resets_in_a_row_.left(now));
}

bool Budget::take_reset()
{
    if (resets_left() == 0) {
        return false;
    }
    resets_.use(clock_->now());
    resets_in_a_row_.use(clock_->now());
    return true;
}

bool Budget::allows_blind_reset() const
{
    return resets_left() > 0 && blind_resets_.left(clock_->now()) > 0;
}

bool Budget::take_flash_write(const std::string& place, ByteView value)
{
    auto& last = written_[place];
    if (!std::ranges::equal(last, value)) {
        last.assign(value.begin(), value.end());
        return true;
    }
    return take_repeated_write();
}

bool Budget::take_repeated_write()
{
    if (repeated_writes_.left(clock_->now()) == 0) {
        return false;
    }
    repeated_writes_.use(clock_->now());
    return true;
}

void Budget::note_picture()
{
    resets_in_a_row_.refill();
    blind_resets_.refill();
}

}  // namespace serialcam
