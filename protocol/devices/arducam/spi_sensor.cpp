// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/spi_sensor.hpp"

#include "protocol/devices/arducam/wire.hpp"

#include <array>
#include <map>

namespace serialcam::arducam {
namespace {

/// The first 3MP sensor's code for a gain from 1 to 31. Each of the high four bits doubles the
/// gain, and the low four add sixteenths.
std::uint8_t stepped_gain(std::int64_t gain)
{
    constexpr std::array<std::uint8_t, 8> lowest{0x00, 0x10, 0x18, 0x30, 0x34, 0x38, 0x3B, 0x3F};
    return gain <= 8 ? lowest.at(gain - 1)
                     : byte_of(gain < 16 ? 0x70 + 2 * (gain - 8) : 0xF0 + (gain - 16));
}

}  // namespace

void SpiSensor::send(const Setting& setting, const Value& value, Duration busy)
{
    static const std::map<std::string_view, std::uint8_t> plain{
        {"brightness", 0x22}, {"contrast", 0x23},        {"saturation", 0x24},
        {"ev", 0x25},         {"white-balance", 0x26},   {"effect", 0x27},
        {"sharpness", 0x28},  {"focus", reg::focus},     {"quality", 0x2A},
        {"rotate-180", 0x2B}, {"freeze-exposure", 0x2C}, {"freeze-white-balance", 0x2D}};
    static const std::map<std::string_view, int> automatic{
        {"auto-gain", 0}, {"auto-exposure", 1}, {"auto-white-balance", 2}};
    const auto& name = setting.name;
    const auto& capabilities = state_.capabilities;
    const auto number = number_of(value);
    if (automatic.contains(name)) {
        send_automatic(automatic.at(name), number != 0, busy);
    } else if (name == "gain") {
        send_level(reg::gain, 2, capabilities.id == first_3mp ? stepped_gain(number) : number,
                   busy);
    } else if (name == "exposure") {
        const int unused = capabilities.is_sdk3_sensor ? 1 : 0;
        send_level(reg::exposure + unused, 3 - unused, number, busy);
    } else if (name == "focus-position") {
        write_register(0x3603, number >> 4);
        write_register(0x3602, byte_of(number << 4));
    } else {
        // The register takes the same value as the parameter of a board's command.
        registers_.set(plain.at(name), parameters_of(setting.encode(setting, value))[0], busy);
    }
}

void SpiSensor::send_automatic(int which, bool on, Duration busy)
{
    registers_.set(reg::automatic, byte_of((on ? 0x80 : 0) | which), busy);
    if (state_.capabilities.is_sdk3_sensor) {
        registers_.await(automatic_done, busy);
    }
}

void SpiSensor::send_level(std::uint8_t first, int count, std::int64_t level, Duration busy)
{
    for (int i = 0; i < count; ++i) {
        registers_.set(first + i, byte_of(level, count - 1 - i), busy);
    }
}

void SpiSensor::prepare_focus(Duration busy)
{
    registers_.set(reg::focus, 0, busy);
    registers_.set(reg::focus, 2, busy);
}

void SpiSensor::select(Encoding encoding, std::uint8_t code, bool has_encoding, bool has_size,
                       Duration busy)
{
    if (!has_encoding) {
        registers_.set(reg::format, code_of(encoding), busy);
    }
    if (!has_size || (!has_encoding && state_.capabilities.is_sdk3_sensor)) {
        registers_.set(reg::size, code, busy);
    }
}

void SpiSensor::write_register(std::int64_t address, std::int64_t value, bool is_wide)
{
    send_level(reg::address_high, 2, address, {});
    if (is_wide) {
        registers_.set(reg::value_high, byte_of(value, 1));
    }
    registers_.set(reg::value_low, byte_of(value));
}

void SpiSensor::set_asleep(bool asleep, Duration busy)
{
    const auto& capabilities = state_.capabilities;
    if (capabilities.is_sdk3_sensor) {
        registers_.set(reg::power_mode, asleep ? 1 : 0, busy);
    } else if (capabilities.id == second_5mp || capabilities.id == second_3mp) {
        // These sensors' standby register, D000107E, is written indirectly: page, address, value.
        write_register(0x0028, 0xD000, true);
        write_register(0x002A, 0x107E, true);
        write_register(0x0F12, asleep ? 1 : 0, true);
    } else {
        registers_.write(reg::power, asleep ? 0x07 : 0x05);
    }
}

}  // namespace serialcam::arducam
