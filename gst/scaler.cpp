// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/scaler.hpp"

#include "protocol/base/error.hpp"

namespace serialcam::gst {
namespace {

GstStructure* placement(const GstVideoInfo& from, const GstVideoInfo& to)
{
    const GstVideoRectangle picture{0, 0, from.width, from.height};
    const GstVideoRectangle frame{0, 0, to.width, to.height};
    GstVideoRectangle place{};
    gst_video_center_rect(&picture, &frame, &place, TRUE);
    // Sizes are rounded to multiples of 2 for encoders and of 8 for RTP. Stretch the picture over
    // such a small difference, instead of adding a thin bar.
    if (to.width - place.w < 8 && to.height - place.h < 8) {
        place = frame;
    }
    return gst_structure_new("placement", GST_VIDEO_CONVERTER_OPT_DEST_X, G_TYPE_INT, place.x,
                             GST_VIDEO_CONVERTER_OPT_DEST_Y, G_TYPE_INT, place.y,
                             GST_VIDEO_CONVERTER_OPT_DEST_WIDTH, G_TYPE_INT, place.w,
                             GST_VIDEO_CONVERTER_OPT_DEST_HEIGHT, G_TYPE_INT, place.h, nullptr);
}

}  // namespace

Scaler::Scaler(const GstVideoInfo& from, const GstVideoInfo& to)
    : from_{from}, to_{to}, converter_{gst_video_converter_new(&from_, &to_, placement(from, to))}
{
}

BufferPtr Scaler::scale(GstBuffer* picture)
{
    using Mapping = Owned<GstVideoFrame, gst_video_frame_unmap>;
    const auto map = [](GstVideoFrame& frame, GstVideoInfo& layout, GstBuffer* buffer,
                        GstMapFlags flags) {
        if (gst_video_frame_map(&frame, &layout, buffer, flags) == FALSE) {
            throw Error{Error::Kind::damaged, "A picture is smaller than its caps say."};
        }
        return Mapping{&frame};
    };
    BufferPtr scaled{gst_buffer_new_allocate(nullptr, to_.size, nullptr)};
    GstVideoFrame input{};
    GstVideoFrame output{};
    const auto reading = map(input, from_, picture, GST_MAP_READ);
    const auto writing = map(output, to_, scaled.get(), GST_MAP_WRITE);
    gst_video_converter_frame(converter_.get(), &input, &output);
    return scaled;
}

}  // namespace serialcam::gst
