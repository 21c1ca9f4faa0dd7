// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/caps.hpp"

#include "protocol/base/error.hpp"
#include "protocol/image/convert.hpp"

#include <algorithm>

namespace serialcam::gst {
namespace {

/// Frames per second, if downstream needs a fixed rate but allows a range.
constexpr int usual_rate = 10;

struct EncodingNames {
    const char* name;
    const char* caps;
};

EncodingNames names_of(Encoding encoding)
{
    switch (encoding) {
    case Encoding::jpeg:
        return {"JPEG", "image/jpeg, parsed=true"};
    case Encoding::i420:
        // The colorimetries are JPEG's full range, the same without transfer function and
        // primaries, and two of limited range.
        return {"I420", "video/x-raw, format=I420, chroma-site=jpeg, "
                        "colorimetry=(string){1:4:7:1, 1:4:0:0, bt601, bt709}"};
    case Encoding::gray8:
        return {"GRAY8", "video/x-raw, format=GRAY8"};
    case Encoding::rgb16:
        return {"RGB16", "video/x-raw, format=RGB16"};
    case Encoding::yuy2:
        return {"YUY2", "video/x-raw, format=YUY2"};
    case Encoding::rgb:
        return {"RGB", "video/x-raw, format=RGB"};
    case Encoding::bayer:
        break;
    }
    return {"Bayer", "video/x-bayer, format=rggb"};
}

CapsPtr make_caps(Encoding encoding, const std::string& width, const std::string& height)
{
    return CapsPtr{gst_caps_from_string(
        concat(
            names_of(encoding).caps, ", width=", width, ", height=", height,
            ", framerate=[0/1, 2147483647/1], pixel-aspect-ratio=1/1, interlace-mode=progressive")
            .c_str())};
}

CapsPtr make_caps(Encoding encoding, const Format& size)
{
    return make_caps(encoding, concat(size.width), concat(size.height));
}

void merge(CapsPtr& into, CapsPtr more)
{
    into.reset(gst_caps_merge(into.release(), more.release()));
}

std::string describe(const std::vector<Format>& formats)
{
    std::string text;
    std::vector<Encoding> described;
    for (const auto& first : formats) {
        if (std::ranges::count(described, first.encoding) > 0) {
            continue;
        }
        described.push_back(first.encoding);
        auto sizes = formats;
        std::erase_if(sizes, [&](const Format& other) { return other.encoding != first.encoding; });
        std::ranges::sort(sizes, {}, &Format::pixels);
        text +=
            concat(text.empty() ? "" : "; ",
                   listing_of(outputs_of(first.encoding),
                              [](Encoding output) { return names_of(output).name; }),
                   " at ", listing_of(sizes, [](const Format& size) { return size.size_name(); }));
    }
    return text;
}

/// Takes the first colorimetry of `offer` that `structure` allows, whatever order that has them in.
void choose_colour(GstStructure* structure, const GstStructure* offer)
{
    const auto* const offered = gst_structure_get_value(offer, "colorimetry");
    for (guint i = 0; offered != nullptr && i < gst_value_list_get_size(offered); ++i) {
        const auto* const colour = gst_value_list_get_value(offered, i);
        if (gst_value_intersect(nullptr, colour,
                                gst_structure_get_value(structure, "colorimetry")) != FALSE) {
            gst_structure_set_value(structure, "colorimetry", colour);
            return;
        }
    }
}

/// Whether downstream's first choice is I420 in limited range. A videoconvert in between takes
/// GRAY8 too, but would only change the label of its levels.
bool asks_for_limited_range(const GstCaps* wanted)
{
    const CapsPtr limited{
        gst_caps_from_string("video/x-raw, format=I420, colorimetry={bt601, bt709}")};
    return gst_caps_get_size(wanted) > 0 &&
           gst_structure_is_subset(gst_caps_get_structure(wanted, 0),
                                   gst_caps_get_structure(limited.get(), 0)) != FALSE;
}

const char* sampling_of(const JpegHeader& header)
{
    if (header.components == 1) {
        return "GRAYSCALE";
    }
    if (header.is_rgb) {
        return "RGB";
    }
    switch (header.across * 10 + header.down) {
    case 11:
        return "YCbCr-4:4:4";
    case 21:
        return "YCbCr-4:2:2";
    case 22:
        return "YCbCr-4:2:0";
    case 41:
        return "YCbCr-4:1:1";
    default:
        return nullptr;
    }
}

}  // namespace

Duration Output::time_of(std::uint64_t count) const
{
    return Duration{gst_util_uint64_scale(count, GST_SECOND * rate_denominator, rate_numerator)};
}

std::uint64_t Output::count_in(Duration time) const
{
    return gst_util_uint64_scale(time.count(), rate_numerator, GST_SECOND * rate_denominator);
}

CapsPtr template_caps(const std::vector<Encoding>& own)
{
    CapsPtr caps{gst_caps_new_empty()};
    for (const auto encoding : own) {
        for (const auto output : outputs_of(encoding)) {
            merge(caps, make_caps(output, "[1, 65535]", "[1, 65535]"));
        }
    }
    return caps;
}

CapsPtr offered_caps(const std::vector<Format>& formats)
{
    CapsPtr caps{gst_caps_new_empty()};
    for (const auto& format : formats) {
        for (const auto output : outputs_of(format.encoding)) {
            merge(caps, make_caps(output, format));
        }
    }
    return caps;
}

Output choose_output(const std::vector<Format>& formats, GstCaps* wanted, bool for_player,
                     const std::string& device)
{
    for (const auto& format : formats) {
        const auto takes = [&](Encoding encoding) {
            return gst_caps_can_intersect(wanted, make_caps(encoding, format).get()) != FALSE;
        };
        for (const auto encoding : outputs_of(format.encoding)) {
            const auto offer = make_caps(encoding, format);
            CapsPtr caps{gst_caps_intersect_full(wanted, offer.get(), GST_CAPS_INTERSECT_FIRST)};
            if (gst_caps_is_empty(caps.get()) != FALSE ||
                (for_player && encoding == Encoding::bayer) ||
                (encoding == Encoding::gray8 && asks_for_limited_range(wanted) &&
                 takes(Encoding::i420))) {
                continue;
            }
            caps.reset(gst_caps_make_writable(gst_caps_truncate(caps.release())));
            choose_colour(gst_caps_get_structure(caps.get(), 0),
                          gst_caps_get_structure(offer.get(), 0));
            auto* const structure = gst_caps_get_structure(caps.get(), 0);
            const StructurePtr free{gst_structure_copy(structure)};
            gst_structure_set(free.get(), "framerate", GST_TYPE_FRACTION, 0, 1, nullptr);
            const bool may_be_free = gst_structure_can_intersect(structure, free.get()) != FALSE;
            gst_structure_fixate_field_nearest_fraction(structure, "framerate",
                                                        may_be_free ? 0 : usual_rate, 1);
            gst_structure_fixate(structure);
            Output output{format, encoding, 0, 1, std::move(caps)};
            gst_structure_get_fraction(structure, "framerate", &output.rate_numerator,
                                       &output.rate_denominator);
            return output;
        }
    }
    const std::string asked = StringPtr{gst_caps_to_string(wanted)}.get();
    throw Error{Error::Kind::format,
                device,
                " cannot make the pictures that the pipeline asks for",
                asked.size() < 160 ? " (" + asked + ")" : "",
                ". It offers ",
                describe(formats),
                ". Ask for one of those, or add videoconvert and videoscale."};
}

CapsPtr with_header(const GstCaps* caps, const JpegHeader& header)
{
    CapsPtr full{gst_caps_copy(caps)};
    gst_caps_set_simple(full.get(), "sof-marker", G_TYPE_INT, header.sof, "colorspace",
                        G_TYPE_STRING,
                        header.components == 1 ? "GRAY"
                        : header.is_rgb        ? "sRGB"
                                               : "sYUV",
                        nullptr);
    if (const char* const sampling = sampling_of(header)) {
        gst_caps_set_simple(full.get(), "sampling", G_TYPE_STRING, sampling, nullptr);
    }
    return full;
}

}  // namespace serialcam::gst
