// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The entry point of serialcam-capture, the program that `serialcam capture` runs.

#include "tools/camera/command_line.hpp"
#include "tools/capture/capture.hpp"
#include "tools/command.hpp"

#include <csignal>
#include <cstdlib>
#include <glib-unix.h>

int main(int argc, char** argv)
{
    using namespace serialcam;
    using namespace serialcam::service;
    std::optional<CameraGroup> group;
    const int status = tool::run_main([&] {
        const auto config = only_saving_cameras(read_command_line(Subcommand::capture, argc, argv));
        const auto trigger_all = [](gpointer cameras) -> gboolean {
            for (auto& member : static_cast<CameraGroup*>(cameras)->members()) {
                run_guarded([&] { member.pipeline.repeat_trigger(); });
            }
            return G_SOURCE_CONTINUE;
        };
        register_elements();
        prepare_capture(group.emplace(config));
        g_unix_signal_add(SIGUSR1, trigger_all, &*group);
        group->run();
        return tool::success;
    });
    std::_Exit(status);  // See CameraGroup::run().
}
