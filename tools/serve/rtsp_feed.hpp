// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The pipeline of one RTSP stream, JPEG or H.264 (with the encoder's settings), and the thread that
// pushes what the camera's view shows into it, decoded first for H.264.

#pragma once

#include "gst/packer.hpp"
#include "tools/serve/camera_view.hpp"

namespace serialcam::service {

enum class Codec { jpeg, h264 };

/// A new picture goes out at once, and is then repeated: quickly while a player may be waiting for
/// more frames before it shows one, and slowly after that, so that no client times out.
class RtspFeed {
public:
    /// The stream's pipeline, for gst-rtsp-server.
    static std::string description(Codec codec);

    /// `bin` was made from description().
    RtspFeed(CameraView& view, Codec codec, GstElement* bin);

    /// Call it when a client starts to play. Any thread may.
    void note_new_client();

private:
    using SamplePtr = gst::MiniObjectPtr<GstSample>;

    void run(const std::stop_token& stop);
    void push(GstSample* sample) const;
    [[nodiscard]] SamplePtr prepare(const Frame& frame) const;

    const CameraView& view_;
    CameraView::Viewer viewer_;
    Codec codec_;
    gst::ObjectPtr<GstElement> source_;
    std::atomic<bool> has_new_client_ = true;
    std::jthread thread_;
};

}  // namespace serialcam::service
