// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/baud_search.hpp"

namespace serialcam::ptc {

/// Finds a camera's rate and version, or the likeliest reason why it does not answer.
class Connector {
public:
    explicit Connector(DriverState& state) : state_{state}, search_{state.context} {}

    struct Found {
        /// Empty if it tells none.
        std::string version;
        bool was_booting;
    };
    Found connect();

    [[nodiscard]] bool has_found() const { return has_found_; }

private:
    /// What a search has heard, other than answers.
    struct SearchNotes {
        /// How many greetings were followed by some bytes.
        int pings_with_noise = 0;
        /// The rate at which a banner came.
        std::optional<int> banner_at{};
    };

    /// Returns the version that the camera told.
    std::string search(const std::vector<int>& rates, SearchNotes& notes);
    /// Sends a reset at the rates that cameras are sold with. Returns whether one obeyed.
    bool try_blind_reset();
    /// `first` is what the search heard.
    std::string confirm_version(std::string first);
    Error diagnose(const Error& silence, const std::vector<int>& rates, const SearchNotes& notes);

    DriverState& state_;
    BaudSearch search_;
    bool has_found_ = false;
    /// The rate at which it last answered, until a reset has been sent there.
    std::optional<int> reset_at_;
};

}  // namespace serialcam::ptc
