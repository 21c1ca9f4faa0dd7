// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/notice.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/image/codec.hpp"
#include "protocol/image/scene.hpp"

#include <algorithm>
#include <glib.h>

namespace serialcam::service {
namespace {

struct NoticeLine {
    std::string text;
    /// The height of its letters, as a multiple of the smallest.
    int scale;
};

Bytes draw_notice(const Format& size, Rgb background, const std::vector<NoticeLine>& lines)
{
    // The lines must fit, with a margin. All is measured in the dots of the smallest letters.
    int width = 0;
    int height = 0;
    for (const auto& [text, scale] : lines) {
        width = std::max(width, Scene::width_in_dots(text) * scale);
        height += Scene::line_height_in_dots * scale;
    }
    const int dot = std::max(std::min(size.width / (width + 8), size.height / (height + 8)), 1);

    Scene scene{size, Bytes(size.pixels() * 3)};
    scene.fill(0, 0, size.width, size.height, background);
    int top = (size.height - height * dot) / 2;
    for (const auto& [text, scale] : lines) {
        const int line_height = Scene::line_height_in_dots * scale * dot;
        scene.write((size.width - Scene::width_in_dots(text) * scale * dot) / 2, top, line_height,
                    text, {240, 240, 240});
        top += line_height;
    }
    return encode_rgb(scene.rgb, size, 70, Chroma::half_width);
}

}  // namespace

Bytes draw_waiting_notice(const Format& size)
{
    return draw_notice(size, {40, 40, 40}, {{"NO PICTURE", 1}, {"YET", 1}});
}

Bytes draw_offline_notice(const Format& size, Duration since)
{
    const Owned<GDateTime, g_date_time_unref> time{g_date_time_new_from_unix_utc(since / 1s)};
    const auto format = [&](const char* pattern) {
        return std::string{Owned<char, g_free>{g_date_time_format(time.get(), pattern)}.get()};
    };
    return draw_notice(
        size, {110, 20, 20},
        {{"CAMERA", 2}, {"OFFLINE", 2}, {format("SINCE %Y-%m-%d"), 1}, {format("%H:%M UTC"), 1}});
}

}  // namespace serialcam::service
