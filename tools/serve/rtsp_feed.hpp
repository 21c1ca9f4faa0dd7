// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "gst/packer.hpp"
#include "tools/serve/camera_pipeline.hpp"

namespace serialcam::serve {

enum class Codec { jpeg, h264 };

/// Feeds an RTSP stream with a station's newest picture, over and over, on a thread of its own.
/// The rate is far above most cameras', because players study some twenty frames before they show
/// one.
class RtspFeed {
public:
    /// The stream's pipeline, for gst-rtsp-server.
    static std::string description(Codec codec);

    /// `bin` was made from description().
    RtspFeed(const CameraPipeline& pipeline, Codec codec, GstElement* bin);

private:
    using SamplePtr = gst::MiniObjectPtr<GstSample>;

    void run(const std::stop_token& stop);
    [[nodiscard]] SamplePtr prepare(const Frame& frame) const;

    const CameraPipeline& pipeline_;
    Codec codec_;
    gst::ObjectPtr<GstElement> source_;
    std::jthread thread_;
};

}  // namespace serialcam::serve
