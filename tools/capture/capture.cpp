// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/capture/capture.hpp"

#include "tools/camera/program.hpp"

#include <algorithm>

namespace serialcam::service {
namespace {

/// How often a waiting camera is asked whether it is still there. With --every it is never asked:
/// the next picture shows that, and a ping uses power.
constexpr Duration ping_interval_without_schedule = 15s;

void set_defaults(const CameraPipeline& pipeline)
{
    const auto& config = pipeline.config();
    const auto& element = *pipeline.element();
    auto defaults = element.type().snapshot_settings(config.size ? config.size->size_name() : "");
    defaults["ping-interval"] = concat(config.job.every ? 0 : ping_interval_without_schedule / 1ms);
    for (const auto& [name, text] : defaults) {
        if (pipeline.has_pictures() && config.text(name).empty()) {
            element.set(element.setting(name), element.setting(name).parse(text));
        }
    }
}

}  // namespace

Config only_saving_cameras(Config config)
{
    std::erase_if(config.cameras, [](const CameraConfig& camera) { return !camera.job.folder; });
    if (config.cameras.empty()) {
        throw Error{Error::Kind::invalid, "No camera has a folder to save in. Add save = FOLDER to "
                                          "one, or name a FOLDER for all."};
    }
    return config;
}

void prepare_capture(CameraGroup& group)
{
    const auto is_finished = [](const CameraGroup::Member& member) {
        return !member.saver || member.saver->is_finished();
    };
    for (auto& member : group.members()) {
        auto& pipeline = member.pipeline;
        pipeline.set_resting(pipeline.config().job.every.has_value());
        pipeline.on_built.add([&pipeline] {
            set_defaults(pipeline);
            if (pipeline.capture_mode() == "trigger") {
                pipeline.set_resting(true);  // So that its power can go off between triggers.
            }
        });
        if (member.saver) {
            member.saver->on_finished.add([&group, &pipeline, is_finished] {
                pipeline.set_resting(true);
                if (std::ranges::all_of(group.members(), is_finished)) {
                    group.shut_down(program_time_limit);
                }
            });
        }
    }
}

}  // namespace serialcam::service
