// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The GstBaseTransform code that keepsize and jpegforrtp share. Each of them implements Filter, and
// register_filter() makes an element of it.

#pragma once

#include "gst/smart_pointers.hpp"

#include <array>
#include <memory>

namespace serialcam::gst {

/// The fields of caps that can change from one of a camera's pictures to the next.
inline constexpr std::array picture_fields{"width", "height", "sof-marker", "colorspace",
                                           "sampling"};

/// Turns each input picture into one output picture.
class Filter {
public:
    virtual ~Filter() = default;

    /// Turn caps of the input into those that the output would have, and the other way round. The
    /// fields need not be fixed. Any thread may call these two.
    virtual void to_output_caps(GstStructure* caps) const = 0;
    virtual void to_input_caps(GstStructure* caps) const = 0;

    virtual void set_caps(GstCaps* input, GstCaps* output) = 0;
    /// Error::Kind::damaged costs only this picture, with a warning.
    virtual BufferPtr process(BufferPtr picture) = 0;
    /// Forgets the stream.
    virtual void stop() = 0;
};

struct FilterDescription {
    const char* element_name;
    const char* type_name;
    const char* long_name;
    const char* classification;
    const char* description;
    /// The template caps of both pads.
    const char* caps;
    std::unique_ptr<Filter> (*make)();
};

/// `description` must live for ever.
bool register_filter(GstPlugin* plugin, const FilterDescription& description);

/// Gives `made` the times, flags and wall-clock time of `original`.
BufferPtr with_times_of(BufferPtr made, GstBuffer* original);

}  // namespace serialcam::gst
