// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/downstream.hpp"

#include <algorithm>
#include <string_view>

namespace serialcam::gst {
namespace {

/// Ends the walk in a pipeline that has a loop.
constexpr int deepest = 256;

std::vector<ObjectPtr<GstPad>> links_within(GstPad* pad)
{
    std::vector<ObjectPtr<GstPad>> pads;
    if (const Owned<GstIterator, gst_iterator_free> links{gst_pad_iterate_internal_links(pad)};
        links) {
        for (GValue link{}; gst_iterator_next(links.get(), &link) == GST_ITERATOR_OK;
             g_value_unset(&link)) {
            pads.emplace_back(GST_PAD(g_value_dup_object(&link)));
        }
    }
    return pads;
}

bool is_autoplugged(GstElement* element)
{
    const ObjectPtr<GstObject> parent{gst_object_get_parent(GST_OBJECT(element))};
    return std::string_view{G_OBJECT_TYPE_NAME(element)} == "GstTypeFindElement" && parent &&
           !GST_IS_PIPELINE(parent.get());
}

bool is_classed_as(GstElement* element, std::string_view word)
{
    const char* const kind = gst_element_get_metadata(element, GST_ELEMENT_METADATA_KLASS);
    return kind != nullptr && std::string_view{kind}.find(word) != std::string_view::npos;
}

bool is_splitter(GstElement* element)
{
    return GST_IS_BIN(element) && is_classed_as(element, "Muxer");
}

bool is_mp4_muxer(GstElement* element)
{
    const std::string_view type{G_OBJECT_TYPE_NAME(element)};
    return type == "GstMP4Mux" || type == "GstQTMux";
}

}  // namespace

bool is_file_sink(GstElement* element)
{
    return is_classed_as(element, "Sink/File");
}

Downstream::Downstream(GstPad* source_pad)
{
    follow(source_pad, 0, false);
}

void Downstream::follow(GstPad* source_pad, int depth, bool is_shared)
{
    ObjectPtr<GstPad> pad{gst_pad_get_peer(source_pad)};
    if (!pad || depth == deepest) {
        return;
    }
    if (const ObjectPtr<GstElement> element{gst_pad_get_parent_element(pad.get())}; element) {
        has_player = has_player || is_autoplugged(element.get());
        has_splitter = has_splitter || is_splitter(element.get());
        has_mp4_muxer = has_mp4_muxer || is_mp4_muxer(element.get());
        has_scaler = has_scaler || is_classed_as(element.get(), "Scaler") ||
                     is_classed_as(element.get(), "Compositor");
    }
    if (!is_shared) {
        own_pads.emplace_back(GST_PAD(gst_object_ref(pad.get())));
    }
    const auto onward = links_within(pad.get());
    for (const auto& next : onward) {
        follow(next.get(), depth + 1, is_shared || links_within(next.get()).size() > 1);
    }
    if (onward.empty() && std::ranges::count(ends, pad) == 0) {
        ends.push_back(std::move(pad));
    }
}

}  // namespace serialcam::gst
