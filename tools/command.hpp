#pragma once

#include "protocol/error.hpp"

#include <glib.h>
#include <stop_token>

namespace serialcam::tool {

enum ExitCode { success = 0, failure = 1, bad_usage = 2, interrupted = 130 };

/// A subcommand's command line, from its own name on.
class Arguments {
public:
    Arguments(std::vector<std::string> words, std::string operands, std::string summary);

    /// Fills in `options` and returns what is left, of which there must be `least` to `most`.
    /// Answers --help and exits. Throws Error::Kind::invalid.
    std::vector<std::string> parse(std::vector<GOptionEntry> options, std::size_t least,
                                   std::size_t most);

private:
    std::vector<std::string> words_;
    std::string operands_;
    std::string summary_;
};

/// Subcommands. `stop` is requested on Ctrl-C or SIGTERM.
int dc190(Arguments& arguments, const std::stop_token& stop);
int simulate(Arguments& arguments, const std::stop_token& stop);

}  // namespace serialcam::tool
