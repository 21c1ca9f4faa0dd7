// SPDX-License-Identifier: LGPL-2.1-or-later
//
// All the cameras of a configuration, each with its events, its power switch and the job that saves
// its pictures. It starts them, runs the main loop, and stops them in good order. `capture` is
// little more than this, and the server adds its viewers.

#pragma once

#include "tools/capture/saver.hpp"

#include <list>

namespace serialcam::service {

class CameraGroup {
public:
    struct Member {
        explicit Member(const CameraConfig& config) : pipeline{config} {}

        CameraPipeline pipeline;
        Events events{pipeline};
        std::optional<Saver> saver{};
        /// It failed before it had ever worked.
        bool has_failed = false;
    };

    /// Throws Error::Kind::invalid for a folder that cannot be written.
    explicit CameraGroup(const Config& config);

    [[nodiscard]] std::list<Member>& members() { return members_; }
    /// Whether a camera's failure is about to end run().
    [[nodiscard]] bool has_failed() const { return failure_.has_value(); }

    /// Runs until a signal or shut_down(), and then closes every device. Throws the Error of a
    /// device that cannot be used. The caller must exit without destroying the group, since a
    /// thread may hang on a disk.
    void run();
    /// Takes no more pictures, and switches the power off. run() ends when all is written and the
    /// on-event programs are done, or after `grace`.
    void shut_down(Duration grace);

    /// The parts of run(), for a test that turns the main loop itself.
    void start();
    [[nodiscard]] bool has_shut_down() const { return has_shut_down_; }
    void close_devices();

private:
    PowerSwitch* power_switch_for(CameraPipeline& pipeline);
    /// Decides whether all stop for a camera that has never worked, and if so stops them.
    bool stops_for(Member& member, const Error& error);
    void check_shutdown();

    bool uses_cache_;
    Owned<GMainLoop, g_main_loop_unref> loop_{g_main_loop_new(nullptr, FALSE)};
    std::optional<Error> failure_;
    /// It comes before the members, whose savers hold it on.
    std::list<PowerSwitch> switches_;
    std::list<Member> members_;
    Time shutdown_deadline_ = never;
    bool has_shut_down_ = false;
    Timer shutdown_timer_;
};

}  // namespace serialcam::service
