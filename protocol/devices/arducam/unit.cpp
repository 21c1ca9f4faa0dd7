#include "protocol/devices/arducam/unit.hpp"

#include <algorithm>
#include <array>
#include <map>

namespace serialcam::arducam {
namespace {

constexpr int absent = -1;

struct Numbering {
    int width;
    int height;
    int sdk2_code;
    int sdk2_bit;
    /// Also the bit.
    int sdk3_code;
};

constexpr std::array<Numbering, 15> numberings{{{320, 240, 0x1, 1, 0x3},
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

std::vector<Size> sizes_in(std::int64_t mask, int sdk)
{
    std::vector<Size> sizes;
    for (const auto& row : numberings) {
        const int bit = sdk == 3 ? row.sdk3_code : row.sdk2_bit;
        if (bit != absent && (mask >> bit & 1) != 0) {
            sizes.push_back({.format = {Encoding::jpeg, row.width, row.height},
                             .code = byte_of(sdk == 3 ? row.sdk3_code : row.sdk2_code),
                             .streams = sdk == 3 || row.sdk2_code == 1 || row.sdk2_code == 2});
        }
    }
    return sizes;
}

/// Keys lose their case and their spaces, in which the ports differ.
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

std::optional<Unit> Unit::parse(ByteView description)
{
    auto entries = entries_of(description);
    const auto number = [&](const char* key) {
        // An 8-bit board prints 65535 as -1.
        const auto value = parse_integer(entries[concat("camera", key)]).value_or(0);
        return value < 0 ? value & 0xFFFF : std::min<std::int64_t>(value, 0xFFFFFF);
    };
    const auto mask = number("supportresolution");
    const int sdk = mask % 2 == 1 ? 3 : 2;
    Unit unit{.sensor = entries["cameratype"],
              .sdk = sdk,
              .sizes = sizes_in(mask, sdk),
              .effects = number("supportspecialeffects"),
              .has_focus = number("supportfocus") != 0,
              .has_sharpness = number("supportsharpness") != 0,
              .exposure = {number("exposurevaluemin"), number("exposurevaluemax")},
              .gain = {number("gainvaluemin"), number("gainvaluemax")}};
    if (unit.sizes.empty()) {
        return std::nullopt;
    }
    // SDK 3 no longer names the shorter sensor, but gives it a gain range of its own.
    if (unit.sensor == "5MP_2" || (unit.sensor == "5MP" && unit.gain.max == 0xFFFF)) {
        unit.sizes.back().format = twin_of(unit.sizes.back().format);
    }
    // The first 3MP sensor claims the 5MP's range, yet its gains come from a table of 31.
    if (unit.sensor == "3MP" && unit.gain.max == 1023) {
        unit.gain.max = 31;
    }
    return unit;
}

Format twin_of(Format format)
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

}  // namespace serialcam::arducam
