// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The entry point of serialcam-capture, the program that `serialcam capture` runs.

#include "tools/camera/command_line.hpp"
#include "tools/capture/capture.hpp"
#include "tools/command.hpp"

#include <cstdlib>

int main(int argc, char** argv)
{
    using namespace serialcam;
    using namespace serialcam::service;
    std::optional<CameraGroup> group;
    const int status = tool::run_main([&] {
        const auto config = only_saving_cameras(read_command_line(Subcommand::capture, argc, argv));
        register_elements();
        prepare_capture(group.emplace(config));
        group->run();
        return tool::success;
    });
    std::_Exit(status);  // See CameraGroup::run().
}
