// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Turns a driver's pictures into GstBuffers of the negotiated caps, and converts them if needed.

#pragma once

#include "gst/caps.hpp"
#include "protocol/image/exif.hpp"

#include <gst/video/video.h>

namespace serialcam::gst {

class Packer {
public:
    struct Packed {
        BufferPtr buffer;
        /// The output's caps, completed from the picture itself.
        CapsPtr caps;
    };

    explicit Packer(Output output) : output_{std::move(output)} {}
    ~Packer();
    Packer(const Packer&) = delete;
    Packer& operator=(const Packer&) = delete;

    [[nodiscard]] const Output& output() const { return output_; }
    /// A picture that is already in the output's encoding is wrapped, not copied, unless it is a
    /// JPEG that gets `exif`.
    Packed pack(Picture picture, const std::optional<ExifTags>& exif = {});

private:
    BufferPtr converted(const Picture& picture);

    Output output_;
    GstVideoInfo layout_{};
    /// Not downstream's pool, since a stream at a fixed rate keeps its newest buffer to repeat it.
    ObjectPtr<GstBufferPool> pool_;
};

}  // namespace serialcam::gst
