// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/capabilities.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace serialcam::arducam {
namespace {

constexpr int absent = -1;

struct SizeCodes {
    int width;
    int height;
    int sdk2_code;
    int sdk2_bit;
    /// In SDK 3, a size's code is also its bit in the mask of supported sizes.
    int sdk3_code;
};

constexpr std::array<SizeCodes, 15> size_codes{{{320, 240, 0x1, 1, 0x3},
                                                {96, 96, 0xA, 12, 0x0},
                                                {128, 128, 0xB, 11, 0x1},
                                                {160, 120, 0x0, 0, 0x2},
                                                {320, 320, 0xC, 10, 0x4},
                                                {640, 480, 0x2, 2, 0x5},
                                                {800, 600, 0x3, 3, 0x6},
                                                {1024, 768, absent, absent, 0x7},
                                                {1280, 720, 0x4, 4, 0x8},
                                                {1280, 960, 0x5, 5, absent},
                                                {1280, 1024, absent, absent, 0x9},
                                                {1600, 1200, 0x6, 6, 0xA},
                                                {1920, 1080, 0x7, 7, 0xB},
                                                {2048, 1536, 0x8, 8, 0xC},
                                                {2592, 1944, 0x9, 9, 0xD}}};

struct Sensor {
    const char* name;
    /// The supported sizes, with SDK 3's bit numbers.
    int mask;
    int effects;
    Range exposure;
    Range gain;
};

/// In the order of their ids, from 0x81.
constexpr std::array<Sensor, 7> sensors{{{"5MP", 11579, 63, {1, 30000}, {1, 1023}},
                                         {"3MP", 7483, 319, {1, 30000}, {1, largest_stepped_gain}},
                                         {"5MP", 11579, 63, {1, 0xFFFF}, {1, 0xFFFF}},
                                         {"3MP", 7483, 319, {1, 0xFFFF}, {1, 0xFFFF}},
                                         {"5MP", 16383, 63, {1, 10000}, {0, 240}},
                                         {"3MP", 8191, 319, {1, 10000}, {0, 240}},
                                         {"2MP", 2047, 319, {1, 10000}, {0, 240}}}};

/// `sdk` is the SDK whose bit numbers `mask` uses, and `coding` the SDK whose size codes the camera
/// takes.
std::vector<Size> sizes_in(std::int64_t mask, int sdk, int coding)
{
    std::vector<Size> sizes;
    for (const auto& row : size_codes) {
        const int bit = sdk == 3 ? row.sdk3_code : row.sdk2_bit;
        if (bit != absent && (mask >> bit & 1) != 0) {
            sizes.push_back({.format = {Encoding::jpeg, row.width, row.height},
                             .code = byte_of(coding == 3 ? row.sdk3_code : row.sdk2_code),
                             .streams = sdk == 3 || row.sdk2_code == 1 || row.sdk2_code == 2});
        }
    }
    return sizes;
}

/// Splits the description into its `key:value` lines. Keys are put in lower case and lose their
/// spaces, because the firmware's ports spell them differently.
std::map<std::string, std::string> entries_of(ByteView description)
{
    std::map<std::string, std::string> entries;
    for (const auto& line : split(as_text(description), '\n')) {
        if (const auto parts = split(printable(as_bytes(line)), ':'); parts.size() == 2) {
            auto key = lower_case(parts[0]);
            std::erase(key, ' ');
            entries[key] = trimmed(parts[1]);
        }
    }
    return entries;
}

}  // namespace

std::optional<Capabilities> Capabilities::parse(ByteView description, ByteView sdk_reply)
{
    auto entries = entries_of(description);
    const auto number = [&](const char* key) {
        // An 8-bit board prints 65535 as -1.
        const auto value = parse_integer(entries[concat("camera", key)]).value_or(0);
        return value < 0 ? value & 0xFFFF : std::min<std::int64_t>(value, 0xFFFFFF);
    };
    const auto mask = number("supportresolution");
    const int sdk = mask % 2 == 1 ? 3 : 2;
    Capabilities capabilities{.sensor = entries["cameratype"],
                              .sdk = sdk,
                              .sizes = sizes_in(mask, sdk, sdk),
                              .effects = number("supportspecialeffects"),
                              .has_focus = number("supportfocus") != 0,
                              .has_sharpness = number("supportsharpness") != 0,
                              .exposure = {number("exposurevaluemin"), number("exposurevaluemax")},
                              .gain = {number("gainvaluemin"), number("gainvaluemax")}};
    if (capabilities.sizes.empty()) {
        return std::nullopt;
    }
    // The 2592x1936 sensor is called 5MP_2 in SDK 2. SDK 3 calls it 5MP, and only its largest gain
    // of 65535 tells it apart.
    if (capabilities.sensor == "5MP_2" ||
        (capabilities.sensor == "5MP" && capabilities.gain.max == 0xFFFF)) {
        capabilities.sizes.back().format = other_5mp_size(capabilities.sizes.back().format);
    }
    // The first 3MP sensor is described with gains up to 1023, but has only 31. Before SDK v2.0.12
    // (2024) the second 3MP sensor is described in the same way, so the limit is then unknown.
    if (capabilities.sensor == "3MP" && capabilities.gain.max == 1023) {
        const bool tells_apart =
            sdk == 3 || (sdk_reply.size() > 3 && sdk_reply[0] >= 24 && sdk_reply[3] >= 12);
        capabilities.gain.max = tells_apart ? largest_stepped_gain : capabilities.gain.max;
        capabilities.gain_max_is_uncertain = !tells_apart;
    }
    // Only the SDK 3 sensors list 160x120, which is bit 2.
    capabilities.is_sdk3_sensor = sdk == 3 && (mask & 4) != 0;
    capabilities.has_console = find(description, as_bytes("\r\r\n")).has_value();
    // Only the STM32 port has these commands. It is the only one with SDK 3, no console, and a
    // version reply of exactly 6 bytes.
    capabilities.has_rotate_and_freeze =
        sdk == 3 && !capabilities.has_console && sdk_reply.size() == 6;
    capabilities.sdk_date = date_of(sdk_reply);
    return capabilities;
}

std::optional<Capabilities> Capabilities::of_sensor(int id)
{
    if (id < first_5mp || id - first_5mp >= std::ssize(sensors)) {
        return std::nullopt;
    }
    const auto& row = sensors.at(id - first_5mp);
    const bool is_sdk3_sensor = id > second_3mp;
    Capabilities capabilities{.sensor = row.name,
                              .id = id,
                              .sizes = sizes_in(row.mask, 3, is_sdk3_sensor ? 3 : 2),
                              .effects = row.effects,
                              .has_focus = id == first_5mp || id == second_5mp,
                              .has_sharpness = id == first_3mp || id == second_3mp,
                              .exposure = row.exposure,
                              .gain = row.gain,
                              .is_sdk3_sensor = is_sdk3_sensor,
                              .has_rotate_and_freeze = true};
    if (id == second_5mp) {
        capabilities.sizes.back().format = other_5mp_size(capabilities.sizes.back().format);
    }
    return capabilities;
}

Size* Capabilities::find_size(const Format& format)
{
    const auto found = std::ranges::find(sizes, Format{Encoding::jpeg, format.width, format.height},
                                         &Size::format);
    return found == sizes.end() ? nullptr : &*found;
}

Format size_of_sdk3_code(std::uint8_t code)
{
    const auto* const row = std::ranges::find(size_codes, code, &SizeCodes::sdk3_code);
    return row == size_codes.end() ? Format{} : Format{Encoding::jpeg, row->width, row->height};
}

Format other_5mp_size(Format format)
{
    if (format.width == 2592) {
        format.height = format.height == 1944 ? 1936 : 1944;
    }
    return format;
}

std::string date_of(ByteView version)
{
    if (version.size() < 3) {
        return "unknown";
    }
    const auto padded = [](int number) { return concat(number < 10 ? "-0" : "-", number); };
    return concat(2000 + version[0], padded(version[1]), padded(version[2]));
}

std::string version_of(ByteView version)
{
    return date_of(version) + (version.size() > 3 ? concat(" v", version[3]) : "");
}

}  // namespace serialcam::arducam
