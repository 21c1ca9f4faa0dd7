// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/rtsp_feed.hpp"

#include <gst/app/gstappsrc.h>

namespace serialcam::serve {
namespace {

constexpr int frame_rate = 20;

gst::MiniObjectPtr<GstSample> sample_of(const Frame& frame, const std::string& caps)
{
    const gst::CapsPtr wanted{
        gst_caps_from_string(concat(caps, ", framerate=", frame_rate, "/1").c_str())};
    gst::Packer packer{gst::choose_output({frame.format}, wanted.get(), false, "The camera")};
    const auto packed = packer.pack({.format = frame.format, .data = frame.jpeg});
    return gst::MiniObjectPtr<GstSample>{
        gst_sample_new(packed.buffer.get(), packed.caps.get(), nullptr, nullptr)};
}

}  // namespace

std::string RtspFeed::description(Codec codec)
{
    // The H.264 is a byte stream, so that x264 itself puts its parameter sets before each key
    // frame. With more than one thread, x264 cuts each frame into slices. A client that joins
    // between two slices of a key frame then shows half a picture until the next key frame.
    return concat("( appsrc name=feed is-live=true format=time do-timestamp=true max-bytes=0 "
                  "max-buffers=2 leaky-type=downstream ! ",
                  codec == Codec::jpeg
                      ? "jpegforrtp ! rtpjpegpay"
                      : concat("videoscale ! video/x-raw,width=[2,8192,2],height=[2,8192,2] ! "
                               "x264enc tune=zerolatency threads=1 speed-preset=veryfast "
                               "key-int-max=",
                               frame_rate,
                               " ! video/x-h264,stream-format=byte-stream ! rtph264pay"),
                  " name=pay0 )");
}

RtspFeed::RtspFeed(const CameraPipeline& pipeline, Codec codec, GstElement* bin)
    : pipeline_{pipeline}, codec_{codec}, source_{gst_bin_get_by_name(GST_BIN(bin), "feed")},
      thread_{[this](const std::stop_token& stop) { run(stop); }}
{
}

RtspFeed::SamplePtr RtspFeed::prepare(const Frame& frame) const
{
    return sample_of(frame, codec_ == Codec::h264 ? "video/x-raw, format=I420, colorimetry=bt601"
                                                  : "image/jpeg");
}

void RtspFeed::run(const std::stop_token& stop)
{
    auto& clock = steady_clock();
    auto* const source = GST_APP_SRC(source_.get());
    FramePtr shown;
    SamplePtr sample;
    for (auto tick = clock.now(); !stop.stop_requested(); clock.sleep_until(tick, stop)) {
        tick = std::max<Time>(tick + Duration{1s} / frame_rate, clock.now());
        if (const auto frame = pipeline_.newest(); frame != shown) {
            shown = frame;
            try {
                sample = prepare(*frame);
            } catch (const Error& error) {
                g_printerr("serialcam: warning: %s\n", error.what());
            }
        }
        if (sample && GST_STATE(source) == GST_STATE_PLAYING) {
            auto* const buffer =
                gst_buffer_copy(gst_sample_get_buffer(sample.get()));  // It shares the memory.
            buffer->pts = buffer->dts = GST_CLOCK_TIME_NONE;
            gst_app_src_set_caps(source, gst_sample_get_caps(sample.get()));
            gst_app_src_push_buffer(source, buffer);
        }
    }
}

}  // namespace serialcam::serve
