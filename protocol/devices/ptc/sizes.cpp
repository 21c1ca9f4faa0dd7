#include "protocol/devices/ptc/sizes.hpp"

#include <algorithm>

namespace serialcam::ptc {
namespace {

constexpr Duration resize_time = 2200ms;
/// Longer than any unit is known to need between a resume and a new picture.
constexpr Duration second_look_after = 1600ms;
constexpr std::string_view live_remedy = "live size";

}  // namespace

Sizes::Sizes(Unit& unit, Camera camera)
    : unit_{unit}, camera_{std::move(camera)},
      ladder_{unit.context,
              "size-not-taken",
              {{"reset",
                [this] {
                    camera_.reset();
                    learn();
                },
                [this] { return has_stored_ && unit_.model.family == Family::megapixel; }},
               {std::string{live_remedy}, [this] { change_live_and_look(); },
                [this] { return target_.live_code && !has_sent_live_; }},
               {"another model", [this] { doubt_linksprite(); },
                [this] { return unit_.model.family == Family::linksprite && has_sent_live_; }},
               {"store", [this] { store(); },
                [this] {
                    return target_.stored_code && !has_stored_ &&
                           unit_.context.settings.flag("store-size");
                }}}}
{
}

void Sizes::adopt(const Format& present)
{
    formats_ = {present};
    for (const auto& size : unit_.model.sizes) {
        if (size.format != present && !is_cropped_) {
            formats_.push_back(size.format);
        }
    }
}

void Sizes::learn()
{
    // What the camera can do shows only with its first picture.
    const bool is_first = formats_.empty();
    if (is_first) {
        adopt(camera_.look());
    }
    bool has_changed = false;
    // A refusal is reported when the settings are applied.
    refusal_of([&] { has_changed = send_crop(); });
    adopt(is_first && !has_changed ? Format{formats_.front()} : camera_.look());
}

bool Sizes::send_crop()
{
    const auto& settings = unit_.context.settings;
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
    unit_.require_putal("crop");
    const bool has_changed = unit_.update("a " + what, Record::crop, change, wanted);
    is_cropped_ = width != 0;
    if (has_changed) {
        unit_.channel.pause(frame_time);
    }
    return has_changed;
}

void Sizes::crop()
{
    adopt(send_crop() ? camera_.look() : Format{formats_.front()});
}

void Sizes::doubt_linksprite()
{
    const auto before = unit_.evidence;
    unit_.evidence.lacks_live_size = true;
    unit_.reconsider();
    const auto& sizes = unit_.model.sizes;
    if (const auto size = std::ranges::find(sizes, target_.format, &Size::format);
        size != sizes.end()) {
        target_ = *size;
        adopt(Format{formats_.front()});
    } else {
        // Only a LinkSprite has this size, and one that fails at it is still a LinkSprite.
        unit_.evidence = before;
        unit_.reconsider();
    }
}

bool Sizes::send_live_size()
{
    has_sent_live_ = true;
    return unit_.takes(set_live_size(unit_.address(), *target_.live_code));
}

void Sizes::change_live_and_look()
{
    if (!send_live_size()) {
        return;
    }
    for (const Duration wait : {frame_time, second_look_after}) {
        if (formats_.front() != target_.format) {
            unit_.channel.pause(wait);
            adopt(camera_.look());
        }
    }
}

void Sizes::store()
{
    auto& exchange = unit_.exchange;
    const auto wanted = *target_.stored_code;
    const bool is_vga = unit_.model.family != Family::megapixel;
    // Only a VGA camera can have stored a size that is not in force. Some do not say.
    const auto stored =
        is_vga ? exchange.attempt(get_stored_size(unit_.address()), unit_.context.timeout())
               : std::nullopt;
    has_stored_ = true;
    has_sent_live_ = false;
    if (!stored || !stored->done || stored->data != Bytes{wanted}) {
        const auto reply = exchange.offer(store_size(unit_.address(), wanted), flash_time, 3);
        if (!reply || !reply->done) {
            target_.stored_code.reset();
            has_stored_ = false;
            return;
        }
    }
    if (is_vga) {
        camera_.reset();
    } else {
        unit_.channel.yield();
        unit_.channel.pause(resize_time);
        if (exchange.await_banner(unit_.now())) {
            camera_.has_restarted();
        }
    }
    learn();
}

void Sizes::change(const Format& format)
{
    bring_about(format, ladder_.successful_rung() == live_remedy);
}

void Sizes::restore(const Format& format)
{
    bring_about(format, true);
}

void Sizes::renew()
{
    if (has_sent_live_ && !formats_.empty() && send_live_size()) {
        unit_.unsettle(frame_time);
    }
}

void Sizes::bring_about(const Format& format, bool spares_flash)
{
    const auto size = std::ranges::find(unit_.model.sizes, format, &Size::format);
    if (format == formats_.front() || size == unit_.model.sizes.end() || is_cropped_) {
        return;
    }
    target_ = *size;
    has_stored_ = has_sent_live_ = false;
    const bool may_store = unit_.context.settings.flag("store-size");
    if (target_.stored_code && may_store && !(spares_flash && target_.live_code)) {
        store();
    } else if (target_.live_code && (may_store || spares_flash || !target_.stored_code)) {
        change_live_and_look();
    } else if (target_.live_code && send_live_size()) {
        // A look would double the time. The next picture's header tells just as well.
        unit_.unsettle(frame_time);
        adopt(format);
    }
    while (format != formats_.front()) {
        if (ladder_.climb()) {
            continue;
        }
        has_sent_live_ = false;
        const auto stays = concat(", and stays at ", formats_.front().size_name(), ".");
        if (!may_store && target_.stored_code) {
            throw Error{Error::Kind::format,
                        concat(unit_.title(), " can change to ", format.size_name(),
                               " only by writing its flash, which store-size=false forbids", stays,
                               " Set store-size=true, or use videoscale.")};
        }
        throw Error{Error::Kind::format, unit_.title(), " does not take the size ",
                    format.size_name(), stays};
    }
    ladder_.succeeded();
}

}  // namespace serialcam::ptc
