// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/spi_transport.hpp"

#include "protocol/driver/agreement.hpp"

#include "protocol/driver/pace.hpp"
#include <algorithm>
#include <array>
#include <utility>

namespace serialcam::arducam {
namespace {

constexpr std::uint8_t clear_done = 0x01;
constexpr std::uint8_t begin_capture = 0x02;
constexpr std::uint8_t reset_all = 0x40;
/// The sensor's address on the I2C bus inside the camera.
constexpr std::uint8_t sensor_on_i2c = 0x78;

/// How long a sensor needs to wake, and to find its exposure and white balance again.
constexpr Duration waking_time = 500ms;
/// With `power-save`, the sensor sleeps after this long unused, if it can then sleep at least as
/// long.
constexpr Duration idle_before_sleep = 300ms;

/// Two reads of the status are never further apart than this, unless the host is held up.
constexpr Duration longest_poll_pause = 50ms;

/// Often enough to notice a camera that has lost its power, and with it its settings.
constexpr Duration check_interval = 1s;
/// Between pictures the camera is checked less often, to save power. It is checked again before
/// each picture.
constexpr Duration idle_check_interval = 2s;
constexpr std::string_view never_done = "never finishes a picture";

}  // namespace

SpiTransport::SpiTransport(Context& context, DriverState& state)
    : Transport{context, state}, registers_{context}, sensor_{registers_, state},
      bad_picture_{context, "bad-picture", remedies()},
      no_picture_{context, "no-picture", {{.name = "wake", .remedy = [this] { wake(); }}}}
{
}

std::vector<Ladder::Rung> SpiTransport::remedies()
{
    const Ladder::Rung slower{
        .name = "slower-clock",
        .remedy =
            [this] {
                registers_.slow_down();
                has_lost_settings_ = true;
            },
        .applies = [this] { return suspects_wires_ && registers_.can_slow_down(); }};
    const auto restart = Ladder::reset(
        [this] {
            reset();
            warm_up();
            has_lost_settings_ = true;
        },
        [this] { return good_in_a_row_ == 0; });
    // Each `slower` halves the clock, so four go from 8 MHz down to 500 kHz.
    return {{.name = "retry"}, slower, slower, slower, slower, restart};
}

Capabilities SpiTransport::connect()
{
    capturing_since_.reset();
    is_asleep_ = false;
    registers_.apply_clock();
    // A camera that is starting, or busy for an earlier program, would lose our writes.
    const bool is_idle = registers_.poll(sensor_idle, now() + setup_time).has_value();
    const bool has_marker = registers_.has_marker();
    const bool has_scratch = registers_.look_for_scratch();
    needs_start_ = needs_start_ || !has_marker || (!has_scratch && !is_idle);
    if (has_scratch) {
        registers_.test_wires();  // A reset at too fast a clock could arrive as another write.
    } else if (!is_idle) {
        // Either no camera is there, or it shows no life until the vendor's start-up reset.
        registers_.write(reg::reset, reset_all);
        registers_.poll(sensor_idle, now() + setup_time);
        registers_.test_wires();
    }
    selected_.reset();
    if (std::exchange(needs_start_, false) || context().budget.take_reset()) {
        reset_sensor();
    }
    if (!has_scratch) {
        registers_.look_for_scratch();
        registers_.test_wires();
    }
    auto capabilities = identify();
    registers_.set(reg::sensor_address, sensor_on_i2c);
    return capabilities;
}

void SpiTransport::reset_sensor()
{
    selected_.reset();
    ++context().counters.resets;
    registers_.set(reg::reset, reset_all, setup_time);
    registers_.write_marker();
    state().started_at = now();
}

Capabilities SpiTransport::identify()
{
    const auto read = [this](int address) {
        const auto value = registers_.read(byte_of(address));
        registers_.await(sensor_idle, {});
        return value;
    };
    // SPI has no checksum, so only a second reading shows a flipped bit.
    Agreement<std::uint8_t> readings{read(reg::id)};
    for (int tries = 0; tries < 4 && !readings.add(read(reg::id)); ++tries) {
    }
    const auto id = readings.latest();
    auto capabilities = Capabilities::of_sensor(id);
    if (!capabilities) {
        throw Error{Error::Kind::wrong_device,
                    "The camera on ",
                    channel().name(),
                    " has the unknown sensor id 0x",
                    to_hex({&id, 1}),
                    "; 0x81 to 0x87 are known. Check that it is an Arducam Mega, and its power. "
                    "A newer one needs a newer gst-serialcam."};
    }
    capabilities->firmware =
        version_of(std::array{byte_of(read(reg::date) & 0x3F), byte_of(read(reg::date + 1) & 0x0F),
                              byte_of(read(reg::date + 2) & 0x1F), read(reg::version)});
    return std::move(*capabilities);
}

void SpiTransport::reset()
{
    prepare_for_write();
    reset_sensor();
    registers_.set(reg::sensor_address, sensor_on_i2c);
}

void SpiTransport::warm_up()
{
    // A sensor that was left asleep finishes no capture, and a reset is not known to wake it.
    // With `power-save`, that is likelier than a slow capture.
    const Duration first_wait = context().settings.flag("power-save") ? 0s : longest_wait / 3;
    for (auto wait = first_wait;; wait = longest_wait) {
        selected_.reset();
        select(usual_size);
        start_capture();
        if (finish_capture(wait)) {
            no_picture_.succeeded();
            return;
        }
        if (!no_picture_.climb()) {
            throw registers_.timeout_error(never_done);
        }
    }
}

void SpiTransport::prepare_for_write()
{
    stop_capturing();
    check_marker();
    set_asleep(false);
    busy_for_.clear();
    used_at_ = now();
}

void SpiTransport::send(const Setting& setting, const Value& value)
{
    if (setting.name == "power-save") {
        saves_power_ = number_of(value) != 0;
        set_asleep(is_asleep_ && saves_power_);
        return;
    }
    prepare_for_write();
    sensor_.send(setting, value,
                 state().exposure + (setting.name == "focus" ? focus_time : setup_time));
}

void SpiTransport::prepare_focus()
{
    prepare_for_write();
    sensor_.prepare_focus(state().exposure + focus_time);
}

void SpiTransport::write_register(std::int64_t address, std::int64_t value)
{
    prepare_for_write();
    sensor_.write_register(address, value);
}

void SpiTransport::stop_capturing()
{
    if (capturing_since_) {
        await_capture();
    }
}

void SpiTransport::select(const Format& format)
{
    if (selected_ == format) {
        return;
    }
    prepare_for_write();
    const auto before = std::exchange(selected_, std::nullopt);
    sensor_.select(format.encoding, state().capabilities.find_size(format)->code,
                   before && before->encoding == format.encoding,
                   before && before->size_name() == format.size_name(),
                   setup_time + state().exposure);
    selected_ = format;
}

void SpiTransport::start_capture()
{
    registers_.write(reg::fifo_control, clear_done);
    capturing_since_ = now();
    registers_.write(reg::fifo_control, begin_capture);
}

Time SpiTransport::await_capture()
{
    const auto middle = finish_capture(longest_wait);
    if (!middle) {
        throw registers_.timeout_error(never_done);
    }
    return *middle;
}

std::optional<Time> SpiTransport::finish_capture(Duration extra_wait)
{
    constexpr std::size_t remembered = 8;
    const auto start = *std::exchange(capturing_since_, std::nullopt);
    const auto surely_busy = busy_for_.empty() ? Duration{} : std::ranges::min(busy_for_);
    const bool came_late = now() > start + surely_busy;
    channel().pause_until(start + surely_busy);
    const auto deadline =
        start + sensor_time(selected_.value_or(usual_size)) + extra_wait + context().timeout();
    std::optional<Time> too_early;
    while (
        !(too_early = registers_.poll(picture_done, std::min(deadline, now() + check_interval)))) {
        if (now() >= deadline) {
            return std::nullopt;
        }
        check_marker();
    }
    const auto took = now() - start;
    if (*too_early > start) {
        // The host may have been held up since it last saw the camera busy.
        capture_length_ = std::min<Duration>(took, *too_early - start + longest_poll_pause);
        busy_for_.push_back(*too_early - start);
    } else {
        capture_length_ = capture_length_ > 0s ? std::min(capture_length_, took) : took;
        busy_for_.push_back(came_late ? surely_busy : surely_busy * 15 / 16);
    }
    if (busy_for_.size() > remembered) {
        busy_for_.pop_front();
    }
    return start + capture_length_ / 2;
}

std::size_t SpiTransport::read_length()
{
    return little_endian(std::array{registers_.read(reg::length), registers_.read(reg::length + 1),
                                    registers_.read(reg::length + 2)});
}

void SpiTransport::check_marker()
{
    // One wrong reading may be noise on the wires. The picture's own checks show whether the noise
    // damaged it too.
    for (int tries = 0; tries < 3; ++tries) {
        if (registers_.has_marker()) {
            return;
        }
    }
    capturing_since_.reset();
    needs_start_ = true;
    const bool has_slowed = registers_.test_wires();
    throw Error{Error::Kind::silent, "The camera on ", channel().name(),
                has_slowed ? " was misread. Check its wires."
                           : " has restarted. Check its power supply."};
}

FifoContents SpiTransport::capture(const Format& format, bool back_to_back)
{
    select(format);
    if (!capturing_since_ || !back_to_back) {
        stop_capturing();
        check_marker();
        set_asleep(false);
        start_capture();
    }
    const auto exposed_at = await_capture();
    const auto length = read_length();
    check_marker();
    check_length(channel(), format, length);
    const bool is_jpeg = format.encoding == Encoding::jpeg;
    const auto fifo = registers_.read_fifo(length, is_jpeg ? burst_check_.tail_length() : 0, fifo_);
    // Raw pixels have no check of their own, so only this shows a wire that came loose meanwhile.
    check_marker();
    if (back_to_back) {
        start_capture();  // It runs while this picture is checked and passed on.
    }
    used_at_ = now();
    if (is_jpeg && burst_check_.finds_loss(fifo.bytes, fifo.burst_ends)) {
        unpack(channel(), format, fifo.bytes);  // It throws if the damage is certain.
        throw PictureError{PictureError::Cause::doubtful,
                           channel().name() +
                               " sent a JPEG that seems to have lost a byte. Check the camera's "
                               "wires, or set a slower clock with baud."};
    }
    return {fifo.bytes, exposed_at};
}

void SpiTransport::succeeded()
{
    burst_check_.note_good(fifo_.size());
    // Wait for three good pictures, or wires that damage every second or third would never get a
    // slower clock.
    if (++good_in_a_row_ >= 3) {
        bad_picture_.succeeded();
        registers_.note_picture();
    }
}

bool SpiTransport::recover(const PictureError& error)
{
    if (error.cause == PictureError::Cause::doubtful) {
        burst_check_.note_good(fifo_.size());
        return false;
    }
    // Bad wires damage the inside of a JPEG. One with no end marker was cut short by the camera.
    suspects_wires_ = error.cause == PictureError::Cause::garbled &&
                      serialcam::find(fifo_, Bytes{0xFF, 0xD9}).has_value();
    if (suspects_wires_) {
        burst_check_.note_damaged();
    }
    has_lost_settings_ = registers_.test_wires();
    if (!has_lost_settings_) {
        bad_picture_.climb();
    }
    good_in_a_row_ = 0;
    // Wires that damage what is read may also have damaged the settings that were written.
    const bool must_resend = has_lost_settings_ || error.cause == PictureError::Cause::wrong_size;
    if (must_resend) {
        stop_capturing();
        selected_.reset();
    }
    return must_resend;
}

void SpiTransport::set_asleep(bool asleep)
{
    if (asleep && !is_asleep_) {
        sensor_.set_asleep(true, setup_time + state().exposure);
        is_asleep_ = true;
    } else if (!asleep && is_asleep_) {
        wake();
    }
}

void SpiTransport::wake()
{
    sensor_.set_asleep(false, setup_time + state().exposure);
    is_asleep_ = false;
    channel().pause(waking_time);
    used_at_ = now();
}

void SpiTransport::idle(Time until, const std::stop_token& woken)
{
    stop_capturing();
    const auto wake_at = until - waking_time - 20ms;
    auto end = std::min(until, now() + idle_check_interval);
    if (now() >= wake_at) {
        set_asleep(false);
    } else if (is_asleep_) {
        end = std::min(end, wake_at);
    } else if (saves_power_ && now() < used_at_ + idle_before_sleep) {
        end = std::min(end, used_at_ + idle_before_sleep);
    } else if (saves_power_ && now() + idle_before_sleep < wake_at) {
        set_asleep(true);
        return;
    }
    context().clock.sleep_until(end, woken);
    if (now() >= end && end < until) {
        check_marker();
    }
}

void SpiTransport::close()
{
    // A stop must be quick, so only a sensor that is free at once is put to sleep.
    const auto limit = now() + 80ms;
    if (saves_power_ && !is_asleep_ && registers_.has_marker() &&
        (!capturing_since_ || registers_.poll(picture_done, limit)) &&
        registers_.poll(sensor_idle, limit)) {
        registers_.give_up_at(limit + 70ms);
        sensor_.set_asleep(true, {});
    }
}

}  // namespace serialcam::arducam
