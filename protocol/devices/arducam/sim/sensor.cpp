// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/sim/sensor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace serialcam::sim::arducam {
namespace {

using Registers = ArducamSensor::Registers;
using Tint = std::array<double, 3>;
using Sizes = std::vector<std::pair<int, int>>;

/// The sizes, indexed by their code in `sdk`.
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

Tint tint_of(const Registers& set, bool settled)
{
    static const std::map<int, Tint> effects{{1, {0.8, 0.95, 1.25}}, {2, {1.25, 0.95, 0.8}},
                                             {4, {1.2, 0.95, 0.65}}, {6, {0.8, 1.2, 0.8}},
                                             {7, {1.8, 1.8, 1.8}},   {9, {1.15, 1.15, 0.6}}};
    constexpr std::array warmth{0.0, 0.04, -0.08, 0.1, -0.16};
    const double warm = warmth.at(set.white_balance % 5) + (set.auto_white ? 0 : 0.06);
    auto tint = effects.contains(set.effect) ? effects.at(set.effect) : Tint{1, 1, 1};
    tint[0] *= (1 + warm) * (settled ? 1 : 0.4);
    tint[2] *= (1 - warm) * (settled ? 1 : 0.4);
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

void apply_tone_curve(Scene& scene, const Registers& set, bool settled)
{
    const double light = set.automatic ? std::pow(1.2, step_of(set.ev))
                                       : std::pow(set.exposure / 1000.0 * set.gain / 16, 0.25);
    const auto tint = tint_of(set, settled);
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

void rotate_180(Scene& scene)
{
    std::ranges::reverse(scene.rgb);
    for (std::size_t i = 0; i < scene.rgb.size(); i += 3) {
        std::swap(scene.rgb[i], scene.rgb[i + 2]);
    }
}

int id_of(Options& options, int megapixels)
{
    const int revision = options.number("sensor", 1, {1, 3});
    return options.number("id", 0x7F + 2 * revision + (megapixels == 5 ? 0 : 1), {0, 0xFF});
}

/// Big-endian RGB565, or YUY2.
Bytes to_raw(const Scene& scene, bool rgb565)
{
    auto raw = to_two_bytes_a_pixel(scene, rgb565);
    // Real pixels can look like the end of one frame and the start of the next, so these always do.
    std::ranges::copy(Bytes{0xFF, 0xBB, 0xFF, 0xAA}, raw.end() - 8);
    return raw;
}

}  // namespace

ArducamSensor::ArducamSensor(Options& options, int megapixels, int sdk, const Port& port)
    : sdk_{sdk}, id_{id_of(options, megapixels)}, night_{options, port},
      file_{options.file("file")}, still_{options.flag("still")},
      slow_exposure_{options.flag("slow-exposure", options.all_quirks())},
      absurd_first_{options.flag("absurd-first", options.all_quirks())},
      floods_{options.flag("flood")}, junk_{options.number("junk", options.all_quirks() ? 4 : 0)},
      cut_{options.number("cut", 0)}
{
    leftover_.settled_at = port.now();
    leftover_.effect = options.number("left-effect", options.all_quirks() ? 5 : 0, {0, 9});
    if (const int exposure = options.number("left-exposure", 0, {0, 0xFFFF}); exposure != 0) {
        leftover_.automatic = false;
        leftover_.exposure = exposure;
        slow_exposure_ = true;
    }
}

Duration ArducamSensor::exposure_time(const Registers& registers) const
{
    return slow_exposure_ && !registers.automatic ? registers.exposure * 100us
                                                  : night_.extra_time();
}

int ArducamSensor::mask(int id, int sdk)
{
    if (id >= 0x85) {
        return id == 0x85 ? 16383 : (id == 0x86 ? 8191 : 2047);
    }
    const bool five = id % 2 == 1;
    return sdk == 3 ? (five ? 11579 : 7483) : (five ? 7894 : 7638);
}

std::string ArducamSensor::description(bool zephyr) const
{
    // An SDK takes a sensor that it does not know for the first 5MP (0x81).
    const int id = id_ < 0x81 || id_ > (sdk_ == 3 ? 0x87 : 0x84) ? 0x81 : id_;
    const int megapixels = id == 0x87 ? 2 : (id % 2 == 1 ? 5 : 3);
    const bool five = megapixels == 5;
    const bool newest = id >= 0x85;
    const bool wide = sdk_ == 3 && (id == 0x83 || id == 0x84);
    std::string text = "ReportCameraInfo\r\n";
    const auto line = [&text](const char* key, const auto& value) {
        text += concat("Camera ", key, ":", value, "\r\n");
    };
    line("Type", concat(megapixels, id == 0x83 && sdk_ < 3 && !zephyr ? "MP_2" : "MP"));
    line("Support Resolution", mask(id, sdk_));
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
    // SDK 3 translates its codes for the older sensors. SDK 2's mask swaps bits 10 and 12, which
    // does not matter here, as every sensor has both sizes.
    const int numbering = id_ >= 0x85 ? 3 : sdk_;
    if (code > 15 || (mask(id_, numbering) >> code & 1) == 0) {
        return std::nullopt;
    }
    const auto [width, height] = sizes_of(numbering).at(code);
    return Format{Encoding::jpeg, width, height == 1944 && id_ == 0x83 ? 1936 : height};
}

ArducamSensor::Fifo ArducamSensor::fill_fifo(const Bytes& picture, Registers& registers,
                                             Faults& faults) const
{
    const bool jpeg = registers.format == 1;
    const bool is_first = !std::exchange(registers.has_taken_one, true);
    Bytes fifo(jpeg && faults.occurs(junk_) ? 1 + faults.below(8) : 0, 0x5A);
    append(fifo, picture);
    fifo.resize(jpeg ? fifo.size() / 8 * 8 + 16 : fifo.size() + 40);
    auto length = fifo.size();
    if (faults.occurs(faults.absurd) || (is_first && absurd_first_ && jpeg)) {
        length = 5'000'000 + faults.below(3'000'000);
        fifo.resize(floods_ ? length : fifo.size());
    } else if (faults.occurs(cut_)) {
        fifo.resize(faults.below(picture.size()));
    }
    return {std::move(fifo), length};
}

Bytes ArducamSensor::expose(const Registers& registers, Time now)
{
    const auto age = std::chrono::abs(now - registers.settled_at);
    const bool settled = now >= registers.settled_at;
    if (!still_ || !settled) {
        return draw(registers, settled, age);
    }
    if (!last_ || last_->first != registers) {
        last_.emplace(registers, draw(registers, true, age));
    }
    return last_->second;
}

Bytes ArducamSensor::draw(const Registers& registers, bool settled, Duration age)
{
    const bool raw = registers.format == 2 || registers.format == 3;
    if (!file_.empty() && !raw) {
        return file_;
    }
    auto scene = draw_card(registers.size, age, concat("MEGA ", ++count_));
    night_.darken(scene);
    if (registers.rotation != 0) {
        rotate_180(scene);
    }
    if (registers.effect == 3 || registers.effect == 4) {
        saturate(scene, 0);
    } else if (registers.saturation != 0) {
        saturate(scene, 100 + 25 * step_of(registers.saturation));
    }
    if (registers.sharpness != 0) {
        sharpen(scene, registers.sharpness);
    }
    apply_tone_curve(scene, registers, settled);
    if (raw) {
        return to_raw(scene, registers.format == 2);
    }
    constexpr std::array pixels_a_byte{5, 8, 14};
    return maker_.encode(scene,
                         700 + registers.size.pixels() / pixels_a_byte.at(registers.quality % 3));
}

}  // namespace serialcam::sim::arducam
