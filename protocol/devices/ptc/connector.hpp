// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Connects to a camera: finds its baud rate and reads its version. If the camera does not answer,
// tries a reset, and works out the likeliest cause for the error message.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/baud_search.hpp"

namespace serialcam::ptc {

class Connector {
public:
    explicit Connector(DriverState& state) : state_{state}, search_{state.context} {}

    struct Found {
        /// Empty if the camera does not answer the version query.
        std::string version;
        /// Whether the camera seems to have just started, so that its pictures are still poor.
        bool was_booting;
    };
    Found connect();

    [[nodiscard]] bool has_found() const { return has_found_; }

private:
    /// What the baud search received other than replies.
    struct SearchNotes {
        /// How many pings got some bytes back, but no reply.
        int pings_with_noise = 0;
        /// The rate at which a boot banner was received.
        std::optional<int> banner_baud{};
    };

    /// Runs the baud search. Returns the camera's version text, which may be empty.
    std::string search(const std::vector<int>& rates, SearchNotes& notes);
    /// For a camera that has hung: sends a reset at the user's `baud`, or else at the factory
    /// rates, 38400 and 115200. Returns whether a camera acknowledged it.
    bool try_blind_reset();
    /// Reads the version until two readings agree. `first` is the reading from the search.
    std::string confirm_version(std::string first);
    Error diagnose(const Error& silence, const std::vector<int>& rates, const SearchNotes& notes);

    DriverState& state_;
    BaudSearch search_;
    bool has_found_ = false;
    /// The rate at which the camera last answered. Cleared once a reset has been tried at that
    /// rate.
    std::optional<int> last_answer_baud_;
};

}  // namespace serialcam::ptc
