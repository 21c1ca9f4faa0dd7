// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The pipeline of one RTSP stream, JPEG or H.264 (with the encoder's settings), and the thread that
// pushes a camera's newest picture into it 20 times a second, decoded first for H.264.

#pragma once

#include "gst/packer.hpp"
#include "tools/serve/camera_pipeline.hpp"

namespace serialcam::serve {

enum class Codec { jpeg, h264 };

/// Pictures are repeated at a rate far above most cameras', because players read about twenty
/// frames before they show the first.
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
