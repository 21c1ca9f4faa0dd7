// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam simulate`: runs a simulated device on a pseudo-terminal, for any program to open.

#include "protocol/base/owned.hpp"
#include "protocol/catalog.hpp"
#include "protocol/link/descriptor.hpp"
#include "tools/command.hpp"

#ifdef HAVE_SIMULATORS
#include "protocol/sim/pty.hpp"
#include "protocol/sim_catalog.hpp"
#endif

#include <cstdio>
#include <unistd.h>

namespace serialcam::tool {

#ifdef HAVE_SIMULATORS

namespace {

void print_event(const sim::Event& event)
{
    const auto detail =
        event.data.size() > 32 ? concat(event.data.size(), " bytes") : to_hex(event.data);
    std::printf("%.6f %zu %s %s\n", to_seconds(event.time.time_since_epoch()), event.device_index,
                event.name.c_str(), detail.c_str());
    std::fflush(stdout);
}

}  // namespace

int simulate(Arguments& arguments, const std::stop_token& stop)
{
    char* link_option = nullptr;
    gboolean log = FALSE;
    const auto model = arguments.parse(
        {{"link", 0, 0, G_OPTION_ARG_FILENAME, &link_option, "Also reach the port as PATH", "PATH"},
         {"log", 0, 0, G_OPTION_ARG_NONE, &log, "Print what the device does", nullptr}},
        1, 1)[0];
    const Owned<char, g_free> link{link_option};

    const bool has_scheme = lower_case(trimmed(model)).starts_with("sim:");
    sim::Line line{DeviceString::parse(has_scheme ? model : "sim:" + model), simulators(),
                   steady_clock()};
    sim::Pty pty{line};
    if (link && symlink(pty.path().c_str(), link.get()) != 0) {
        throw Error{
            Error::Kind::invalid, "Cannot make the link ", link.get(), ": ", system_message(), "."};
    }
    const Owned<char, unlink> link_remover{link.get()};
    std::printf("%s\n", pty.path().c_str());
    std::fflush(stdout);
    if (log != FALSE) {
        line.observe(print_event);
    }
    pty.serve(stop);
    return success;
}

#else

int simulate(Arguments& /*arguments*/, const std::stop_token& /*stop*/)
{
    throw no_simulators();
}

#endif

}  // namespace serialcam::tool
