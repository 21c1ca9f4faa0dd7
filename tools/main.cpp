#include "tools/command.hpp"

#include <clocale>
#include <csignal>
#include <cstdio>
#include <thread>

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
class Interruption {
public:
    Interruption()
    {
        sigemptyset(&signals_);
        sigaddset(&signals_, SIGINT);
        sigaddset(&signals_, SIGTERM);
        sigaddset(&signals_, SIGHUP);
        pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
        waiter_ = std::jthread{[this] {
            int signal = 0;
            sigwait(&signals_, &signal);
            bell_.ring();
        }};
    }
    ~Interruption() { pthread_kill(waiter_.native_handle(), SIGINT); }

    [[nodiscard]] std::stop_token token() const { return token_; }

private:
    sigset_t signals_{};
    Bell bell_;
    std::stop_token token_ = bell_.listen();
    std::jthread waiter_;
};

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
        if (words[0] == command.name) {
            const Interruption interruption;
            Arguments arguments{words, command.operands, command.summary};
            return command.run(arguments, interruption.token());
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
    using namespace serialcam;
    std::setlocale(LC_CTYPE, "");  // NOLINT(concurrency-mt-unsafe): there is one thread so far.
    // A reader that leaves early, or a file size limit, is then an error like any other.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    try {
        const int status = tool::run({argv + 1, argv + argc});
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            throw Error{Error::Kind::internal, "Cannot write to standard output."};
        }
        return status;
    } catch (const Cancelled&) {
        return tool::interrupted;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "serialcam: %s\n", error.what());
        const auto* const ours = dynamic_cast<const Error*>(&error);
        return ours != nullptr && ours->kind() == Error::Kind::invalid ? tool::bad_usage
                                                                       : tool::failure;
    }
}
