// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/camera/picture_size.hpp"

#include "gst/smart_pointers.hpp"

#include <algorithm>
#include <gst/base/gstbasesrc.h>
#include <utility>

namespace serialcam::service {

PictureSize::PictureSize(const DeviceElement& element, GstElement* caps_filter,
                         std::optional<Format> configured)
    : element_{element}, caps_filter_{caps_filter}, wanted_{configured}, usual_{configured}
{
    // Pictures of the old size may be on their way when the size changes.
    gst_util_set_object_arg(G_OBJECT(caps_filter_), "caps-change-mode", "delayed");
    apply();
}

std::vector<Format> PictureSize::offered() const
{
    std::vector<Format> sizes;
    const gst::CapsPtr offer{gst_pad_query_caps(GST_BASE_SRC_PAD(element_.gst_element()), nullptr)};
    for (guint i = 0; i < gst_caps_get_size(offer.get()); ++i) {
        const auto* const structure = gst_caps_get_structure(offer.get(), i);
        if (Format size; gst_structure_has_name(structure, "image/jpeg") != FALSE &&
                         gst_structure_get(structure, "width", G_TYPE_INT, &size.width, "height",
                                           G_TYPE_INT, &size.height, nullptr) != FALSE) {
            sizes.push_back(size);
        }
    }
    return sizes;
}

const Setting* PictureSize::storage_switch() const
{
    const auto& table = element_.type().settings;
    const auto found = std::ranges::find_if(table, &Setting::stores_size);
    return found != table.end() ? &*found : nullptr;
}

bool PictureSize::has_live_size() const
{
    const auto* const stores_size = storage_switch();
    const auto info = element_.info();
    return stores_size == nullptr || info.empty() ||
           value_of<bool>(info, stores_size->live_size_field);
}

std::vector<Format> PictureSize::choices() const
{
    auto sizes = has_live_size() ? offered() : std::vector<Format>{};
    std::ranges::sort(sizes, {}, &Format::pixels);
    return sizes;
}

std::optional<Format> PictureSize::get() const
{
    const auto sizes = offered();
    return wanted_ || sizes.empty() ? wanted_ : sizes.front();
}

void PictureSize::set(const Format& size)
{
    if (const auto* const stores_size = storage_switch()) {
        element_.set(*stores_size, false);
    }
    wanted_ = size;
    apply();
}

void PictureSize::spare_flash() const
{
    const auto* const stores_size = storage_switch();
    if (stores_size != nullptr && !element_.is_set(*stores_size) && has_live_size()) {
        element_.set(*stores_size, false);
    }
}

void PictureSize::note_connected()
{
    has_connected_ = true;
    was_usual_offered_ = std::ranges::count(offered(), usual_) > 0;
}

bool PictureSize::fall_back_after(const Error& error)
{
    // Each try at a size may write the camera's flash, so one that has failed is not tried again. A
    // size that the camera does not even offer is the user's mistake.
    if (error.kind() == Error::Kind::format && wanted_ == usual_ && was_usual_offered_) {
        usual_.reset();
        was_usual_offered_ = false;
    }
    // The size that a viewer chose may be the cause too, but not of a camera that is missing.
    return std::exchange(has_connected_, false) && std::exchange(wanted_, usual_) != usual_;
}

void PictureSize::apply()
{
    const auto text =
        concat("image/jpeg, framerate=0/1",
               wanted_ ? concat(", width=", wanted_->width, ", height=", wanted_->height) : "");
    g_object_set(caps_filter_, "caps", gst::CapsPtr{gst_caps_from_string(text.c_str())}.get(),
                 nullptr);
}

}  // namespace serialcam::service
