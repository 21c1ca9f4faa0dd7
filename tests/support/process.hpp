// SPDX-License-Identifier: LGPL-2.1-or-later
//
// For tests that run programs in real time: temporary folders, child processes, and a simulator on
// a pseudo-terminal.

#pragma once

#include "protocol/base/clock.hpp"
#include "protocol/base/owned.hpp"
#include "tests/support/expect.hpp"

#include <gio/gio.h>

namespace serialcam::test {

/// A folder that is removed with all that is in it.
class Folder {
public:
    Folder();
    ~Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;

    [[nodiscard]] const std::string& path() const { return path_; }
    std::string operator/(std::string_view name) const { return concat(path_, "/", name); }

private:
    std::string path_;
};

/// Empty if the file cannot be read.
Bytes read_file(const std::string& path);

/// A JPEG from a real camera. These are not ours to ship, so a test skips if the path is empty.
std::string real_picture(const std::string& name);

/// Polls in real time. The limit only keeps a failing test from hanging.
bool eventually(const std::function<bool()>& done, Duration limit = 120s);

struct Outcome {
    /// -1 if a signal ended it.
    int status;
    /// Standard output and standard error together.
    std::string output;
};

/// A child process, killed if it is still running at the end. The command line is split as a
/// shell would, and `serialcam` and the plugin are the ones in the build folder.
class Process {
public:
    explicit Process(const std::string& command_line, const std::string& directory = {});
    ~Process();

    [[nodiscard]] std::string output() const;
    testing::AssertionResult await_output(const std::string& part) const;
    void signal(int number);
    Outcome wait();

private:
    Folder scratch_;
    Owned<GSubprocess, g_object_unref> child_;
};

Outcome run(const std::string& command_line, const std::string& directory = {});

/// Whether a program ended with `status`, and printed `part`.
testing::AssertionResult ends(const Outcome& outcome, int status, const std::string& part);

/// `serialcam simulate --log` on a pseudo-terminal.
class PtySimulator {
public:
    explicit PtySimulator(const std::string& model, const std::string& link = {});
    ~PtySimulator();

    [[nodiscard]] const std::string& path() const { return path_; }
    Process& process() { return process_; }
    /// When it did each `event`, in seconds.
    [[nodiscard]] std::vector<double> times_of(const std::string& event) const;

private:
    Process process_;
    std::string path_;
};

/// One line of comma-separated `entries` of a file's video stream, with its frames counted.
std::string ffprobe(const std::string& file, const std::string& entries);

}  // namespace serialcam::test
