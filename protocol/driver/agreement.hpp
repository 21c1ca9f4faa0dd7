// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Decides when a reply without a checksum can be believed: when two readings of it are equal.

#pragma once

#include <algorithm>
#include <vector>

namespace serialcam {

/// The caller does the reading, since each protocol treats a failed reading in its own way:
///
///     Agreement<Bytes> agreement;
///     for (int tries = 0; tries < 6; ++tries) {
///         if (agreement.add(read())) {
///             return agreement.latest();
///         }
///     }
template <typename Reading>
class Agreement {
public:
    enum class Rule { two_in_a_row, any_two };

    explicit Agreement(Rule rule = Rule::two_in_a_row) : rule_{rule} {}
    /// For a value that has been read once already.
    explicit Agreement(Reading first) { readings_.push_back(std::move(first)); }

    /// Returns whether `reading` confirms an earlier one.
    bool add(Reading reading)
    {
        const bool confirms = std::ranges::count(readings_, reading) > 0;
        if (rule_ == Rule::two_in_a_row) {
            readings_.clear();
        }
        readings_.push_back(std::move(reading));
        return confirms;
    }

    /// There must have been a reading.
    [[nodiscard]] const Reading& latest() const { return readings_.back(); }

private:
    Rule rule_ = Rule::two_in_a_row;
    std::vector<Reading> readings_;
};

}  // namespace serialcam
