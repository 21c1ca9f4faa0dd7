// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Recovery in steps: each time the same failure comes again, a Ladder applies a stronger remedy,
// such as a retry, then a wake-up, then a reset. The driver supplies the remedies, called rungs.

#pragma once

#include "protocol/driver/doubt.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam {

/// A driver has one Ladder for each kind of failure, and keeps it for the run:
///
///     while (!try_it()) {
///         if (!ladder.climb()) {
///             throw Error{..., "the likeliest cause"};
///         }
///     }
///     ladder.succeeded();
///
/// The tries may also be spread over several calls and connections. Every climb starts at the
/// mildest rung. The rung that helped is logged, and shows in `stats`.
class Ladder {
public:
    enum class Kind {
        /// It is done once, such as a wake-up.
        once,
        /// It stays in force and costs something, such as a pause before each picture. The driver
        /// learns from level() which one is in force. It is dropped now and then; see Doubt.
        lasting,
        /// It resets the device, and so is passed over when the Budget allows no more resets.
        reset,
    };

    struct Rung {
        /// "reset": for the log and `stats`.
        std::string name{};
        /// If it is empty, the rung is a plain retry, or only changes level(). It may throw to make
        /// the session reconnect. The next climb() then continues with the rung above.
        std::function<void()> remedy{};
        /// Whether it is worth trying now. Left out, it always is.
        std::function<bool()> applies{};
        Kind kind = Kind::once;
    };

    /// A rung of Kind::lasting that only changes level().
    static Rung lasting(std::string name, std::function<bool()> applies = {})
    {
        return {.name = std::move(name), .applies = std::move(applies), .kind = Kind::lasting};
    }

    static Rung reset(std::function<void()> remedy, std::function<bool()> applies = {})
    {
        return {"reset", std::move(remedy), std::move(applies), Kind::reset};
    }

    /// `failure` is a word or two, such as "stale-picture". The mildest rung comes first.
    Ladder(Context& context, std::string failure, std::vector<Rung> rungs);

    /// Applies the next remedy. Returns false when all have been tried, and then starts over. A
    /// lasting remedy that did not help is dropped again.
    bool climb();
    /// Call whenever the step works, after a climb or not.
    void succeeded();

    /// Which of the lasting rungs is in force, counted from 1, or 0 for none. Both climb() and
    /// succeeded() may change it.
    [[nodiscard]] std::size_t level() const { return level_; }

private:
    void apply(std::size_t index);
    /// Drops the lasting remedy, or goes down to a milder one, to see whether it is needed.
    void start_trial();
    void update_stats();

    Context& context_;
    std::string failure_;
    std::vector<Rung> rungs_;
    /// The index of each lasting rung, by its level less 1.
    std::vector<std::size_t> lasting_;

    /// The next rung of this climb, and the one that was applied last.
    std::size_t next_ = 0;
    std::optional<std::size_t> latest_;
    /// The last rung that helped, of those that are done once.
    std::optional<std::size_t> helped_;

    std::size_t level_ = 0;
    /// The level from before this climb or this trial.
    std::size_t earlier_level_ = 0;
    /// The level for the next trial. Trials take the milder levels in turn, so that the mildest
    /// remedy that works is found in the end.
    std::size_t trial_level_ = 0;
    Doubt doubt_;
};

}  // namespace serialcam
