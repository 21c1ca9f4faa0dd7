// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/camera_group.hpp"

#include "tools/command.hpp"

#include <algorithm>
#include <csignal>
#include <glib-unix.h>

namespace serialcam::service {
namespace {

constexpr Duration grace_at_stop = 5s;

}  // namespace

CameraGroup::CameraGroup(const Config& config) : uses_cache_{!config.no_cache}
{
    for (const auto& camera : config.cameras) {
        auto& member = members_.emplace_back(camera);
        auto* const power = power_switch_for(member.pipeline);
        if (camera.job.folder) {
            member.saver.emplace(member.pipeline, member.events, power);
        }
        member.pipeline.on_failure = [this, &member](const Error& error) {
            return stops_for(member, error);
        };
    }
}

PowerSwitch* CameraGroup::power_switch_for(CameraPipeline& pipeline)
{
    if (!pipeline.config().job.power_program) {
        return nullptr;
    }
    for (auto& power : switches_) {
        if (power.feeds(pipeline.config())) {
            power.add(pipeline);
            return &power;
        }
    }
    return &switches_.emplace_back(pipeline);
}

bool CameraGroup::stops_for(Member& member, const Error& error)
{
    member.has_failed = true;
    // A mistake that shows at the start is for the user to mend. One that shows when a missing
    // camera turns up, perhaps months later, must not take the others down.
    const bool is_mistake = error.is_permanent() && !member.pipeline.was_missing();
    const auto may_work = [&member](const Member& other) {
        return &other != &member && (!other.has_failed || other.pipeline.has_connected());
    };
    if (!is_mistake && std::ranges::any_of(members_, may_work)) {
        return false;
    }
    const auto name = members_.size() > 1 ? member.pipeline.config().name + ": " : "";
    failure_ = failure_.value_or(Error{error.kind(), name, error.what()});
    shut_down(grace_at_stop);
    return true;
}

void CameraGroup::start()
{
    for (auto& member : members_) {
        member.pipeline.start(uses_cache_);
    }
}

void CameraGroup::shut_down(Duration grace)
{
    shutdown_deadline_ = std::min(shutdown_deadline_, steady_now() + grace);
    for (auto& member : members_) {
        if (member.saver) {
            member.saver->stop();
        }
    }
    shutdown_timer_.set(0s, [this] { check_shutdown(); });
}

void CameraGroup::check_shutdown()
{
    std::ranges::for_each(switches_, &PowerSwitch::shut_down);
    const auto is_idle = [](const Member& member) {
        return member.events.is_idle() && (!member.saver || member.saver->is_idle());
    };
    // A power command has its own time limit.
    if (!std::ranges::all_of(switches_, &PowerSwitch::is_off) ||
        (steady_now() < shutdown_deadline_ && !std::ranges::all_of(members_, is_idle))) {
        shutdown_timer_.set(20ms, [this] { check_shutdown(); });
        return;
    }
    has_shut_down_ = true;
    g_main_loop_quit(loop_.get());
}

void CameraGroup::close_devices()
{
    for (auto& member : members_) {
        member.pipeline.request_stop();
        member.events.cancel();
        if (member.saver) {
            member.saver->log_unsaved();
        }
    }
    for (auto& member : members_) {
        member.pipeline.await_stop();
    }
}

void CameraGroup::run()
{
    const auto on_signal = [](gpointer self) -> gboolean {
        run_guarded([self] { static_cast<CameraGroup*>(self)->shut_down(grace_at_stop); });
        return G_SOURCE_CONTINUE;
    };
    for (const int signal : tool::stop_signals()) {
        g_unix_signal_add(signal, on_signal, this);
    }
    const auto trigger_all = [](gpointer self) -> gboolean {
        for (auto& member : static_cast<CameraGroup*>(self)->members_) {
            run_guarded([&] { member.pipeline.repeat_trigger(); });
        }
        return G_SOURCE_CONTINUE;
    };
    g_unix_signal_add(SIGUSR1, trigger_all, this);
    start();
    g_main_loop_run(loop_.get());
    close_devices();
    if (failure_) {
        throw Error{*failure_};
    }
}

}  // namespace serialcam::service
