#include "protocol/devices/ptc/simulated_sensor.hpp"

#include "protocol/base/error.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

struct Mode {
    std::uint8_t code;
    int width;
    int height;
    std::size_t vga_bytes;
    std::size_t megapixel_bytes;

    [[nodiscard]] Format format() const { return {Encoding::jpeg, width, height}; }
};

constexpr std::array<Mode, 7> modes{{{0x22, 160, 120, 3600, 4500},
                                     {0x11, 320, 240, 12500, 11200},
                                     {0x00, 640, 480, 48600, 36000},
                                     {0x33, 1024, 768, 0, 80000},
                                     {0x44, 1280, 720, 0, 92000},
                                     {0x55, 1280, 960, 0, 136000},
                                     {0x66, 1920, 1080, 0, 200000}}};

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

}  // namespace

PtcSensor::PtcSensor(Options& options, bool megapixel, int pixel_limit)
    : megapixel_{megapixel}, pixel_limit_{pixel_limit}, file_{options.file("file")}
{
    const auto wanted = lower_case(options.text("size", megapixel ? "1280x960" : "640x480"));
    std::vector<std::string> names;
    for (const auto& mode : modes) {
        if (has_size(mode.code)) {
            names.push_back(mode.format().size_name());
            first_code_ = names.back() == wanted ? mode.code : first_code_;
        }
    }
    if (size(first_code_).size_name() != wanted) {
        throw Error{Error::Kind::invalid, "size cannot be '", wanted,
                    "'. It takes ",       listing(names),     "."};
    }
}

bool PtcSensor::has_size(std::uint8_t code) const
{
    const auto* const mode = find_mode(code);
    return mode != nullptr && mode->width * mode->height <= pixel_limit_;
}

Format PtcSensor::size(std::uint8_t code) const
{
    return has_size(code) ? find_mode(code)->format() : Format{};
}

Bytes PtcSensor::expose(std::uint8_t code, const Look& look, Duration time, bool settled,
                        int address)
{
    if (!file_.empty()) {
        return file_;
    }
    const auto& mode = *find_mode(code);
    auto scene = draw_card(mode.format(), time, concat("CAM ", address, " - ", ++count_));
    if (!settled) {
        scene.scale(0.3, 0.5, 0.3);
    }
    if (look.light) {
        scene.scale(1.35, 1.35, 1.35);
    }
    for (const auto& line : look.overlay) {
        draw_overlay(scene, line);
    }
    const auto usual = megapixel_ ? mode.megapixel_bytes : mode.vga_bytes;
    auto jpeg = maker_.encode(scene, usual * (0x36 + 64) / (look.compression + 64));
    if (!megapixel_) {
        // The VC0706 fills up to a multiple of four, before the end marker.
        jpeg.insert(jpeg.end() - 2, (4 - jpeg.size() % 4) % 4, 0xFF);
    }
    return jpeg;
}

}  // namespace serialcam::sim
