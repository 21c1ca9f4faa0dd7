// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/idle.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/base/text.hpp"
#include "protocol/link/descriptor.hpp"

#include <array>
#include <fcntl.h>
#include <glib.h>
#include <unistd.h>

namespace serialcam::test {
namespace {

/// Each other thread's count of context switches, or nothing if one is running.
std::optional<std::string> look()
{
    const auto self = concat(gettid());
    const Owned<GDir, g_dir_close> tasks{g_dir_open("/proc/self/task", 0, nullptr)};
    std::string counts;
    while (const char* const task = g_dir_read_name(tasks.get())) {
        if (task == self) {
            continue;
        }
        const Descriptor file{open(concat("/proc/self/task/", task, "/status").c_str(), O_RDONLY)};
        std::array<char, 4096> text;
        const auto length = read(file.get(), text.data(), text.size());
        const std::string_view status{text.data(),
                                      length > 0 ? static_cast<std::size_t>(length) : 0};
        if (status.find("State:\tS") == std::string_view::npos) {
            return std::nullopt;
        }
        counts += concat(task, status.substr(std::min(status.rfind("\nvoluntary"), status.size())));
    }
    return counts;
}

}  // namespace

void wait_until_others_are_idle()
{
    // One look can miss a thread that another woke behind it; two alike cannot.
    for (auto first = look(); !first || first != look(); first = look()) {
        g_usleep(20);
    }
}

}  // namespace serialcam::test
