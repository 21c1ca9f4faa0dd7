// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sim/frame_buffer.hpp"

#include <algorithm>

namespace serialcam::sim::ptc {
namespace {

using Stuck = PtcTraits::Stuck;

constexpr std::uint8_t bad_length = 2;
constexpr std::uint8_t not_now = 4;

unsigned modbus_crc(ByteView bytes)
{
    unsigned remainder = 0xFFFF;
    for (const auto byte : bytes) {
        remainder ^= byte;
        for (int shift = 0; shift < 8; ++shift) {
            remainder = remainder / 2 ^ remainder % 2 * 0xA001;
        }
    }
    return remainder;
}

}  // namespace

void PtcFrameBuffer::power_on(bool is_first)
{
    if ((is_first || traits_.sticks_again) && traits_.stuck != Stuck::none) {
        good_pictures_ = traits_.stuck_after;
    } else if (state_.stuck_since) {
        good_pictures_.reset();
    }
    state_ = {};
    if (good_pictures_ == 0) {
        state_.stuck_since = port_.now();
    }
}

bool PtcFrameBuffer::is(Stuck how) const
{
    return state_.stuck_since && traits_.stuck == how &&
           (traits_.stuck_for == 0s || port_.now() < *state_.stuck_since + traits_.stuck_for);
}

void PtcFrameBuffer::take_picture()
{
    state_.frozen = true;
    state_.encoded_at = port_.now() + traits_.capture_time + traits_.encoding_time -
                        std::min<Duration>(traits_.capture_time, 1ms);
    if (state_.length != 0 &&
        (port_.now() < state_.resumed_at + traits_.stale_for || is(Stuck::repeats))) {
        port_.report("repeat");
        return;
    }
    auto jpeg = callbacks_.expose();
    if (traits_.buffer != 0 && jpeg.size() > traits_.buffer) {
        jpeg.resize(traits_.buffer);
        port_.report("overflow");
    } else if (is(Stuck::garbage)) {
        std::ranges::generate(jpeg, [this] { return port_.faults().random_byte(); });
    } else {
        port_.report("exposure", jpeg);
    }
    // The rest of an older, longer picture stays in the buffer, except in a LinkSprite 2MP.
    memory_.resize(traits_.variant == PtcVariant::linksprite
                       ? jpeg.size()
                       : std::max(memory_.size(), jpeg.size()));
    std::ranges::copy(jpeg, memory_.begin());
    state_.length = jpeg.size();
    if (good_pictures_ > 0) {
        --*good_pictures_;
    }
}

void PtcFrameBuffer::control(std::uint8_t what)
{
    if (!state_.stuck_since && what == 0 && good_pictures_ == 0) {
        state_.stuck_since = port_.now();
    }
    if (is(Stuck::mute) || is(Stuck::silent)) {
        return;
    }
    const bool resumes = what == (traits_.swaps_resume ? 2 : 3);
    if (resumes && port_.faults().occurs(traits_.busy_fault)) {
        callbacks_.reply({0x36, not_now, 0}, traits_.own_time(1ms));
    } else if (resumes) {
        if (state_.frozen) {
            state_.resumed_at = port_.now() + traits_.resume_time;
        }
        state_.frozen = false;
        callbacks_.reply({0x36, 0, 0}, traits_.resume_time);
    } else if (what == 0 && (port_.now() < state_.busy_until || is(Stuck::refuses))) {
        callbacks_.reply({0x36, 0, 0x0E}, traits_.own_time(1ms));
    } else if (what == 0) {
        if (traits_.is_megapixel() || !state_.frozen) {
            take_picture();
        }
        callbacks_.reply({0x36, 0, 0}, traits_.capture_time + night_.extra_time());
    } else {
        callbacks_.reply({0x36, 0, 0}, traits_.own_time(1ms));
    }
}

void PtcFrameBuffer::send_length(bool with_crc)
{
    const bool is_ready = state_.frozen && port_.now() >= state_.encoded_at && !is(Stuck::empty);
    const auto real = is_ready ? state_.length : 0;
    const auto length = port_.faults().occurs(port_.faults().absurd) ? 0xFFFFFFF0 : real;
    Bytes reply{0x34,           0, 4, byte_of(length, 3), byte_of(length, 2), byte_of(length, 1),
                byte_of(length)};
    if (with_crc) {
        // With `crc=wrong`, the CRC leaves out the JPEG's first two bytes.
        const std::size_t from = traits_.crc == PtcTraits::Crc::wrong && real > 2 ? 2 : 0;
        const auto crc = modbus_crc(ByteView{memory_}.first(real).subspan(from));
        const auto size = callbacks_.size();
        reply[2] = 10;
        append(reply, Bytes{byte_of(size.width, 1), byte_of(size.width), byte_of(size.height, 1),
                            byte_of(size.height), byte_of(crc, 1), byte_of(crc)});
    }
    callbacks_.reply(reply, state_.frozen ? traits_.length_time : traits_.own_time(1ms));
}

void PtcFrameBuffer::read(ByteView arguments, ByteView inserted)
{
    const std::size_t start = big_endian(arguments.subspan(2, 4));
    const std::size_t count = big_endian(arguments.subspan(6, 4));
    const auto delay = static_cast<int>(big_endian(arguments.subspan(10, 2)));
    const bool is_linksprite = traits_.variant == PtcVariant::linksprite;
    const bool takes_any_count = traits_.is_megapixel() || is_linksprite;
    if (!state_.frozen) {
        callbacks_.reply({0x32, not_now, 0}, traits_.own_time(1ms));
        return;
    }
    if (start % 8 != 0 || (!takes_any_count && count % 4 != 0) || count > 1 << 20 ||
        delay < traits_.least_read_delay) {
        callbacks_.reply({0x32, bad_length, 0}, traits_.own_time(1ms));
        return;
    }
    Bytes block(count);
    for (std::size_t i = 0; i < count && (!is_linksprite || start + i < memory_.size()); ++i) {
        block[i] = memory_[(start + i) % memory_.size()];
    }
    if (!inserted.empty()) {
        const auto where = static_cast<std::ptrdiff_t>(port_.faults().below(count + 1));
        block.insert(block.begin() + where, inserted.begin(), inserted.end());
    }
    callbacks_.reply({0x32, 0, 0}, traits_.own_time(1ms));
    port_.send(block, traits_.own_time(delay * 10us));
    callbacks_.reply({0x32, 0, 0}, traits_.own_time(delay * 10us));
}

}  // namespace serialcam::sim::ptc
