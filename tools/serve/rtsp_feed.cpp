// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/rtsp_feed.hpp"

#include <gst/app/gstappsrc.h>

namespace serialcam::service {
namespace {

/// Frames a second, of the quick repeats.
constexpr int frame_rate = 20;
constexpr int frames_between_key_frames = 40;
/// Keeps two frames from getting the same time in a client's file.
constexpr Duration least_spacing = 5ms;
/// FFmpeg studies 20 to 30 frames of a new stream before it shows the first.
constexpr int repeats_for_new_client = 50;
/// DESCRIBE is answered only once a frame has come. A new stream waits this long for the camera's
/// first picture, and then starts with a notice. Frigate gives up on DESCRIBE after 5 s.
constexpr Duration notice_delay = 700ms;

/// How a picture is repeated: first a few times at `frame_rate`, since a player shows a frame only
/// when more have come, and then at `idle_rate`.
struct Repeats {
    int quick;
    int idle_rate;
};
constexpr Repeats jpeg_repeats{.quick = 3, .idle_rate = 4};
/// FFmpeg's H.264 decoder holds a frame for each of its threads, and has up to 16. A player that
/// shows frames at their times, such as mpv, falls behind by all of those.
constexpr Repeats h264_repeats{.quick = 16, .idle_rate = 12};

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
    // With a fixed quantiser, a repeat costs almost no bits. A fixed bit rate would be filled.
    return concat("( appsrc name=feed is-live=true format=time do-timestamp=true max-bytes=0 "
                  "max-buffers=2 leaky-type=downstream ! ",
                  codec == Codec::jpeg
                      ? "jpegforrtp ! rtpjpegpay"
                      : concat("videoscale ! video/x-raw,width=[2,8192,2],height=[2,8192,2] ! "
                               "x264enc tune=zerolatency threads=1 speed-preset=ultrafast "
                               "pass=quant quantizer=26 key-int-max=",
                               frames_between_key_frames,
                               " ! video/x-h264,stream-format=byte-stream ! rtph264pay"),
                  " name=pay0 )");
}

RtspFeed::RtspFeed(CameraView& view, Codec codec, GstElement* bin)
    : view_{view}, viewer_{view.add_viewer()}, codec_{codec},
      source_{gst_bin_get_by_name(GST_BIN(bin), "feed")},
      thread_{[this](const std::stop_token& stop) { run(stop); }}
{
}

RtspFeed::SamplePtr RtspFeed::prepare(const Frame& frame) const
{
    return sample_of(frame, codec_ == Codec::h264 ? "video/x-raw, format=I420, colorimetry=bt601"
                                                  : "image/jpeg");
}

void RtspFeed::note_new_client()
{
    has_new_client_ = true;
    view_.notifier().notify();
}

void RtspFeed::push(GstSample* sample) const
{
    auto* const source = GST_APP_SRC(source_.get());
    auto* const buffer = gst_buffer_copy(gst_sample_get_buffer(sample));  // It shares the memory.
    buffer->pts = buffer->dts = GST_CLOCK_TIME_NONE;
    gst_app_src_set_caps(source, gst_sample_get_caps(sample));
    gst_app_src_push_buffer(source, buffer);
}

void RtspFeed::run(const std::stop_token& stop)
{
    auto& clock = steady_clock();
    auto& notifier = view_.notifier();
    const std::stop_callback on_stop{stop, [&notifier] { notifier.notify(); }};
    const auto& repeats = codec_ == Codec::h264 ? h264_repeats : jpeg_repeats;
    const auto started_at = clock.now();
    FramePtr shown;
    SamplePtr sample;
    int quick_repeats = 0;
    Time due;
    Time pushed_at;
    for (auto woken = notifier.token(); !stop.stop_requested(); woken = notifier.token()) {
        const auto now = clock.now();
        if (has_new_client_.exchange(false)) {
            quick_repeats = repeats_for_new_client;
            due = pushed_at + least_spacing;
        }
        const bool holds_notice_back =
            now < started_at + notice_delay && view_.showing() == CameraView::Showing::waiting;
        if (const auto frame = holds_notice_back ? shown : view_.shown().frame; frame != shown) {
            shown = frame;
            try {
                sample = prepare(*frame);
            } catch (const Error& error) {
                g_printerr("serialcam: warning: %s\n", error.what());
            }
            quick_repeats = std::max(quick_repeats, repeats.quick);
            due = pushed_at + least_spacing;
        }
        if (now >= due) {
            const bool is_flowing = sample && GST_STATE(source_.get()) == GST_STATE_PLAYING;
            due = now + Duration{1s} /
                            (quick_repeats > 0 || !is_flowing ? frame_rate : repeats.idle_rate);
            if (is_flowing) {
                push(sample.get());
                pushed_at = now;
                quick_repeats = std::max(quick_repeats - 1, 0);
            }
        }
        clock.sleep_until(due, woken);
    }
}

}  // namespace serialcam::service
