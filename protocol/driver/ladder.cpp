// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/ladder.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {

Ladder::Ladder(Context& context, std::string failure, std::vector<Rung> rungs)
    : context_{context}, failure_{std::move(failure)}, rungs_{std::move(rungs)}
{
    for (std::size_t index = 0; index < rungs_.size(); ++index) {
        if (rungs_[index].kind == Kind::lasting) {
            lasting_.push_back(index);
        }
    }
}

bool Ladder::climb()
{
    if (doubt_.note_failure()) {
        level_ = earlier_level_;
        ++trial_level_;
        apply(lasting_[level_ - 1]);
        return true;
    }
    if (next_ == 0) {
        earlier_level_ = level_;
    }
    while (next_ < rungs_.size()) {
        const auto index = next_++;
        const auto& rung = rungs_[index];
        const bool lasts = rung.kind == Kind::lasting;
        const std::size_t level = std::ranges::find(lasting_, index) - lasting_.begin() + 1;
        if ((lasts && level <= earlier_level_) || (rung.applies && !rung.applies())) {
            continue;
        }
        if (rung.kind == Kind::reset && !context_.budget.take_reset()) {
            context_.listener.log(concat(failure_, ": the budget allows no ", rung.name, " now"));
            continue;
        }
        level_ = lasts ? level : earlier_level_;
        apply(index);
        return true;
    }
    level_ = earlier_level_;
    next_ = 0;
    latest_.reset();
    return false;
}

void Ladder::apply(std::size_t index)
{
    latest_ = index;
    context_.listener.log(concat(failure_, ": trying ", rungs_[index].name));
    if (rungs_[index].remedy) {
        rungs_[index].remedy();
    }
}

void Ladder::succeeded()
{
    next_ = 0;
    const auto latest = std::exchange(latest_, std::nullopt);
    if (!latest) {
        if (doubt_.note_success(level_ > 0)) {
            start_trial();
        }
        return;
    }
    const auto& rung = rungs_[*latest];
    context_.listener.log(concat(failure_, ": ", rung.name, " helped"));
    if (level_ != earlier_level_) {
        doubt_ = {};
        trial_level_ = 0;
    }
    // In `stats`, a plain retry does not take the place of a real remedy.
    if (rung.kind != Kind::lasting && (rung.remedy || !helped_)) {
        helped_ = latest;
    }
    update_stats();
}

void Ladder::start_trial()
{
    context_.listener.log(concat(failure_, ": trying without ", rungs_[lasting_[level_ - 1]].name));
    trial_level_ %= level_;
    earlier_level_ = std::exchange(level_, trial_level_);
    update_stats();
}

void Ladder::update_stats()
{
    if (const auto shown = level_ > 0 ? lasting_[level_ - 1] : helped_) {
        context_.remedies.note(failure_, rungs_[*shown].name);
    } else {
        context_.remedies.forget(failure_);
    }
}

}  // namespace serialcam
