// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/driver/camera.hpp"

namespace serialcam {

SettingsTable with_camera_settings(CameraFeatures features, const SettingsTable& own)
{
    std::vector<Choice> modes{{"continuous", "Take pictures all the time"},
                              {"trigger", "Take a picture for each trigger"}};
    if (features.motion) {
        modes.push_back({"motion", "Take a picture when the camera reports motion"});
    }
    SettingsTable table{
        {.name = "max-baud",
         .blurb = "Highest baud rate to switch to while running (0 = never change the rate)",
         .range = {0, 12'000'000},
         .scope = Setting::Scope::start},
        {.name = "capture-mode",
         .label = "Take pictures",
         .blurb = "When to take a picture",
         .type = Setting::Type::choice,
         .choices = modes,
         .scope = Setting::Scope::live,
         .group = Setting::Group::main},
        {.name = "key-frame-interval",
         .blurb = "At a free rate, milliseconds after which an encoder downstream is asked for a "
                  "key frame (0 = never)",
         .range = {0, 2'000'000'000},
         .initial = 1000,
         .scope = Setting::Scope::live},
        {.name = "picture-interval",
         .blurb = "At a free rate, milliseconds between the pictures that are taken without a "
                  "trigger (0 = no wait, -1 = take none)",
         .range = {-1, 2'000'000'000},
         .scope = Setting::Scope::live},
        {.name = "ping-interval",
         .blurb = "Milliseconds without a picture after which the camera is asked whether it is "
                  "still there (0 = never)",
         .range = {0, 2'000'000'000},
         .scope = Setting::Scope::live},
        {.name = "exif",
         .blurb = "Add EXIF to each JPEG: the time of the exposure, the make and the model",
         .type = Setting::Type::boolean,
         .scope = Setting::Scope::live},
    };
    if (features.rate_control) {
        table.push_back({.name = "rate-control",
                         .label = "Keep the rate",
                         .blurb = "At a fixed rate, adjust compression so that fresh pictures "
                                  "arrive at that rate",
                         .type = Setting::Type::boolean,
                         .scope = Setting::Scope::live});
    }
    table.insert(table.end(), own.begin(), own.end());
    return with_link_settings(table);
}

Progress::Progress(Context& context, std::size_t total, Fields extra, Duration after)
    : context_{context}, total_{total}, extra_{std::move(extra)}, due_{context.clock.now() + after}
{
}

void Progress::at(std::size_t received)
{
    const auto now = context_.clock.now();
    const bool done = received >= total_;
    if (total_ == 0 || (now < due_ && !(done && posted_))) {
        return;
    }
    received = std::min(received, total_);
    Fields fields{{"received", std::uint64_t{received}},
                  {"total", std::uint64_t{total_}},
                  {"percent", static_cast<int>(received * 100 / total_)}};
    fields.insert(fields.end(), extra_.begin(), extra_.end());
    context_.listener.notice("progress", fields);
    posted_ = !done;
    due_ = now + 500ms;
}

void check_jpeg_length(const Channel& channel, const Format& format, std::size_t length)
{
    // Twelve bits a pixel is several times what these cameras make of the busiest scene.
    const std::size_t limit = format.pixels() * 3 / 2 + 4096;
    if (length > limit) {
        throw Error{Error::Kind::damaged,
                    channel.name(),
                    " announced a picture of ",
                    length,
                    " bytes; at ",
                    format.size_name(),
                    " the limit is ",
                    limit,
                    ". Check the camera's power and cable."};
    }
}

}  // namespace serialcam
