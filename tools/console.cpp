// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/console.hpp"

#include "protocol/link/descriptor.hpp"
#include "protocol/probe.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <sys/ioctl.h>
#include <unistd.h>

namespace serialcam::tool {
namespace {

constexpr int bar_width = 30;

int terminal_width()
{
    winsize size{};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void Console::begin(std::string label)
{
    label_ = std::move(label);
    draw(label_, 0);
}

void Console::draw(const std::string& label, int percent)
{
    if (isatty(STDERR_FILENO) == 0) {
        return;
    }
    std::string bar(percent * bar_width / 100, '#');
    bar.resize(bar_width, '.');
    // A line that wraps could not be drawn over.
    const auto line = concat("[", bar, "] ", percent, "% ", label);
    std::fprintf(stderr, "\r%.*s\033[K", terminal_width() - 1, line.c_str());
    drawn_ = true;
}

void Console::clear()
{
    if (std::exchange(drawn_, false)) {
        std::fputs("\r\033[K", stderr);
    }
}

void Console::notice(std::string_view name, const Fields& fields)
{
    if (name == "progress") {
        const int baud = value_of<int>(fields, "baud");
        draw(baud != 0 ? concat(label_, " at ", baud, " baud") : label_,
             std::clamp(value_of<int>(fields, "percent"), 0, 100));
    }
}

void Console::warn(const Error& error)
{
    clear();
    WarningPrinter::warn(error);
}

bool is_interactive()
{
    return isatty(STDIN_FILENO) != 0;
}

bool confirm(const std::string& question, const std::stop_token& stop)
{
    std::fprintf(stderr, "%s [y/N] ", question.c_str());
    Poller poller;
    while (poller.wait(STDIN_FILENO, POLLIN, 1h, stop) == 0) {
        if (stop.stop_requested()) {
            std::fputc('\n', stderr);
            throw Cancelled{};
        }
    }
    std::array<char, 256> line{};
    const auto count = std::max<ssize_t>(::read(STDIN_FILENO, line.data(), line.size()), 0);
    const auto answer = lower_case(trimmed({line.data(), static_cast<std::size_t>(count)}));
    return answer == "y" || answer == "yes";
}

}  // namespace serialcam::tool
