#include "protocol/devices/arducam/driver.hpp"

#include "protocol/devices/arducam/spi_transport.hpp"
#include "protocol/devices/arducam/uart_transport.hpp"

#include <algorithm>

namespace serialcam::arducam {
namespace {

/// Pictures are green until then.
constexpr Duration white_balance_time = 500ms;

}  // namespace

Fields MegaCamera::open()
{
    if (!way_) {
        if (channel().is_spi()) {
            way_ = std::make_unique<SpiWay>(context(), module_);
        } else {
            way_ = std::make_unique<BoardWay>(context(), module_);
        }
        controls_.emplace(context(), *way_, module_);
    }
    auto unit = way_->find();
    // What pictures have shown of this camera's sizes still holds.
    if (unit.sensor == module_.unit.sensor && unit.id == module_.unit.id &&
        std::ranges::equal(unit.sizes, module_.unit.sizes, {}, &Size::code, &Size::code)) {
        unit.sizes = module_.unit.sizes;
    }
    module_.unit = std::move(unit);
    list_formats();
    format_.reset();
    controls_->forget();
    way_->warm_up();
    return info();
}

Fields MegaCamera::info() const
{
    const auto& unit = module_.unit;
    return {{"model", concat("Arducam Mega ", unit.sensor)},
            {"firmware", unit.firmware},
            {"sdk", unit.sdk},
            {"sdk-date", unit.sdk_date},
            {"has-focus", unit.has_focus},
            {"has-sharpness", unit.has_sharpness},
            {"exposure-min", static_cast<int>(unit.exposure.min)},
            {"exposure-max", static_cast<int>(unit.exposure.max)},
            {"gain-min", static_cast<int>(unit.gain.min)},
            {"gain-max", static_cast<int>(unit.gain.max)},
            {"sensor-id", unit.id},
            {"has-rotation", unit.has_extras},
            {"has-freeze", unit.has_extras && unit.is_newer},
            {"has-manual-focus", unit.has_manual_focus()},
            {"has-power-save", unit.id != 0}};
}

void MegaCamera::list_formats()
{
    formats_.clear();
    for (const auto encoding : {Encoding::jpeg, Encoding::yuy2, Encoding::rgb16}) {
        for (const auto& size : module_.unit.sizes) {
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
    way_->settle();
    format_ = format;
    await_white_balance();
}

void MegaCamera::await_white_balance()
{
    channel().pause_until(module_.started_at + white_balance_time);
}

std::optional<Picture> MegaCamera::capture(bool back_to_back)
{
    await_white_balance();
    try {
        const auto frame = way_->take(*format_, back_to_back);
        Picture picture{.format = *format_,
                        .data = unpack(channel(), *format_, frame.fifo),
                        .exposed_at = frame.exposed_at};
        way_->succeeded();
        renumbered_ = 0;
        module_.exposure = controls_->exposure_time();
        return picture;
    } catch (const Damage& damage) {
        learn_from(damage);
        if (way_->mend(damage)) {
            lose_settings();
        }
        throw;
    }
}

void MegaCamera::learn_from(const Damage& damage)
{
    auto& entry = *module_.unit.find_size(*format_);
    if (damage.size && damage.size == twin_of(*format_)) {
        entry.format.height = damage.size->height;
        format_ = damage.size;
        list_formats();
        return;
    }
    if (module_.unit.sdk != 2 || (!damage.size && !damage.length)) {
        return;
    }
    // SDK 2 takes a sensor that it does not know for the first 5MP, and passes the codes on.
    const auto meant = newer_size(entry.code);
    const bool fits = damage.size
                          ? damage.size->size_name() == meant.size_name()
                          : holds_raw(*damage.length, meant) && format_->encoding != Encoding::jpeg;
    renumbered_ = fits ? renumbered_ + 1 : 0;
    // Once can be a size that was left over. A far larger one keeps the board too long to ask
    // again.
    if (renumbered_ >= (meant.pixels() > 16 * format_->pixels() ? 1 : 2)) {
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
    way_->settle();
    // Selecting is slow, so it is done before a trigger or a tick needs it.
    if (format_) {
        way_->select(*format_);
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
    controls_->keep_quality(step);
}

void MegaCamera::perform(const Action& action)
{
    if (action.name == "autofocus") {
        controls_->focus_once();
    } else if (action.name == "write-register") {
        controls_->write_register(number_of(action.arguments.at(0)),
                                  number_of(action.arguments.at(1)));
    } else if (action.name == "reset") {
        way_->reset();
        lose_settings();
        way_->warm_up();
    } else {
        Camera::perform(action);
    }
}

void MegaCamera::idle(Time until, const std::stop_token& woken)
{
    way_->idle(until, woken);
}

void MegaCamera::close()
{
    if (way_) {
        way_->close();
    }
}

}  // namespace serialcam::arducam
