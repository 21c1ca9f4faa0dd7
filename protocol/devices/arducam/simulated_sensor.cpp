#include "protocol/devices/arducam/simulated_sensor.hpp"

#include <algorithm>
#include <cmath>

namespace serialcam::sim {
namespace {

using Registers = ArducamSensor::Registers;
using Tint = std::array<double, 3>;
using Sizes = std::vector<std::pair<int, int>>;

/// By code.
const Sizes& sizes_of(int sdk)
{
    static const Sizes before{{160, 120},  {320, 240},   {640, 480},   {800, 600},   {1280, 720},
                              {1280, 960}, {1600, 1200}, {1920, 1080}, {2048, 1536}, {2592, 1944},
                              {96, 96},    {128, 128},   {320, 320}};
    static const Sizes since{{96, 96},     {128, 128},   {160, 120},   {320, 240},  {320, 320},
                             {640, 480},   {800, 600},   {1024, 768},  {1280, 720}, {1280, 1024},
                             {1600, 1200}, {1920, 1080}, {2048, 1536}, {2592, 1944}};
    return sdk < 3 ? before : since;
}

/// 1 is +1, 2 is -1, 3 is +2, and so on.
int step_of(int code)
{
    return code % 2 == 1 ? (code + 1) / 2 : -code / 2;
}

Tint tint_of(const Registers& set)
{
    static const std::map<int, Tint> effects{{1, {0.8, 0.95, 1.25}}, {2, {1.25, 0.95, 0.8}},
                                             {4, {1.2, 0.95, 0.65}}, {6, {0.8, 1.2, 0.8}},
                                             {7, {1.8, 1.8, 1.8}},   {9, {1.15, 1.15, 0.6}}};
    constexpr std::array warmth{0.0, 0.04, -0.08, 0.1, -0.16};
    const double warm = warmth.at(set.white_balance % 5) + (set.auto_white ? 0 : 0.06);
    auto tint = effects.contains(set.effect) ? effects.at(set.effect) : Tint{1, 1, 1};
    tint[0] *= (1 + warm) * (set.settled ? 1 : 0.4);
    tint[2] *= (1 - warm) * (set.settled ? 1 : 0.4);
    return tint;
}

void saturate(Scene& scene, int percent)
{
    for (auto *pixel = scene.rgb.data(), *end = pixel + scene.rgb.size(); pixel != end;
         pixel += 3) {
        const int grey = (pixel[0] * 77 + pixel[1] * 150 + pixel[2] * 29) / 256;
        for (int i = 0; i < 3; ++i) {
            pixel[i] = std::clamp(grey + (pixel[i] - grey) * percent / 100, 0, 255);
        }
    }
}

void sharpen(Scene& scene, int step)
{
    auto* const rgb = scene.rgb.data();
    for (auto i = scene.rgb.size() - 1; i >= 3; --i) {
        rgb[i] = std::clamp(rgb[i] + (rgb[i] - rgb[i - 3]) * step / 8, 0, 255);
    }
}

void tone(Scene& scene, const Registers& set)
{
    const double light = set.automatic ? std::pow(1.2, step_of(set.ev))
                                       : std::pow(set.exposure / 1000.0 * set.gain / 16, 0.25);
    const auto tint = tint_of(set);
    for (int channel = 0; channel < 3; ++channel) {
        Bytes curve(256);
        bool straight = true;
        for (int in = 0; in < 256; ++in) {
            const double level = (in * light - 128) * (1 + 0.15 * step_of(set.contrast)) + 128 +
                                 16 * step_of(set.brightness);
            const int out = std::clamp(static_cast<int>(level * tint.at(channel)), 0, 255);
            curve[in] = set.effect == 5 || (set.effect == 8 && out > 127) ? 255 - out : out;
            straight = straight && curve[in] == in;
        }
        for (std::size_t i = channel; !straight && i < scene.rgb.size(); i += 3) {
            scene.rgb[i] = curve[scene.rgb[i]];
        }
    }
}

/// Big-endian RGB565, or YUY2.
Bytes to_raw(const Scene& scene, bool rgb565)
{
    Bytes raw(scene.size.pixels() * 2);
    const auto* in = scene.rgb.data();
    bool even = true;
    for (auto *out = raw.data(), *end = out + raw.size(); out != end; out += 2, in += 3) {
        const int red = in[0];
        const int green = in[1];
        const int blue = in[2];
        if (rgb565) {
            out[0] = (red & 0xF8) | green >> 5;
            out[1] = (green << 3 & 0xE0) | blue >> 3;
        } else {
            out[0] = 16 + (66 * red + 129 * green + 25 * blue) / 256;
            out[1] = 128 + (even ? 112 * blue - 38 * red - 74 * green
                                 : 112 * red - 94 * green - 18 * blue) /
                               256;
            even = !even;
        }
    }
    // Pixels can look like the end of one frame and the start of the next.
    std::ranges::copy(Bytes{0xFF, 0xBB, 0xFF, 0xAA}, raw.end() - 8);
    return raw;
}

}  // namespace

ArducamSensor::ArducamSensor(Options& options, int megapixels, int sdk)
    : megapixels_{megapixels}, sdk_{sdk},
      revision_{options.number("sensor", 1, {1, sdk == 3 ? 3 : 2})}, file_{options.file("file")}
{
}

int ArducamSensor::mask() const
{
    if (sdk_ < 3) {
        return megapixels_ == 5 ? 7894 : 7638;
    }
    if (revision_ < 3) {
        return megapixels_ == 5 ? 11579 : 7483;
    }
    return megapixels_ == 5 ? 16383 : 8191;
}

std::string ArducamSensor::description(bool zephyr) const
{
    const bool five = megapixels_ == 5;
    const bool newest = revision_ == 3;
    const bool wide = sdk_ == 3 && revision_ == 2;
    std::string text = "ReportCameraInfo\r\n";
    const auto line = [&text](const char* key, const auto& value) {
        text += concat("Camera ", key, ":", value, "\r\n");
    };
    line("Type",
         concat(megapixels_, five && revision_ == 2 && sdk_ < 3 && !zephyr ? "MP_2" : "MP"));
    line("Support Resolution", mask());
    line(zephyr ? "Support special effects" : "Support specialeffects", five ? 63 : 319);
    line("Support Focus", five && !newest);
    line("Exposure Value Max", newest ? 10000 : (wide ? 65535 : 30000));
    line("Exposure Value Min", 1);
    line("Gain Value Max", newest ? 240 : (wide ? 65535 : 1023));
    line("Gain Value Min", newest ? 0 : 1);
    line("Support Sharpness", !five && !newest);
    return text;
}

std::optional<Format> ArducamSensor::size(int code) const
{
    // SDK 2 swaps two bits of the mask, but every sensor has both.
    if ((mask() >> code & 1) == 0) {
        return std::nullopt;
    }
    const auto [width, height] = sizes_of(sdk_).at(code);
    return Format{Encoding::jpeg, width, height == 1944 && revision_ == 2 ? 1936 : height};
}

Bytes ArducamSensor::expose(const Registers& registers, Duration time)
{
    const bool raw = registers.format == 2 || registers.format == 3;
    if (!file_.empty() && !raw) {
        return file_;
    }
    auto scene = draw_card(registers.size, time, concat("MEGA ", ++count_));
    if (registers.effect == 3 || registers.effect == 4) {
        saturate(scene, 0);
    } else if (registers.saturation != 0) {
        saturate(scene, 100 + 25 * step_of(registers.saturation));
    }
    if (registers.sharpness != 0) {
        sharpen(scene, registers.sharpness);
    }
    tone(scene, registers);
    if (raw) {
        return to_raw(scene, registers.format == 2);
    }
    constexpr std::array pixels_a_byte{5, 8, 14};
    return maker_.encode(scene,
                         700 + registers.size.pixels() / pixels_a_byte.at(registers.quality % 3));
}

}  // namespace serialcam::sim
