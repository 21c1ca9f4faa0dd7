// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Recovery in steps: each time the same failure comes again, a Ladder applies a stronger remedy,
// such as a retry, then a wake-up, then a reset. The driver supplies the remedies, called rungs.

#pragma once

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
/// The tries may also be spread over several calls and connections. The rung that helped is logged,
/// shows in `stats`, and is where the next climb starts.
class Ladder {
public:
    struct Rung {
        /// "reset": for the log and `stats`.
        std::string name{};
        /// If it is empty, the rung is a plain retry. It may throw Error::Kind::link to make the
        /// session reopen the port. The next climb() then continues with the rung above.
        std::function<void()> remedy{};
        /// Whether it is worth trying now. Left out, it always is.
        std::function<bool()> applies{};
    };

    /// `failure` is a word or two, such as "stale-picture". The mildest rung comes first.
    Ladder(Context& context, std::string failure, std::vector<Rung> rungs);

    /// Applies the next remedy. Returns false when all have been tried, and then starts over.
    bool climb();
    /// Call whenever the step works, after a climb or not.
    void succeeded();

    /// The name of the rung that last helped, or nothing.
    [[nodiscard]] std::string_view successful_rung() const;

private:
    Context& context_;
    std::string failure_;
    std::vector<Rung> rungs_;
    std::optional<std::size_t> successful_rung_;
    /// The rung that was climbed last, and how many have been since the last success.
    std::optional<std::size_t> latest_;
    std::size_t tried_ = 0;
};

}  // namespace serialcam
