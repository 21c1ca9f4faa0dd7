// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The entry point of serialcam-serve, the program that `serialcam serve` runs. It turns the command
// line into a Config, registers the elements, and runs the Server.

#include "tools/camera/command_line.hpp"
#include "tools/command.hpp"
#include "tools/serve/server.hpp"

#include <cstdlib>

int main(int argc, char** argv)
{
    using namespace serialcam;
    std::optional<service::Server> server;
    const int status = tool::run_main([&] {
        auto config = service::read_command_line(service::Subcommand::serve, argc, argv);
        service::register_elements();
        server.emplace(std::move(config)).run();
        return tool::success;
    });
    // Exit without destructors: RTSP clients' threads may still be using the server. The devices
    // are closed already.
    std::_Exit(status);
}
