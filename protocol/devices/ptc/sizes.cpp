// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/sizes.hpp"

#include "protocol/driver/pace.hpp"
#include <algorithm>

namespace serialcam::ptc {
namespace {

constexpr Duration resize_time = 2200ms;
/// Longer than any unit is known to need between a resume and a new picture.
constexpr Duration second_check_after = 1600ms;

}  // namespace

Sizes::Sizes(DriverState& state, Callbacks callbacks)
    : state_{state}, callbacks_{std::move(callbacks)},
      ladder_{state.context,
              "size-not-taken",
              {{"wait longer",
                [this] {
                    await_stored_size(longest_wait - resize_time);
                    detect();
                },
                [this] { return has_stored_ && state_.model.family == Family::megapixel; }},
               Ladder::reset(
                   [this] {
                       callbacks_.reset();
                       detect();
                   },
                   [this] { return has_stored_ && state_.model.family == Family::megapixel; }),
               {"live size", [this] { change_live_and_check(); },
                [this] { return target_.live_code && !has_sent_live_; }},
               {"another model", [this] { rule_out_linksprite(); },
                [this] { return state_.model.family == Family::linksprite && has_sent_live_; }},
               {"store", [this] { store(); },
                [this] {
                    return target_.stored_code && !has_stored_ &&
                           state_.context.settings.flag("store-size");
                }}}}
{
}

void Sizes::set_current(const Format& present)
{
    formats_ = {present};
    for (const auto& size : state_.model.sizes) {
        if (size.format != present && !is_cropped_) {
            formats_.push_back(size.format);
        }
    }
}

void Sizes::detect()
{
    // The first test picture shows whether the camera has later firmware, which the crop needs.
    const bool is_first = formats_.empty();
    if (is_first) {
        set_current(callbacks_.measure_size());
    }
    bool has_changed = false;
    // A refusal is reported when the settings are applied.
    refusal_of([&] { has_changed = send_crop(); });
    set_current(is_first && !has_changed ? Format{formats_.front()} : callbacks_.measure_size());
}

bool Sizes::send_crop()
{
    const auto& settings = state_.context.settings;
    const int width = settings.number("crop-width");
    const int height = settings.number("crop-height");
    if (!settings.wanted("crop-width") && !settings.wanted("crop-height")) {
        return false;
    }
    if ((width == 0) != (height == 0)) {
        throw Error{Error::Kind::refused, "A crop needs both crop-width and crop-height."};
    }
    Bytes wanted{1};
    for (const int value : {settings.number("crop-x"), settings.number("crop-y"), width, height}) {
        append(wanted, Bytes{byte_of(value, 1), byte_of(value)});
    }
    const auto change = [&](Bytes& fields) {
        if (width == 0) {
            fields[0] = 0;
        } else {
            fields = wanted;
        }
    };
    const auto what = width == 0
                          ? "crop"
                          : concat("crop of ", width, "x", height, " at ",
                                   settings.number("crop-x"), ",", settings.number("crop-y"));
    state_.require_extended_commands("crop");
    const bool has_changed = state_.update_record("a " + what, Record::crop, change, wanted);
    is_cropped_ = width != 0;
    if (has_changed) {
        state_.channel.pause(frame_time);
    }
    return has_changed;
}

void Sizes::crop()
{
    set_current(send_crop() ? callbacks_.measure_size() : Format{formats_.front()});
}

void Sizes::rule_out_linksprite()
{
    const auto before = state_.evidence;
    state_.evidence.lacks_live_size = true;
    state_.update_model();
    const auto& sizes = state_.model.sizes;
    if (const auto size = std::ranges::find(sizes, target_.format, &Size::format);
        size != sizes.end()) {
        target_ = *size;
        set_current(Format{formats_.front()});
    } else {
        // Only a LinkSprite has this size, and one that fails at it is still a LinkSprite.
        state_.evidence = before;
        state_.update_model();
    }
}

bool Sizes::send_live_size()
{
    has_sent_live_ = true;
    return state_.try_set(set_live_size(state_.address(), *target_.live_code));
}

void Sizes::change_live_and_check()
{
    if (!send_live_size()) {
        return;
    }
    for (const Duration wait : {frame_time, second_check_after}) {
        if (formats_.front() != target_.format) {
            state_.channel.pause(wait);
            set_current(callbacks_.measure_size());
        }
    }
}

bool Sizes::write_size(std::uint8_t code)
{
    for (int tries = 0; tries < 3; ++tries) {
        if (!state_.context.budget.take_flash_write("size", Bytes{code})) {
            has_spared_flash_ = true;
            return false;
        }
        if (const auto reply = state_.write_flash(store_size(state_.address(), code))) {
            return reply->succeeded;
        }
    }
    return false;
}

void Sizes::store()
{
    auto& exchange = state_.exchange;
    const auto wanted = *target_.stored_code;
    const bool is_vga = state_.model.family != Family::megapixel;
    // A VGA camera may have stored this size already, and only lack a reset. Reading it first can
    // save a flash write. Some units do not answer the query.
    const auto stored =
        is_vga ? exchange.attempt(get_stored_size(state_.address()), state_.context.timeout())
               : std::nullopt;
    has_stored_ = true;
    has_sent_live_ = false;
    const bool is_stored = stored && stored->succeeded && stored->data == Bytes{wanted};
    // The reset that follows a write needs no budget of its own.
    if (is_stored ? !state_.context.budget.take_reset() : !write_size(wanted)) {
        target_.stored_code.reset();
        has_stored_ = false;
        return;
    }
    if (is_vga) {
        callbacks_.reset();
    } else {
        await_stored_size(resize_time);
    }
    detect();
}

void Sizes::await_stored_size(Duration wait)
{
    state_.channel.yield();
    state_.channel.pause(wait);
    if (state_.exchange.await_banner(state_.now())) {
        callbacks_.on_restart();
    }
}

bool Sizes::aim_at(const Format& format)
{
    const auto size = std::ranges::find(state_.model.sizes, format, &Size::format);
    if (format == formats_.front() || size == state_.model.sizes.end() || is_cropped_) {
        return false;
    }
    target_ = *size;
    has_stored_ = has_sent_live_ = has_spared_flash_ = false;
    return true;
}

void Sizes::restore(const Format& format)
{
    if (aim_at(format) && target_.live_code) {
        change_live_and_check();
        has_live_size_failed_ = format != formats_.front();
        has_sent_live_ = !has_live_size_failed_;
    }
}

void Sizes::reapply()
{
    if (has_sent_live_ && !formats_.empty() && send_live_size()) {
        state_.delay_next_picture(frame_time);
    }
}

void Sizes::change(const Format& format)
{
    if (!aim_at(format)) {
        return;
    }
    const bool may_store = state_.context.settings.flag("store-size");
    const bool tries_flash =
        target_.stored_code && may_store && !(ignores_stored_size_ && target_.live_code);
    if (tries_flash) {
        store();
    } else if (target_.live_code && (may_store || has_live_size_failed_ || !target_.stored_code)) {
        change_live_and_check();
    } else if (target_.live_code && send_live_size()) {
        // A test picture would double the time that the change takes. capture() checks the next
        // picture's size anyway.
        state_.delay_next_picture(frame_time);
        set_current(format);
    }
    while (format != formats_.front()) {
        if (ladder_.climb()) {
            continue;
        }
        has_sent_live_ = false;
        const auto stays = concat(", and stays at ", formats_.front().size_name(), ".");
        if (!may_store && target_.stored_code) {
            throw Error{Error::Kind::format,
                        concat(state_.title(), " can change to ", format.size_name(),
                               " only by writing its flash, which store-size=false forbids", stays,
                               " Set store-size=true, or use videoscale.")};
        }
        throw Error{
            Error::Kind::format, state_.title(), " does not take the size ",
            format.size_name(),  stays,          has_spared_flash_ ? flash_budget_note : ""};
    }
    ladder_.succeeded();
    ignores_stored_size_ = ignores_stored_size_ || (tries_flash && has_sent_live_);
}

}  // namespace serialcam::ptc
