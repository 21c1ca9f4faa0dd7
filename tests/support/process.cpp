// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/process.hpp"

#include <csignal>
#include <filesystem>

namespace serialcam::test {

Folder::Folder() : path_{Owned<char, g_free>{g_dir_make_tmp("serialcam-XXXXXX", nullptr)}.get()} {}

Folder::~Folder()
{
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

Bytes read_file(const std::string& path)
{
    char* contents = nullptr;
    gsize length = 0;
    g_file_get_contents(path.c_str(), &contents, &length, nullptr);
    const Owned<char, g_free> owner{contents};
    return {contents, contents + length};
}

std::string real_picture(const std::string& name)
{
    const char* const folder = g_getenv("SERIALCAM_TEST_PICTURES");
    const auto path =
        concat(folder != nullptr ? folder : SOURCE_ROOT "/../shared/pictures", "/", name);
    return std::filesystem::exists(path) ? std::filesystem::canonical(path).string() : "";
}

bool eventually(const std::function<bool()>& done, Duration limit)
{
    const auto deadline = steady_clock().now() + limit;
    while (!done()) {
        if (steady_clock().now() > deadline) {
            return false;
        }
        g_usleep(10'000);
    }
    return true;
}

Process::Process(const std::string& command_line, const std::string& directory)
{
    const Owned<GSubprocessLauncher, g_object_unref> launcher{
        g_subprocess_launcher_new(static_cast<GSubprocessFlags>(
            G_SUBPROCESS_FLAGS_STDERR_MERGE | G_SUBPROCESS_FLAGS_SEARCH_PATH_FROM_ENVP))};
    g_subprocess_launcher_set_stdout_file_path(launcher.get(), (scratch_ / "output").c_str());
    g_subprocess_launcher_set_cwd(launcher.get(),
                                  (directory.empty() ? scratch_.path() : directory).c_str());
    g_subprocess_launcher_setenv(launcher.get(), "PATH",
                                 concat(BUILD_ROOT "/tools:", g_getenv("PATH")).c_str(), TRUE);
    g_subprocess_launcher_setenv(launcher.get(), "GST_PLUGIN_PATH", BUILD_ROOT "/gst", TRUE);
    // The probe must not start from what an earlier test has found.
    g_subprocess_launcher_setenv(launcher.get(), "XDG_CACHE_HOME", (scratch_ / "cache").c_str(),
                                 TRUE);
    g_subprocess_launcher_setenv(launcher.get(), "GST_REGISTRY", BUILD_ROOT "/tests/registry.bin",
                                 TRUE);
    g_subprocess_launcher_setenv(launcher.get(), "LC_ALL", "C.UTF-8", TRUE);

    char** words = nullptr;
    GError* error = nullptr;
    if (g_shell_parse_argv(command_line.c_str(), nullptr, &words, &error) != FALSE) {
        const Owned<char*, g_strfreev> owner{words};
        child_.reset(g_subprocess_launcher_spawnv(launcher.get(), words, &error));
    }
    if (const Owned<GError, g_error_free> owner{error}; owner) {
        throw std::runtime_error{error->message};
    }
}

Process::~Process()
{
    g_subprocess_force_exit(child_.get());
    g_subprocess_wait(child_.get(), nullptr, nullptr);
}

std::string Process::output() const
{
    return std::string{as_text(read_file(scratch_ / "output"))};
}

testing::AssertionResult Process::await_output(const std::string& part) const
{
    eventually([&] {
        return contains(output(), part) || g_subprocess_get_identifier(child_.get()) == nullptr;
    });
    return contains(output(), part);
}

void Process::signal(int number)
{
    g_subprocess_send_signal(child_.get(), number);
}

Outcome Process::wait()
{
    if (!eventually([this] { return g_subprocess_get_identifier(child_.get()) == nullptr; })) {
        ADD_FAILURE() << "A process hangs. It said: " << output();
        g_subprocess_force_exit(child_.get());
    }
    g_subprocess_wait(child_.get(), nullptr, nullptr);
    const bool exited = g_subprocess_get_if_exited(child_.get()) != FALSE;
    return {exited ? g_subprocess_get_exit_status(child_.get()) : -1, output()};
}

testing::AssertionResult ends(const Outcome& outcome, int status, const std::string& part)
{
    if (outcome.status != status) {
        return testing::AssertionFailure() << "exit " << outcome.status << ": " << outcome.output;
    }
    return contains(outcome.output, part);
}

Outcome run(const std::string& command_line, const std::string& directory)
{
    return Process{command_line, directory}.wait();
}

PtySimulator::PtySimulator(const std::string& model, const std::string& link)
    : process_{concat("serialcam simulate --log '", with_quirks(model), "'",
                      link.empty() ? "" : " --link " + link)}
{
    EXPECT_TRUE(process_.await_output("\n"));
    path_ = split(process_.output(), '\n').at(0);
    EXPECT_TRUE(path_.starts_with("/dev/pts/")) << path_;
}

PtySimulator::~PtySimulator()
{
    process_.signal(SIGTERM);
    process_.wait();
}

std::vector<double> PtySimulator::times_of(const std::string& event) const
{
    std::vector<double> times;
    for (const auto& line : split(process_.output(), '\n')) {
        if (contains(line, event)) {
            times.push_back(std::stod(line));
        }
    }
    return times;
}

std::string ffprobe(const std::string& file, const std::string& entries)
{
    return std::string{
        trimmed(run(concat("ffprobe -v error -count_frames -select_streams v -of csv=p=0 ",
                           "-show_entries ", entries, " ", file))
                    .output)};
}

}  // namespace serialcam::test
