// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Connects to a camera: finds its baud rate and reads its version. If the camera does not answer,
// tries a reset, and works out the likeliest cause for the error message.

#pragma once

#include "protocol/devices/ptc/driver_state.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/driver/ladder.hpp"

namespace serialcam::ptc {

class Connector {
public:
    explicit Connector(DriverState& state);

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
    std::string search(const std::vector<int>& rates);
    /// Climbs `no_reply_` after a failed search. Returns whether the camera has answered a remedy.
    bool revive();
    /// The rate of the camera's banner or last answer, or else the user's `baud`, or else the
    /// factory rates.
    [[nodiscard]] std::vector<int> likely_rates() const;
    /// Whether the silence may be that of a camera that has hung, and may still obey a reset.
    [[nodiscard]] bool is_reset_due() const;
    void ask_again();
    void reset_blindly();
    /// Returns whether the camera acknowledged the reset. If so, it has had time to start.
    bool send_reset(Duration timeout);
    /// Reads the version until two readings agree. `first` is the reading from the search. Returns
    /// nothing if the camera answers, but with another text each time.
    std::optional<std::string> confirm_version(std::string first);
    Error diagnose(const Error& silence, const std::vector<int>& rates);

    DriverState& state_;
    BaudSearch search_;
    bool has_found_ = false;
    /// The rate at which the camera last answered.
    int last_answer_baud_ = 0;
    /// When the search for the camera began, for as long as it is not found.
    std::optional<Time> missed_since_;
    SearchNotes notes_;
    Ladder no_reply_;
    bool is_revived_ = false;
    Ladder garbled_version_;
};

}  // namespace serialcam::ptc
