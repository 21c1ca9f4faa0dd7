// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The keepsize element, which hides a change of size from a muxer. Raw pictures are scaled to the
// size of the first. JPEGs pass untouched under the caps of the first, since a decoder reads each
// JPEG's own header, whatever the container says.

#include "gst/elements.hpp"
#include "gst/filter.hpp"
#include "gst/scaler.hpp"

#include <mutex>
#include <optional>

namespace serialcam::gst {
namespace {

bool is_raw(const GstStructure* caps)
{
    return gst_structure_has_name(caps, "video/x-raw") != FALSE;
}

class KeepSize final : public Filter {
public:
    void to_output_caps(GstStructure* caps) const override
    {
        const std::lock_guard lock{mutex_};
        for (const char* const field : picture_fields) {
            int side = 0;
            if (kept_ && gst_structure_has_field(kept_.get(), field) != FALSE) {
                gst_structure_set_value(caps, field, gst_structure_get_value(kept_.get(), field));
            } else if (kept_) {
                gst_structure_remove_field(caps, field);
            } else if (is_raw(caps) && gst_structure_get_int(caps, field, &side) != FALSE) {
                // H.264 needs an even width and height.
                gst_structure_set(caps, field, G_TYPE_INT, std::max(side / 2 * 2, 2), nullptr);
            }
        }
    }

    void to_input_caps(GstStructure* caps) const override
    {
        const std::lock_guard lock{mutex_};
        for (const char* const field : picture_fields) {
            int side = 0;
            if (kept_) {
                gst_structure_remove_field(caps, field);
            } else if (is_raw(caps) && gst_structure_get_int(caps, field, &side) != FALSE &&
                       side < G_MAXINT) {
                gst_structure_set(caps, field, GST_TYPE_INT_RANGE, side, side + 1, nullptr);
            }
        }
    }

    void set_caps(GstCaps* input, GstCaps* output) override
    {
        output_.reset(gst_caps_ref(output));
        scaler_.reset();
        GstVideoInfo from{};
        GstVideoInfo to{};
        if (is_raw(gst_caps_get_structure(input, 0)) &&
            gst_video_info_from_caps(&from, input) != FALSE &&
            gst_video_info_from_caps(&to, output) != FALSE &&
            (from.width != to.width || from.height != to.height)) {
            scaler_.emplace(from, to);
        }
    }

    BufferPtr process(BufferPtr picture) override
    {
        // Until a picture has passed, the muxer has written nothing, and the size may change.
        if (const std::lock_guard lock{mutex_}; !kept_ && output_) {
            kept_.reset(gst_structure_copy(gst_caps_get_structure(output_.get(), 0)));
        }
        return scaler_ ? with_times_of(scaler_->scale(picture.get()), picture.get())
                       : std::move(picture);
    }

    void stop() override
    {
        output_.reset();
        scaler_.reset();
        const std::lock_guard lock{mutex_};
        kept_.reset();
    }

private:
    CapsPtr output_;
    std::optional<Scaler> scaler_;
    mutable std::mutex mutex_;  ///< Guards `kept_`.
    /// The output's caps at the first picture.
    StructurePtr kept_;
};

}  // namespace

bool register_keepsize(GstPlugin* plugin)
{
    static const FilterDescription description{
        .element_name = "keepsize",
        .type_name = "GstSerialcamKeepSize",
        .long_name = "Size keeper",
        .classification = "Filter/Converter/Video/Scaler",
        .description = "Keeps the size of the first picture, for a muxer that takes no other",
        .caps = GST_VIDEO_CAPS_MAKE(GST_VIDEO_FORMATS_ALL) "; image/jpeg",
        .make = []() -> std::unique_ptr<Filter> { return std::make_unique<KeepSize>(); }};
    return register_filter(plugin, description);
}

}  // namespace serialcam::gst
