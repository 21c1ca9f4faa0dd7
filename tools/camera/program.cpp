// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/program.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/base/text.hpp"

#include <atomic>
#include <csignal>
#include <glib.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>

namespace serialcam::service {
namespace {

/// Returns 0 and sets `error` if the program cannot start.
GPid spawn(ProgramCall& call, GError** error)
{
    std::vector<char*> words;
    words.reserve(call.words.size() + 1);
    for (auto& word : call.words) {
        words.push_back(word.data());
    }
    words.push_back(nullptr);
    Owned<char*, g_strfreev> environment{g_get_environ()};
    for (const auto& [name, value] : call.variables) {
        environment.reset(
            g_environ_setenv(environment.release(), name.c_str(), value.c_str(), TRUE));
    }
    // In a group of its own, its children can be killed with it, and Ctrl-C does not cut it short.
    const auto in_child = [](gpointer /*data*/) {
        setpgid(0, 0);
        std::signal(SIGXFSZ, SIG_DFL);
    };
    GPid pid = 0;
    g_spawn_async(nullptr, words.data(), environment.get(), G_SPAWN_DO_NOT_REAP_CHILD, in_child,
                  nullptr, &pid, error);
    return pid;
}

}  // namespace

std::string run_program(ProgramCall call, const std::stop_token& stop)
{
    GError* error = nullptr;
    const GPid pid = spawn(call, &error);
    if (const Owned<GError, g_error_free> owner{error}; owner) {
        return concat("did not start: ", error->message);
    }
    std::atomic<bool> is_late = false;
    {
        const std::stop_callback on_stop{stop, [pid] { kill(-pid, SIGKILL); }};
        const std::jthread watchdog{[pid, &is_late](const std::stop_token& has_ended) {
            steady_clock().sleep_until(steady_clock().now() + program_time_limit, has_ended);
            if (!has_ended.stop_requested()) {
                is_late = true;
                kill(-pid, SIGKILL);
            }
        }};
        // WNOWAIT keeps the process id taken, so that a late kill cannot hit another process.
        siginfo_t ignored{};
        while (waitid(P_PID, pid, &ignored, WEXITED | WNOWAIT) != 0 && errno == EINTR) {
        }
    }
    int status = 0;
    waitpid(pid, &status, 0);
    if (WIFEXITED(status)) {
        return WEXITSTATUS(status) == 0 ? "" : concat("ended with status ", WEXITSTATUS(status));
    }
    return is_late ? concat("was killed, since it ran for ", program_time_limit / 1s, " s")
                   : concat("was ended by signal ", WTERMSIG(status));
}

}  // namespace serialcam::service
