// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sim/sensor.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>

namespace serialcam::sim::ptc {
namespace {

struct Mode {
    std::uint8_t code;
    int width;
    int height;
    std::size_t vga_bytes;
    std::size_t megapixel_bytes;

    [[nodiscard]] Format format() const { return {Encoding::jpeg, width, height}; }
};

constexpr std::array<Mode, 13> modes{{{0x22, 160, 120, 3600, 4500},
                                      {0x11, 320, 240, 12500, 11200},
                                      {0x00, 640, 480, 48600, 36000},
                                      {0x33, 1024, 768, 0, 80000},
                                      {0x44, 1280, 720, 0, 92000},
                                      {0x55, 1280, 960, 0, 136000},
                                      {0x66, 1920, 1080, 0, 200000},
                                      {0x77, 1600, 1200, 0, 190000},
                                      {0x88, 2304, 1296, 0, 280000},
                                      {0x1D, 800, 600, 60000, 0},
                                      {0x1C, 1024, 768, 90000, 0},
                                      {0x1B, 1280, 960, 140000, 0},
                                      {0x21, 1600, 1200, 200000, 0}}};

const Mode* find_mode(std::uint8_t code)
{
    const auto* const mode = std::ranges::find(modes, code, &Mode::code);
    return mode == modes.end() ? nullptr : mode;
}

Rgb overlay_colour(ByteView pair)
{
    const unsigned bits = pair[0] + 256U * pair[1];
    return {byte_of(bits % 32 * 8), byte_of(bits / 32 % 32 * 8), byte_of(bits / 1024 % 32 * 8)};
}

void draw_overlay(Scene& scene, ByteView line)
{
    if (line.empty() || line[0] == 0) {
        return;
    }
    const bool clear = line[9] == 0xFF && line[10] == 0xFE;
    scene.write(line[3] * 256 + line[4], line[5] * 256 + line[6], 16 + 8 * line[2],
                as_text(line.subspan(12)), overlay_colour(line.subspan(7)),
                clear ? std::nullopt : std::optional{overlay_colour(line.subspan(9))});
}

Bytes size_codes(const PtcTraits& traits)
{
    Bytes codes{0x22, 0x11, 0x00};
    if (traits.variant == PtcVariant::linksprite) {
        append(codes, Bytes{0x1D, 0x1C, 0x1B, 0x21});
    } else if (traits.is_megapixel()) {
        append(codes, Bytes{0x33, 0x44, 0x55});
    }
    if (traits.variant == PtcVariant::spinel) {
        append(codes, Bytes{0x66, 0x77, 0x88});
    } else if (traits.is_megapixel() && traits.version.starts_with("PTC2")) {
        codes.push_back(0x66);
    }
    return codes;
}

/// Cuts `size` out of `scene` at `left` and `top`, and applies mirror and grey.
Scene render_view(const Scene& scene, const Format& size, int left, int top,
                  const PtcSensor::ImageSettings& image)
{
    Scene shown{size, Bytes(size.pixels() * 3)};
    auto to = shown.rgb.begin();
    for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
            const int across = left + (image.mirror ? size.width - 1 - x : x);
            const auto from = scene.rgb.begin() + 3 * ((top + y) * scene.size.width + across);
            to = image.grey ? std::fill_n(to, 3, byte_of((from[0] + 2 * from[1] + from[2]) / 4))
                            : std::copy_n(from, 3, to);
        }
    }
    return shown;
}

}  // namespace

PtcSensor::PtcSensor(Options& options, const PtcTraits& traits, const Night& night)
    : traits_{traits}, night_{night}, codes_{size_codes(traits)}, file_{options.file("file")}
{
    const auto variant = traits.variant;
    first_code_ = code_in(options, "size",
                          variant == PtcVariant::spinel       ? "2304x1296"
                          : variant == PtcVariant::linksprite ? "1600x1200"
                          : traits.is_megapixel()             ? "1280x960"
                                                              : "640x480");
    if (!options.text("later-size").empty()) {
        later_code_ = code_in(options, "later-size", {});
    }
}

std::uint8_t PtcSensor::code_in(Options& options, const std::string& key,
                                const std::string& usual) const
{
    const auto wanted = lower_case(options.text(key, usual));
    std::vector<std::string> names;
    for (const auto& mode : modes) {
        if (has_size(mode.code) && names.emplace_back(mode.format().size_name()) == wanted) {
            return mode.code;
        }
    }
    throw not_allowed(key, wanted, listing(names));
}

bool PtcSensor::has_size(std::uint8_t code) const
{
    return std::ranges::count(codes_, code) > 0;
}

Format PtcSensor::size(std::uint8_t code) const
{
    return has_size(code) ? find_mode(code)->format() : Format{};
}

bool PtcSensor::is_overlay(ByteView data)
{
    return data.size() >= 12 && data.size() == 12U + data[11] && data[11] <= 160 && data[1] < 4 &&
           data[2] < 3 && data[4] % 2 == 0 && data[6] % 2 == 0;
}

Format PtcSensor::output(const ImageSettings& image) const
{
    const auto whole = size(image.size);
    const auto& crop = image.crop;
    const bool fits =
        crop && crop->left + crop->width <= whole.width && crop->top + crop->height <= whole.height;
    return fits ? Format{Encoding::jpeg, crop->width, crop->height} : whole;
}

void PtcSensor::count_frame(Bytes& jpeg, Duration time) const
{
    if (traits_.counts_frames && jpeg.size() > 2) {
        const auto clock = to_milliseconds(time);
        Bytes comment{0xFF,
                      0xFE,
                      0,
                      36,
                      byte_of(count_),
                      byte_of(count_, 1),
                      byte_of(clock),
                      byte_of(clock, 1)};
        comment.resize(2 + 36);
        jpeg.insert(jpeg.begin() + 2, comment.begin(), comment.end());
    }
}

Bytes PtcSensor::expose(const ImageSettings& image, Duration time, bool settled, int address)
{
    if (!file_.empty()) {
        auto jpeg = file_;
        ++count_;
        count_frame(jpeg, time);
        return jpeg;
    }
    const auto& mode = *find_mode(image.size);
    auto scene = draw_card(mode.format(), time, concat("CAM ", address, " - ", ++count_));
    night_.darken(scene);
    if (!settled) {
        scene.scale(0.3, 0.5, 0.3);
        scene.fill(0, 0, 8, 8, {0, 24, 0});  // So that it differs from the later ones at night too.
    }
    if (const double gain = image.gain * (image.light ? 1.35 : 1); gain != 1) {
        scene.scale(gain, gain, gain);
    }
    if (const auto shown = output(image); shown != scene.size) {
        scene = render_view(scene, shown, image.crop->left, image.crop->top, image);
    } else if (image.mirror || image.grey) {
        scene = render_view(scene, shown, 0, 0, image);
    }
    for (const auto& line : image.overlay) {
        draw_overlay(scene, line);
    }
    const auto usual = (traits_.is_megapixel() ? mode.megapixel_bytes : mode.vga_bytes) *
                       scene.size.pixels() / mode.format().pixels();
    auto jpeg = maker_.encode(scene, usual * (0x36 + 64) / (image.compression + 64));
    count_frame(jpeg, time);
    if (!traits_.is_megapixel() && traits_.variant != PtcVariant::linksprite) {
        // The VC0706 pads the length to a multiple of four, with FF bytes before the end marker.
        jpeg.insert(jpeg.end() - 2, (4 - jpeg.size() % 4) % 4, 0xFF);
    }
    return jpeg;
}

}  // namespace serialcam::sim::ptc
