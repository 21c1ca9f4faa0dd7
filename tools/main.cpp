// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The entry point of `serialcam`: the table of subcommands, and the handling of Ctrl-C.

#include "tools/command.hpp"

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <thread>
#include <unistd.h>

namespace serialcam::tool {
namespace {

struct Command {
    const char* name;
    const char* operands;
    const char* summary;
    int (*run)(Arguments&, const std::stop_token&);
};

constexpr Command commands[] = {
    {"probe", "DEVICE", "Find out which device is on a port, and print a pipeline for it", probe},
    {"snapshot", "DEVICE FILE", "Take one picture and save it as a JPEG", snapshot},
    {"capture", "DEVICE FOLDER", capture_summary, nullptr},
    {"serve", "DEVICE", serve_summary, nullptr},
    {"report", "DEVICE [FILE]", "Try a device, and save a recording for a hardware report", report},
    {"download", "DEVICE [FOLDER]", "Save the pictures stored in a Dimera 3500", download},
    {"provision", "DEVICE", "Store a PTC camera's baud rate or bus address", provision},
    {"dc190", "DEVICE NAME [VALUE...]", "Control a Lumens DC190; NAME may also be status or list",
     dc190},
    {"simulate", "MODEL[?key=value&...]", "Run a simulated device on a pseudo-terminal", simulate},
};

void print_usage(std::FILE* to)
{
    std::fputs("Usage: serialcam COMMAND [OPTION...] ...\n\n", to);
    for (const auto& command : commands) {
        std::fprintf(to, "  %-10s %s\n", command.name, command.summary);
    }
    std::fputs("\n'serialcam COMMAND --help' tells more.\n", to);
}

/// Turns Ctrl-C, SIGTERM and a hang-up into a stop request, so that ports and files are left in
/// order.
class SignalWatcher {
public:
    SignalWatcher()
    {
        sigemptyset(&signals_);
        for (const int signal : stop_signals()) {
            sigaddset(&signals_, signal);
        }
        pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
        waiter_ = std::jthread{[this] {
            int signal = 0;
            sigwait(&signals_, &signal);
            notifier_.notify();
        }};
    }
    ~SignalWatcher() { pthread_kill(waiter_.native_handle(), SIGINT); }

    [[nodiscard]] std::stop_token token() const { return token_; }

private:
    sigset_t signals_{};
    Notifier notifier_;
    std::stop_token token_ = notifier_.token();
    std::jthread waiter_;
};

/// `capture` and `serve` need libraries that the other commands do without, so each is a program of
/// its own.
[[noreturn]] void exec_program(std::vector<std::string> words)
{
    const auto name = words[0];
    std::error_code ignored;
    const auto here = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
    // The first place is for the build folder, and the second for an installation.
    for (const auto& folder : {here / name, here / SERIALCAM_PROGRAMS_FOLDER}) {
        auto program = (folder / ("serialcam-" + name)).string();
        pointers[0] = program.data();
        execv(pointers[0], pointers.data());
    }
    if (name == "capture") {
        throw Error{Error::Kind::not_found, "Cannot run serialcam-capture, which should be in ",
                    (here / SERIALCAM_PROGRAMS_FOLDER).lexically_normal().string(),
                    ". Install serialcam again."};
    }
    throw Error{Error::Kind::not_found,
                "This serialcam was built without its server, which needs libsoup 3, JSON-GLib and "
                "gst-rtsp-server. Install those, and build with -Dserve=enabled."};
}

int run(const std::vector<std::string>& words)
{
    if (words.empty()) {
        print_usage(stderr);
        return bad_usage;
    }
    if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
        print_usage(stdout);
        return success;
    }
    if (words[0] == "--version") {
        std::puts("serialcam " SERIALCAM_VERSION);
        return success;
    }
    for (const auto& command : commands) {
        if (words[0] == command.name && command.run == nullptr) {
            exec_program(words);
        }
        if (words[0] == command.name) {
            const SignalWatcher signals;
            Arguments arguments{words, command.operands, command.summary};
            return command.run(arguments, signals.token());
        }
    }
    throw Error{Error::Kind::invalid,
                "There is no command '",
                words[0],
                "'. Choose from ",
                listing_of(commands, [](const Command& command) { return command.name; }),
                "."};
}

}  // namespace
}  // namespace serialcam::tool

int main(int argc, char** argv)
{
    return serialcam::tool::run_main([=] { return serialcam::tool::run({argv + 1, argv + argc}); });
}
