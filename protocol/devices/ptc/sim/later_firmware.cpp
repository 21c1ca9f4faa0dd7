// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sim/later_firmware.hpp"

namespace serialcam::sim::ptc {
namespace {

PtcSensor::Window window_in(ByteView fields)
{
    const auto word = [&](std::size_t at) { return fields[at] * 256 + fields[at + 1]; };
    return {word(1), word(3), word(5), word(7)};
}

Bytes joined(Bytes start, ByteView rest)
{
    append(start, rest);
    return start;
}

}  // namespace

void PtcLaterFirmware::store(Bytes& record, ByteView fields)
{
    record.assign(fields.begin(), fields.end());
    port_.report("flash-write", fields);
}

void PtcLaterFirmware::apply_to(PtcSensor::ImageSettings& image) const
{
    image.crop = crop_[0] != 0 ? std::optional{window_in(crop_)} : std::nullopt;
    image.gain = picture_.at(is_dark_ ? 1 : 0)[0] / 128.0;
}

std::optional<Bytes> PtcLaterFirmware::crop(ByteView data, const Format& whole)
{
    if (data.size() == 1 && data[0] == 2) {
        return joined(joined({2}, crop_), Bytes{byte_of(whole.width, 1), byte_of(whole.width),
                                                byte_of(whole.height, 1), byte_of(whole.height)});
    }
    if (data.size() != 10 || data[0] != 1) {
        return std::nullopt;
    }
    const auto [left, top, width, height] = window_in(data.subspan(1));
    if (data[1] != 0 &&
        (width < 16 || height < 16 || left + width > whole.width || top + height > whole.height)) {
        return Bytes{1, 1};
    }
    store(crop_, data.subspan(1));
    return Bytes{1, 0};
}

std::optional<Bytes> PtcLaterFirmware::run(std::uint8_t opcode, ByteView data,
                                           PtcSensor::ImageSettings& image, const Format& whole)
{
    const auto is = [&](std::uint8_t code, std::size_t size, const Bytes& start) {
        return opcode == code && data.size() == size && starts_with(data, start);
    };
    if (opcode == 0x8B) {
        return crop(data, whole);
    }
    if (is(0x8C, 1, {})) {
        image.grey = data[0] != 0;
        return Bytes{0};
    }
    if (is(0x8D, 1, {0})) {
        return Bytes{0, byte_of(is_dark_)};
    }
    if (is(0x90, 1, {2})) {
        return joined({2}, detector_);
    }
    if (is(0x91, 12, {2})) {
        store(detector_, data.subspan(1));
        return Bytes{2, 0};
    }
    if (is(0x90, 2, {4}) && data[1] < 2) {
        return joined({4, data[1]}, picture_.at(data[1]));
    }
    if (is(0x91, 12, {4}) && data[1] < 2) {
        store(picture_.at(data[1]), data.subspan(2));
        return Bytes{4, 0};
    }
    if (is(0x93, 2, {1, 0})) {
        return joined({1, 0}, exposure_);
    }
    if (is(0x93, 4, {1, 1})) {
        store(exposure_, data.subspan(2));
        return Bytes{1, 1, 0};
    }
    return std::nullopt;
}

}  // namespace serialcam::sim::ptc
