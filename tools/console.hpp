// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The command's use of the terminal: a progress bar, warnings, and yes-or-no questions.

#pragma once

#include "tools/command.hpp"

namespace serialcam::tool {

/// Prints warnings, and draws a bar for `progress` notices if standard error is a terminal.
class Console final : public WarningPrinter {
public:
    ~Console() override { clear(); }

    /// Names the work that the next notices are about, and shows an empty bar.
    void begin(std::string label);
    /// Takes the bar away, to make room for a line of text.
    void clear();

    void notice(std::string_view name, const Fields& fields) override;
    void warn(const Error& error) override;

private:
    void draw(const std::string& label, int percent);

    std::string label_;
    bool drawn_ = false;
};

/// Whether standard input is a terminal.
bool is_interactive();
/// Asks a question on the terminal. Anything but yes is no. Throws Cancelled.
bool confirm(const std::string& question, const std::stop_token& stop);

}  // namespace serialcam::tool
