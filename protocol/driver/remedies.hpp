// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Records which Ladder rung has helped this unit with each failure, for the `stats` property.

#pragma once

#include "protocol/base/text.hpp"

#include <map>
#include <mutex>

namespace serialcam {

/// Any thread may use it.
class Remedies {
public:
    void note(const std::string& failure, const std::string& remedy)
    {
        const std::lock_guard lock{mutex_};
        remedies_[failure] = remedy;
    }

    void forget(const std::string& failure)
    {
        const std::lock_guard lock{mutex_};
        remedies_.erase(failure);
    }

    void clear()
    {
        const std::lock_guard lock{mutex_};
        remedies_.clear();
    }

    /// For example, "no-reply: wake, stale-picture: pause".
    [[nodiscard]] std::string text() const
    {
        const std::lock_guard lock{mutex_};
        std::string all;
        for (const auto& [failure, remedy] : remedies_) {
            all += concat(all.empty() ? "" : ", ", failure, ": ", remedy);
        }
        return all;
    }

private:
    mutable std::mutex mutex_;
    std::map<std::string, std::string> remedies_;
};

}  // namespace serialcam
