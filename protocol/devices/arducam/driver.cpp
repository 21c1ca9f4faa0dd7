// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/driver.hpp"

#include "protocol/devices/arducam/spi_transport.hpp"
#include "protocol/devices/arducam/uart_transport.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

/// Pictures are green for this long after the sensor starts or is reset.
constexpr Duration white_balance_time = 500ms;

}  // namespace

Fields MegaCamera::open()
{
    if (!transport_) {
        if (channel().is_spi()) {
            transport_ = std::make_unique<SpiTransport>(context(), state_);
        } else {
            transport_ = std::make_unique<UartTransport>(context(), state_);
        }
        controls_.emplace(context(), *transport_, state_);
    }
    auto capabilities = transport_->connect();
    // For the same camera as before, keep the corrections that pictures have made to its sizes.
    if (capabilities.sensor == state_.capabilities.sensor &&
        capabilities.id == state_.capabilities.id &&
        std::ranges::equal(capabilities.sizes, state_.capabilities.sizes, {}, &Size::code,
                           &Size::code)) {
        capabilities.sizes = state_.capabilities.sizes;
    }
    state_.capabilities = std::move(capabilities);
    list_formats();
    format_.reset();
    controls_->forget();
    transport_->warm_up();
    return info();
}

Fields MegaCamera::info() const
{
    const auto& capabilities = state_.capabilities;
    return {{"model", concat("Arducam Mega ", capabilities.sensor)},
            {"firmware", capabilities.firmware},
            {"sdk", capabilities.sdk},
            {"sdk-date", capabilities.sdk_date},
            {"has-focus", capabilities.has_focus},
            {"has-sharpness", capabilities.has_sharpness},
            {"exposure-min", static_cast<int>(capabilities.exposure.min)},
            {"exposure-max", static_cast<int>(capabilities.exposure.max)},
            {"gain-min", static_cast<int>(capabilities.gain.min)},
            {"gain-max", static_cast<int>(capabilities.gain.max)},
            {"effect-mask", static_cast<int>(capabilities.effects)},
            {"sensor-id", capabilities.id},
            {"has-rotation", capabilities.has_rotate_and_freeze},
            {"has-freeze", capabilities.has_rotate_and_freeze && capabilities.is_sdk3_sensor},
            {"has-manual-focus", capabilities.has_manual_focus()},
            {"has-power-save", capabilities.id != 0}};
}

void MegaCamera::list_formats()
{
    formats_.clear();
    for (const auto encoding : {Encoding::jpeg, Encoding::yuy2, Encoding::rgb16}) {
        for (const auto& size : state_.capabilities.sizes) {
            formats_.push_back({encoding, size.format.width, size.format.height});
        }
    }
}

void MegaCamera::configure(const Format& format)
{
    if (std::ranges::count(formats_, format) == 0) {
        throw Error{Error::Kind::format,       "The camera on ",   channel().name(),
                    " has no such format at ", format.size_name(), "."};
    }
    transport_->stop_capturing();
    format_ = format;
    await_white_balance();
}

void MegaCamera::await_white_balance()
{
    channel().pause_until(state_.started_at + white_balance_time);
}

std::optional<Picture> MegaCamera::capture(bool back_to_back)
{
    await_white_balance();
    try {
        const auto contents = transport_->capture(*format_, back_to_back);
        Picture picture{.format = *format_,
                        .data = unpack(channel(), *format_, contents.fifo),
                        .exposed_at = contents.exposed_at,
                        .follows_gap = contents.follows_gap};
        transport_->succeeded();
        sdk3_sizes_in_a_row_ = 0;
        state_.exposure = controls_->exposure_time();
        return picture;
    } catch (const PictureError& error) {
        learn_from(error);
        if (transport_->recover(error)) {
            lose_settings();
        }
        throw;
    }
}

void MegaCamera::learn_from(const PictureError& error)
{
    auto& entry = *state_.capabilities.find_size(*format_);
    if (error.size && error.size == other_5mp_size(*format_)) {
        entry.format.height = error.size->height;
        format_ = error.size;
        list_formats();
        return;
    }
    if (state_.capabilities.sdk != 2 || (!error.size && !error.length)) {
        return;
    }
    // SDK 2 takes an SDK 3 sensor for the first 5MP and sends it SDK 2's size codes, which mean
    // other sizes to that sensor.
    const auto meant = size_of_sdk3_code(entry.code);
    const bool fits = error.size
                          ? error.size->size_name() == meant.size_name()
                          : holds_raw(*error.length, meant) && format_->encoding != Encoding::jpeg;
    sdk3_sizes_in_a_row_ = fits ? sdk3_sizes_in_a_row_ + 1 : 0;
    // One such picture may have a size that was left from before, so wait for a second. But one
    // with over 16 times the pixels takes the board too long to try again.
    if (sdk3_sizes_in_a_row_ >= (meant.pixels() > 16 * format_->pixels() ? 1 : 2)) {
        throw Error{Error::Kind::format,
                    concat("The camera on ", channel().name(), " makes ", meant.size_name(),
                           " when asked for ", format_->size_name(),
                           ": its sensor needs a newer SDK than the board's SDK 2. Load the "
                           "full_featured example of Arducam Mega SDK 3 or later.")};
    }
}

void MegaCamera::lose_settings()
{
    controls_->forget();
    settings_lost();
}

void MegaCamera::rest()
{
    transport_->stop_capturing();
    // Selecting a format is slow, so it is done now, and not when the next picture is due.
    if (format_) {
        transport_->select(*format_);
    }
}

void MegaCamera::apply(const Setting& setting, const Value& value)
{
    controls_->apply(setting, value);
}

int MegaCamera::compression_steps() const
{
    const bool compressed = format_ && format_->encoding == Encoding::jpeg;
    return compressed ? static_cast<int>(settings().find("quality").choices.size()) : 0;
}

void MegaCamera::set_compression_step(int step)
{
    controls_->set_quality(step);
}

void MegaCamera::perform(const Action& action)
{
    if (action.name == "autofocus") {
        controls_->focus_once();
    } else if (action.name == "write-register") {
        controls_->write_register(number_of(action.arguments.at(0)),
                                  number_of(action.arguments.at(1)));
    } else if (action.name == "reset") {
        transport_->reset();
        lose_settings();
        transport_->warm_up();
    } else {
        Camera::perform(action);
    }
}

void MegaCamera::idle(Time until, const std::stop_token& woken)
{
    transport_->idle(until, woken);
}

void MegaCamera::close()
{
    if (transport_) {
        transport_->close();
    }
}

}  // namespace serialcam::arducam
