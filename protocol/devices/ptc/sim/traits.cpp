// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sim/traits.hpp"

#include <map>

namespace serialcam::sim::ptc {

PtcTraits::PtcTraits(PtcVariant model, Options& options) : variant{model}
{
    using enum PtcVariant;
    const bool quirks = options.all_quirks();
    const bool megapixel = is_megapixel();
    version = options.text("version", model == spinel ? "PTC3M0 1.03"
                                      : megapixel     ? "PTC1M3 1.05"
                                                      : "VC0703 1.00");
    delays = options.flag("delays", true);
    boot = options.milliseconds("boot", model == spinel ? 3500ms : megapixel ? 2000ms : 400ms);
    motion_period = options.milliseconds("motion-every", 2s);
    motion_fault = options.number("motion", 0);
    busy_fault = options.number("busy", 0);
    has_detector = options.flag("detector", true);
    tells_version = options.flag("tells-version", model != linksprite);
    tells_stored_size = options.flag("tells-size", !quirks || model != ptc06);
    tells_settings = options.flag("tells-settings", true);
    has_eeprom = options.flag("eeprom", true);
    has_live_size = options.flag("live-size", !megapixel);
    has_later_firmware = options.flag("later-firmware", model == spinel);
    crc = static_cast<Crc>(options.choice("crc", {"none", "right", "wrong"}, has_later_firmware));
    starts_asleep = options.flag("asleep", quirks && model == spinel);
    is_deaf = options.flag("deaf");
    is_dark = options.flag("dark");
    swaps_resume = options.flag("swapped-resume");

    const auto time = [&](const std::string& key, Duration typical, Duration quirky) {
        return options.milliseconds(key, own_time(quirks ? quirky : typical));
    };
    resume_time = time("resume-time", 1ms, megapixel ? 1ms : 93ms);
    capture_time = time("capture-time", 1ms, model == spinel ? 800ms : 1ms);
    encoding_time = time("encoding-time", 0ms, megapixel ? 60ms : 15ms);
    length_time = time("length-time", 1ms, 1ms);
    stale_for = options.milliseconds("stale", 0ms);
    turnaround = options.milliseconds("guard", 0ms);
    least_read_delay = options.number("read-delay", quirks ? 32 : 0);
    buffer = options.number("buffer", quirks && model == vc0706 ? 65536 : 0);
    stuck = static_cast<Stuck>(options.choice(
        "stuck", {"none", "refuses", "empty", "mute", "garbage", "repeats", "silent"}));
    stuck_after = options.number("stuck-after", 0);
    sticks_again = options.flag("stuck-again");
    stuck_for = options.milliseconds("stuck-for", 0ms);
    garbles_version = options.flag("garbled-version");
    counts_frames = options.flag("counter");
    resize_time = options.milliseconds("resize-time", 2100ms);
}

std::string PtcTraits::banner(std::uint8_t address, const Format& size) const
{
    if (variant == PtcVariant::linksprite) {
        return "Init end\r\n";
    }
    if (!is_megapixel()) {
        return concat(version, has_eeprom ? "\r\nCtrl infr exist" : "\r\nNo ctrl infr",
                      "\r\nUser-defined sensor\r\n625\r\nInit end\r\n");
    }
    return concat("Version:", version, "(AR)\r\nMEID_Num:", to_hex({&address, 1}),
                  "\r\nImageWidth:", size.width, ",ImageHeight:", size.height, "\r\nInit end\r\n");
}

bool PtcTraits::takes_compression(int level) const
{
    return !is_megapixel() ||
           (level >= 0x36 && level <= (variant == PtcVariant::spinel ? 0x8F : 0x90));
}

bool PtcTraits::has_newer_rate_form() const
{
    return !version.starts_with("PTC1M3") || version >= "PTC1M3 1.05";
}

int PtcTraits::rate_of(ByteView code)
{
    static const std::map<std::uint32_t, int> rates{
        {0xAEC8, 9600},   {0x56E4, 19200},  {0x2AF2, 38400},  {0x1C4C, 57600},
        {0x0DA6, 115200}, {0xEEA1, 230400}, {0xEEA2, 460800}, {0xEEA3, 921600}};
    const auto found = rates.find(code[0] * 256U + code[1]);
    return found == rates.end() ? 0 : found->second;
}

}  // namespace serialcam::sim::ptc
