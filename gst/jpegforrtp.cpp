// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The jpegforrtp element, which goes before rtpjpegpay. A JPEG that RTP can carry passes untouched,
// and any other is encoded again.

#include "gst/buffers.hpp"
#include "gst/elements.hpp"
#include "gst/filter.hpp"
#include "gst/scaler.hpp"
#include "protocol/base/error.hpp"
#include "protocol/image/codec.hpp"
#include "protocol/image/rtp_jpeg.hpp"

namespace serialcam::gst {
namespace {

std::optional<Format> size_in(const GstStructure* caps)
{
    Format size;
    return gst_structure_get_int(caps, "width", &size.width) != FALSE &&
                   gst_structure_get_int(caps, "height", &size.height) != FALSE
               ? std::optional{size}
               : std::nullopt;
}

/// RGB with no padding between rows.
GstVideoInfo rgb_layout(const Format& size)
{
    GstVideoInfo layout{};
    gst_video_info_set_format(&layout, GST_VIDEO_FORMAT_RGB, size.width, size.height);
    layout.stride[0] = size.width * 3;
    layout.size = size.pixels() * 3;
    return layout;
}

class JpegForRtp final : public Filter {
public:
    void to_output_caps(GstStructure* caps) const override
    {
        const auto size = size_in(caps);
        remove_picture_fields(caps);
        if (size) {
            const auto sent = size_for_rtp(*size);
            gst_structure_set(caps, "width", G_TYPE_INT, sent.width, "height", G_TYPE_INT,
                              sent.height, nullptr);
        }
    }

    void to_input_caps(GstStructure* caps) const override { remove_picture_fields(caps); }

    void set_caps(GstCaps* input, GstCaps* /*output*/) override
    {
        size_ = size_in(gst_caps_get_structure(input, 0)).value();
    }

    BufferPtr process(BufferPtr picture) override
    {
        // At a fixed rate, most pictures are repeats, which share the memory of the one before.
        if (!is_repeat(picture.get())) {
            const auto jpeg = bytes_of(picture.get());
            compressed_ = fits_rtp(jpeg) ? nullptr : wrapped(reencoded(jpeg));
            last_.reset(gst_buffer_ref(picture.get()));
        }
        return compressed_
                   ? with_times_of(BufferPtr{gst_buffer_copy(compressed_.get())}, picture.get())
                   : std::move(picture);
    }

    void stop() override
    {
        last_.reset();
        compressed_.reset();
    }

private:
    static void remove_picture_fields(GstStructure* caps)
    {
        for (const char* const field : picture_fields) {
            gst_structure_remove_field(caps, field);
        }
    }

    [[nodiscard]] bool is_repeat(GstBuffer* picture) const
    {
        return last_ && gst_buffer_n_memory(picture) == 1 &&
               gst_buffer_n_memory(last_.get()) == 1 &&
               gst_buffer_peek_memory(picture, 0) == gst_buffer_peek_memory(last_.get(), 0);
    }

    [[nodiscard]] Bytes reencoded(ByteView jpeg) const
    {
        auto rgb = decode_rgb(jpeg, size_);
        const auto sent = size_for_rtp(size_);
        if (sent != size_) {
            Scaler scaler{rgb_layout(size_), rgb_layout(sent)};
            rgb = bytes_of(scaler.scale(wrapped(std::move(rgb)).get()).get());
        }
        return encode_for_rtp(rgb, sent);
    }

    Format size_;
    BufferPtr last_;
    /// What goes out in place of `last_`. Null if that fits as it is.
    BufferPtr compressed_;
};

}  // namespace

bool register_jpegforrtp(GstPlugin* plugin)
{
    static const FilterDescription description{
        .element_name = "jpegforrtp",
        .type_name = "GstSerialcamJpegForRtp",
        .long_name = "JPEG for RTP",
        .classification = "Filter/Converter/Image",
        .description = "Compresses anew each JPEG that RTP cannot carry (RFC 2435)",
        .caps = "image/jpeg, width=[1, 65535], height=[1, 65535]",
        .make = []() -> std::unique_ptr<Filter> { return std::make_unique<JpegForRtp>(); }};
    return register_filter(plugin, description);
}

}  // namespace serialcam::gst
