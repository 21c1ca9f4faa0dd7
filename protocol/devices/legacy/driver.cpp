// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/driver.hpp"

#include "protocol/devices/legacy/exposure.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr int view_tries = 4;
/// The most viewfinder pictures before a photograph: enough to cross the whole range of exposures.
constexpr int metering_limit = 11;
/// After this many viewfinder pictures within `view_tolerance`, the metering accepts the exposure.
constexpr int near_limit = 4;

std::vector<Format> formats_of(Mode mode)
{
    switch (mode) {
    case Mode::viewfinder:
        return {large_view, small_view};
    case Mode::still:
        return {fine_picture};
    case Mode::stored:
        return {fine_picture, standard_picture};
    case Mode::thumbnails:
        break;
    }
    return {thumbnail};
}

int to_units(std::int64_t microseconds)
{
    return static_cast<int>((microseconds * 1us + exposure_unit / 2) / exposure_unit);
}

}  // namespace

DimeraCamera::DimeraCamera(Context& context)
    : Camera{context}, mode_{mode_of(context.settings)}, formats_{formats_of(mode_)},
      format_{formats_.front()}, exchange_{context},
      speed_up_{context,
                {.rates = baud_rates(),
                 .request = [this](int baud) { return exchange_.request_baud(baud); },
                 .verify = [this] { return exchange_.test_line(); }}},
      connector_{context, exchange_, speed_up_}, memory_{context, exchange_, speed_up_},
      viewfinder_{context, exchange_, speed_up_},
      exposure_{to_units(context.settings.number("exposure"))},
      next_picture_{context.settings.number("first-picture")}
{
}

Fields DimeraCamera::identify()
{
    const auto query = [this](const Request& request) {
        return exchange_.query(request).value_or(Bytes{});
    };
    Fields info{{"model", std::string{"Dimera 3500"}},
                {"firmware", parse_version(query(get_version()))}};
    if (const auto identity = parse_identity(query(get_identity()))) {
        info.insert(info.end(), {{"maker", identity->maker},
                                 {"hardware-version", identity->version},
                                 {"year", identity->year},
                                 {"week", identity->week}});
    }
    if (const auto features = parse_features(query(get_features()))) {
        has_flash_ = features->has_flash;
        info.insert(info.end(), {{"has-flash", features->has_flash},
                                 {"has-size-switch", features->has_size_switch},
                                 {"on-mains", features->on_mains}});
        if (features->battery) {
            info.push_back({"battery", *features->battery});
        }
    }
    info.push_back({"flash-memory", to_hex(query(get_flash_memory()))});
    return info;
}

Fields DimeraCamera::open()
{
    try {
        connector_.connect();
        memory_.forget();
        auto info = identify();
        const auto count =
            static_cast<int>(little_endian(exchange_.query_until_agreed(get_picture_count())));
        info.push_back({"picture-count", count});
        if (!std::exchange(picture_count_, count) && !is_live(mode_)) {
            check_first_picture();
        }
        return info;
    } catch (const Error& error) {
        throw with_resume_hint(error);
    }
}

void DimeraCamera::check_first_picture() const
{
    const int count = *picture_count_;
    const auto camera = concat("The camera on ", channel().name());
    if (count == 0) {
        context().listener.warn(Error{Error::Kind::not_found, camera,
                                      " holds no pictures, so there is nothing to download."});
    } else if (next_picture_ >= count) {
        throw Error{Error::Kind::invalid,
                    concat(camera, " has no picture ", next_picture_, ": it holds ", count,
                           ". Set first-picture to ", count > 1 ? "0 to " : "", count - 1, ".")};
    }
}

void DimeraCamera::apply(const Setting& setting, const Value& value)
{
    if (setting.name == "exposure") {
        exposure_ = to_units(number_of(value));
        // Auto-exposure may have overwritten the property since the user set it, so restore it.
        if (context().settings.observe(setting.name, value)) {
            context().listener.changed(setting.name);
        }
    } else if (setting.name == "flash" && std::get<bool>(value) && !has_flash_) {
        throw Error{Error::Kind::refused, "The camera on ", channel().name(),
                    " has no flash. Leave flash unset."};
    }
}

std::optional<Picture> DimeraCamera::capture(bool /*back_to_back*/)
{
    if (!is_live(mode_)) {
        return next_stored();
    }
    return mode_ == Mode::still ? photograph() : viewfinder_picture();
}

void DimeraCamera::set_exposure(int exposure)
{
    // The user may have turned auto-exposure off while the picture was on its way.
    if (settings().flag("auto-exposure")) {
        exposure_ = exposure;
        if (context().settings.observe("exposure", exposure * exposure_unit / 1us)) {
            context().listener.changed("exposure");
        }
    }
}

int DimeraCamera::usable_zoom()
{
    const int wanted = settings().number("zoom");
    const int zoom = std::min(static_cast<int>(std::bit_floor(static_cast<unsigned>(wanted))),
                              largest_zoom(format_));
    if (std::exchange(warned_zoom_, zoom != wanted ? wanted : 0) != wanted && zoom != wanted) {
        context().listener.warn(Error{Error::Kind::refused,
                                      concat("The camera on ", channel().name(), " has no zoom of ",
                                             wanted, " at ", format_.size_name(), ", and uses ",
                                             zoom, ". Set zoom to 1, 2 or 4, or to 8 at 64x48.")});
    }
    return zoom;
}

Picture DimeraCamera::viewfinder_picture()
{
    const View window{format_, usable_zoom(), settings().number("zoom-x"),
                      settings().number("zoom-y")};
    const int exposure = std::min(exposure_, longest_view_exposure);
    for (int tries = 0; tries < view_tries; ++tries) {
        if (auto picture = viewfinder_.take(window, exposure)) {
            set_exposure(next_exposure(exposure, picture->data));
            return std::move(*picture);
        }
    }
    throw exchange_.damage_error("viewfinder pictures");
}

Picture DimeraCamera::photograph()
{
    // A photograph takes half a minute to arrive, so the light is measured with the viewfinder.
    for (int tries = 0, near = 0; tries < metering_limit && settings().flag("auto-exposure");
         ++tries) {
        const int exposure = std::max(exposure_ / still_factor, 1);
        if (const auto picture = viewfinder_.take({.size = small_view}, exposure)) {
            // With four-bit pixels, a plain scene may never come within `still_tolerance`.
            near += next_exposure(exposure, picture->data) == exposure ? 1 : 0;
            const int next = next_exposure(exposure, picture->data,
                                           near < near_limit ? still_tolerance : view_tolerance);
            set_exposure(next * still_factor);
            if (next == exposure) {
                break;
            }
        }
    }
    return memory_.photograph(exposure_, has_flash_ && settings().flag("flash"));
}

std::optional<Picture> DimeraCamera::next_stored()
{
    if (is_exhausted()) {
        return std::nullopt;
    }
    try {
        auto picture = mode_ == Mode::stored ? memory_.stored_picture(next_picture_)
                                             : memory_.stored_thumbnail(next_picture_);
        ++next_picture_;
        return picture;
    } catch (const Error& error) {
        throw with_resume_hint(error);
    }
}

Error DimeraCamera::with_resume_hint(const Error& error) const
{
    if (is_live(mode_) || next_picture_ >= picture_count_.value_or(0)) {
        return error;
    }
    return Error{error.origin(), error.what(),
                 " To resume the download, set first-picture=", next_picture_, "."};
}

void DimeraCamera::close()
{
    connector_.restore();
}

}  // namespace serialcam::legacy
