// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Puts a simulated line on a pseudo-terminal, in real time, so that any program can open it.
// `serialcam simulate` uses it.

#pragma once

#include "protocol/link/descriptor.hpp"
#include "protocol/sim/line.hpp"

namespace serialcam::sim {

/// A pseudo-terminal carries the baud rate but no break.
class Pty {
public:
    explicit Pty(Line& line);

    [[nodiscard]] const std::string& path() const { return path_; }
    void serve(const std::stop_token& stop);

private:
    /// Counts the opens and closes since the last call. Returns whether there were any.
    bool follow_opens();
    void confirm_last_close();
    void finish_last_close();
    void follow_baud();

    Line& line_;
    Descriptor master_;
    /// Held open, or the master would hang up between programs.
    Descriptor slave_;
    Descriptor opens_;
    std::string path_;
    int users_ = 0;
    /// `users_` has fallen to 0, but the line has not been told yet.
    bool is_closing_ = false;
    int baud_ = 0;
};

}  // namespace serialcam::sim
