// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/packer.hpp"

#include "gst/buffers.hpp"
#include "protocol/base/error.hpp"
#include "protocol/image/convert.hpp"

namespace serialcam::gst {

Packer::~Packer()
{
    if (pool_) {
        gst_buffer_pool_set_active(pool_.get(), FALSE);
    }
}

Packer::Packed Packer::pack(Picture picture, const std::optional<ExifTags>& exif)
{
    const bool as_it_is = picture.format.encoding == output_.encoding;
    if (output_.encoding != Encoding::jpeg) {
        // GStreamer starts each row at a multiple of 4 bytes.
        const bool needs_padding =
            picture.format.width * bytes_per_pixel(output_.encoding) % 4 != 0;
        return {as_it_is && !needs_padding ? wrapped(std::move(picture.data)) : converted(picture),
                CapsPtr{gst_caps_ref(output_.caps.get())}};
    }
    auto jpeg = as_it_is ? std::move(picture.data) : to_jpeg(picture);
    const auto header = walk_jpeg(jpeg).header;
    if (!header || header->format().size_name() != output_.source.size_name()) {
        throw Error{Error::Kind::damaged, "A picture's header disagrees with the caps."};
    }
    return {wrapped(exif ? with_exif(jpeg, *exif) : std::move(jpeg)),
            with_header(output_.caps.get(), *header)};
}

BufferPtr Packer::converted(const Picture& picture)
{
    if (!pool_) {
        gst_video_info_from_caps(&layout_, output_.caps.get());
        pool_.reset(gst_buffer_pool_new());
        auto* const config = gst_buffer_pool_get_config(pool_.get());
        gst_buffer_pool_config_set_params(config, output_.caps.get(), layout_.size, 0, 0);
        gst_buffer_pool_set_config(pool_.get(), config);
        gst_buffer_pool_set_active(pool_.get(), TRUE);
    }
    GstBuffer* acquired = nullptr;
    gst_buffer_pool_acquire_buffer(pool_.get(), &acquired, nullptr);
    BufferPtr buffer{acquired};
    GstVideoFrame frame{};
    if (!buffer || gst_video_frame_map(&frame, &layout_, acquired, GST_MAP_WRITE) == FALSE) {
        throw Error{Error::Kind::internal, "No memory for a picture of ", layout_.size, " bytes."};
    }
    const Owned<GstVideoFrame, gst_video_frame_unmap> mapping{&frame};
    Planes planes;
    for (guint i = 0; i < GST_VIDEO_FRAME_N_PLANES(&frame); ++i) {
        planes.at(i) = {static_cast<std::uint8_t*>(frame.data[i]), frame.info.stride[i]};
    }
    convert(picture, output_.encoding, planes);
    if (const auto& colour = layout_.colorimetry;
        output_.encoding == Encoding::i420 && colour.range == GST_VIDEO_COLOR_RANGE_16_235) {
        limit_range(picture.format, planes,
                    colour.matrix == GST_VIDEO_COLOR_MATRIX_BT709 ? VideoMatrix::bt709
                                                                  : VideoMatrix::bt601);
    }
    return buffer;
}

}  // namespace serialcam::gst
