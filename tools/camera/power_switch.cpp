// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/power_switch.hpp"

#include "tools/camera/program.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::service {
namespace {

/// After a camera answers, its settings are sent and its exposure settles.
constexpr Duration settling_time = 2s;
/// The first start tells little, since the camera may have been on already.
constexpr Duration first_lead = 10s;

}  // namespace

bool PowerSwitch::feeds(const CameraConfig& camera) const
{
    const auto& first = pipelines_.front()->config();
    return camera.shares_port_with(first) && camera.job.power_program == first.job.power_program;
}

void PowerSwitch::add(CameraPipeline& pipeline)
{
    pipelines_.push_back(&pipeline);
    pipeline.on_need_change.add([this] { update_soon(); });
    pipeline.on_state_change.add([this, &pipeline] { note_state(pipeline); });
    update_soon();
}

std::shared_ptr<void> PowerSwitch::hold()
{
    ++holds_;
    update_soon();
    return {this, [](PowerSwitch* self) {
                --self->holds_;
                self->update_soon();
            }};
}

Duration PowerSwitch::lead(Duration every) const
{
    const auto measured = boot_time_ * 5 / 4 + settling_time;
    return times_switched_on_ > 1 ? measured : std::max(measured, std::min(first_lead, every / 2));
}

void PowerSwitch::shut_down()
{
    is_shut_down_ = true;
    update();
}

void PowerSwitch::note_state(const CameraPipeline& pipeline)
{
    // One that answers only after it was given up was away for another reason.
    if (!pipeline.is_booting() && booting_.erase(&pipeline) > 0 && pipeline.is_connected()) {
        boot_time_ = std::max(boot_time_, steady_now() - switched_on_at_);
    }
    update_soon();
}

void PowerSwitch::update_soon()
{
    timer_.set(0s, [this] { update(); });
}

void PowerSwitch::update()
{
    const bool is_wanted =
        !is_shut_down_ &&
        (holds_ > 0 || std::ranges::any_of(pipelines_, &CameraPipeline::needs_power));
    if (is_switching_ || is_wanted == is_on_) {
        return;
    }
    is_switching_ = true;
    is_on_ = is_wanted;
    if (is_wanted) {
        switch_on();
    } else {
        switch_off();
    }
}

void PowerSwitch::switch_on()
{
    switched_on_at_ = steady_now();
    run("on", [this] {
        ++times_switched_on_;
        boot_time_ = boot_time_ * 7 / 8;
        for (auto* const pipeline : pipelines_) {
            pipeline->switch_on();
            booting_.insert(pipeline);
        }
    });
}

void PowerSwitch::switch_off()
{
    booting_.clear();
    const auto open_ports = std::make_shared<std::size_t>(pipelines_.size());
    for (auto* const pipeline : pipelines_) {
        pipeline->switch_off([this, open_ports] {
            if (--*open_ports == 0) {
                run("off", [] {});
            }
        });
    }
}

void PowerSwitch::run(const std::string& word, std::function<void()> then)
{
    const auto& camera = pipelines_.front()->config();
    const auto program = camera.job.power_program.value_or("");
    const ProgramCall call{{program, word}, {{"SERIALCAM_CAMERA", camera.name}}};
    const auto failure = std::make_shared<std::string>();
    worker_.post([call, failure] { *failure = run_program(call); },
                 [=, this, then = std::move(then)] {
                     if (std::exchange(failures_[word], *failure) != *failure &&
                         !failure->empty()) {
                         pipelines_.front()->warn(concat("The power command '", program, " ", word,
                                                         "' ", *failure, "."));
                     }
                     is_switching_ = false;
                     then();
                     update();
                 });
}

}  // namespace serialcam::service
