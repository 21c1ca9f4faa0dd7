// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/stream.hpp"

#include "gst/downstream.hpp"

#include <utility>

namespace serialcam::gst {
namespace {

/// The latency that is reported until the camera answers, so that a mixer does not start without
/// this source's caps. An Arduino that restarts when its port opens takes 4 s.
constexpr Duration time_to_answer = 6s;

/// Far enough apart for any container to give two pictures two times.
constexpr Duration least_spacing = 20ms;

void add_wall_clock(GstBuffer* buffer, Duration unix_time)
{
    const CapsPtr reference{gst_caps_new_empty_simple("timestamp/x-unix")};
    gst_buffer_add_reference_timestamp_meta(buffer, reference.get(), unix_time.count(),
                                            GST_CLOCK_TIME_NONE);
}

}  // namespace

Stream::Stream(GstBaseSrc* source, const DeviceType& type)
    : ElementSession{GST_ELEMENT(source), type}, source_{source}, capture_{session()}
{
}

Stream::~Stream()
{
    capture_.stop();
}

void Stream::start()
{
    run_ = std::make_unique<Run>();
    capture_.start();
    if (const auto formats = capture_.formats(); !formats.empty()) {
        run_->latency.guess(capture_.expected_transfer(formats.front()));
    }
    reported_latency_ = run_->latency.get();
}

void Stream::stop()
{
    capture_.stop();
    end_stream();
    // A handler of a pad's event or caps can stop the element from inside create().
    if (!is_streaming_thread()) {
        run_.reset();
    }
    reported_latency_ = Duration{};
}

Duration Stream::latency()
{
    const Duration known = reported_latency_;
    return known > 0s || session().settings().flag("wait-for-device") ? known : time_to_answer;
}

void Stream::set_flushing(bool flushing)
{
    flushing_ = flushing;
    capture_.notifier().notify();
}

void Stream::renegotiate()
{
    renegotiate_ = true;
    capture_.notifier().notify();
}

void Stream::failed(const Error& /*error*/)
{
    capture_.notifier().notify();
}

GstFlowReturn Stream::create(GstBuffer** buffer)
{
    const bool live = gst_base_src_is_live(source_) != FALSE;
    for (auto woken = capture_.notifier().token(); !flushing_;
         woken = capture_.notifier().token()) {
        if (capture_.is_finished()) {
            return GST_FLOW_EOS;
        }
        if (auto next = live ? next_live(woken) : next_stored(woken)) {
            *buffer = next.release();
            return GST_FLOW_OK;
        }
    }
    return GST_FLOW_FLUSHING;
}

void Stream::throw_if_failed()
{
    if (const auto failure = session().failure(); failure && capture_.is_empty()) {
        throw Error{*failure};
    }
}

void Stream::wait_for_notification(const std::stop_token& woken)
{
    throw_if_failed();
    session().clock().sleep_until(never, woken);
}

BufferPtr Stream::next_stored(const std::stop_token& woken)
{
    auto captured = capture_.take();
    if (!captured) {
        if (const auto formats = capture_.formats();
            !formats.empty() && !run_->packer && Downstream{source_->srcpad}.has_player) {
            negotiate(formats);
        }
        wait_for_notification(woken);
        return {};
    }
    negotiate({captured->picture.format});
    accept(std::move(*captured), {});
    if (!run_->newest) {
        return {};
    }
    // Stored pictures have no times of their own. Without a fixed rate, each lasts a second.
    const auto& output = run_->packer->output();
    const auto time_of = [&](std::uint64_t count) -> Duration {
        return output.has_fixed_rate() ? output.time_of(count) : std::chrono::seconds{count};
    };
    auto pts = time_of(run_->count);
    if (run_->for_player && GST_STATE(source_) == GST_STATE_PLAYING) {
        // A player drops late buffers, and a download takes far longer than a picture is shown.
        pts = std::max(pts, RunningTime{element(), session().clock()}.now());
    }
    return emit(pts, time_of(run_->count + 1) - time_of(run_->count));
}

BufferPtr Stream::next_live(const std::stop_token& woken)
{
    const auto formats = capture_.formats();
    if (formats.empty() || !capture_.is_playing()) {
        wait_for_notification(woken);
        return {};
    }
    RunningTime time{element(), session().clock()};
    gst_object_sync_values(GST_OBJECT(source_), std::max(time.now(), Duration{}).count());
    // When the camera changes its size, the pictures from before the change go out first.
    const bool has_earlier =
        run_->packer && capture_.next_format() == run_->packer->output().source;
    negotiate(has_earlier ? run_->negotiated_for : formats);

    const bool fixed = run_->packer->output().has_fixed_rate();
    const bool had_frame = run_->newest.has_value();
    while (auto captured = capture_.take()) {
        const auto exposed_at = time.of(captured->picture.exposed_at) + captured->paused;
        accept(std::move(*captured), exposed_at);
        if (!fixed && run_->newest) {
            auto buffer = emit(std::max(exposed_at, run_->earliest_pts), run_->newest->cycle);
            // A picture from just before PLAYING gets PTS 0. The next must not get the same time.
            run_->earliest_pts = std::max(run_->earliest_pts, exposed_at < 0s ? least_spacing : 0s);
            return buffer;
        }
    }
    if (!run_->newest) {
        wait_for_notification(woken);
        return {};
    }
    if (!had_frame) {
        place_on_grid(time.now());
    }
    return next_on_grid(time, woken);
}

void Stream::place_on_grid(Duration now)
{
    auto& run = *run_;
    const auto wait = std::min(run.latency.get(), period());
    const auto due = std::max({run.newest->exposed_at, now - wait, run.earliest_pts});
    if (!run.grid) {
        run.grid = {due};
        return;
    }
    auto& [origin, index] = *run.grid;
    const auto& output = run.packer->output();
    if (due >= origin + output.time_of(index + 1)) {
        index = output.count_in(due - origin);
        run.discont = true;
    }
}

BufferPtr Stream::next_on_grid(RunningTime& time, const std::stop_token& woken)
{
    auto& [origin, index] = *run_->grid;
    const auto& output = run_->packer->output();
    const auto tick = origin + output.time_of(index);
    capture_.align(time.to_local(tick));

    // A tick waits for its own picture for as long as the reported latency allows.
    const auto deadline = tick + latency();
    const bool has_its_own = run_->newest->fresh && run_->newest->exposed_at >= tick - period() / 4;
    if (!has_its_own) {
        if (!run_->newest->fresh) {
            throw_if_failed();
        }
        if (time.now() < deadline) {
            time.sleep_until(deadline, woken);
            return {};
        }
    }
    return emit(tick, origin + output.time_of(++index) - tick);
}

Duration Stream::period() const
{
    const auto& output = run_->packer->output();
    return output.has_fixed_rate() ? std::max(output.time_of(1), Duration{1}) : 0s;
}

void Stream::negotiate(const std::vector<Format>& formats)
{
    auto& run = *run_;
    const bool asked = renegotiate_.exchange(false);
    if (gst_pad_check_reconfigure(source_->srcpad) == FALSE && !asked &&
        formats == run.negotiated_for) {
        return;
    }
    const CapsPtr wanted{gst_pad_peer_query_caps(source_->srcpad, nullptr)};
    run.for_player = Downstream{source_->srcpad}.has_player;
    auto output = choose_output(formats, wanted.get(), run.for_player,
                                value_of<std::string>(session().info(), "device"));
    run.negotiated_for = formats;
    if (run.packer &&
        gst_caps_is_equal(run.packer->output().caps.get(), output.caps.get()) != FALSE &&
        run.packer->output().source == output.source) {
        capture_.set_target({output.source, period()}, run.negotiated_for);
        return;
    }
    if (run.count > 0) {
        warn_if_resizing_breaks_mp4(run.packer->output().source, output.source);
    }
    // A new size or format leaves the grid as it is. The last picture fills it until the next one
    // comes, unless downstream asked for the change and no longer takes that picture.
    if (!run.packer || !run.packer->output().has_rate_of(output)) {
        run.grid.reset();
    }
    if (!run.grid || (run.newest && gst_caps_can_intersect(
                                        wanted.get(), run.newest->packed.caps.get()) == FALSE)) {
        run.newest.reset();
    }
    // Keep the latency while the last picture is repeated. With a lower one, the next tick would
    // stop waiting before the first picture of the new size has come.
    if (!run.newest && (!run.packer || run.packer->output().source != output.source)) {
        run.latency.guess(capture_.expected_transfer(output.source));
    }
    run.packer.emplace(std::move(output));
    report_latency();
    capture_.set_target({run.packer->output().source, period()}, run.negotiated_for);
    if (!run.newest) {
        announce();
    }
}

void Stream::warn_if_resizing_breaks_mp4(const Format& from, const Format& to)
{
    // An MP4 muxer accepts the new size without an error, and writes a file that does not play.
    const Downstream downstream{source_->srcpad};
    if (from.size_name() != to.size_name() && downstream.has_mp4_muxer && !downstream.has_scaler) {
        warn(Error{Error::Kind::format,
                   concat("The pictures from ", value_of<std::string>(session().info(), "device"),
                          " change from ", from.size_name(), " to ", to.size_name(),
                          ", which can spoil an MP4 file. Put keepsize before the encoder.")});
    }
}

void Stream::announce()
{
    // Hold JPEG caps back until the first picture's header completes them, since muxers do not
    // accept a change of caps.
    const auto& output = run_->packer->output();
    const bool opens_player = run_->for_player && !run_->sent_caps;
    if (output.encoding != Encoding::jpeg || opens_player) {
        send_caps(output.caps.get());
    }
    if (opens_player) {
        // A player or a discoverer waits for preroll, and gives up sooner than a picture may come.
        gst_pad_push_event(source_->srcpad, gst_event_new_segment(&source_->segment));
        gst_pad_push_event(source_->srcpad, gst_event_new_gap(0, 0));
    }
}

void Stream::accept(CapturedPicture captured, Duration exposed_at)
{
    auto& run = *run_;
    run.discont = run.discont || captured.after_loss;
    if (captured.picture.format != run.packer->output().source) {
        if (captured.triggered) {
            capture_.trigger();
        }
        return;
    }
    const auto age = session().clock().now() - captured.picture.exposed_at;
    const auto unix_time = unix_now() - age;
    std::optional<ExifTags> exif;
    if (session().settings().flag("exif")) {
        exif = session().type().exif_tags(session().info(), session().settings(), unix_time);
    }
    try {
        run.newest = {run.packer->pack(std::move(captured.picture), exif), exposed_at,
                      captured.cycle};
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::damaged) {
            throw;
        }
        ++session().counters().damaged;
        run.discont = true;
        warn(error);
        return;
    }
    add_wall_clock(run.newest->packed.buffer.get(), unix_time);
    run.latency.record(captured.transfer);
    report_latency();
}

void Stream::report_latency()
{
    // At a fixed rate no tick waits longer than a period: it takes the newest picture there is.
    const auto latency =
        period() > 0s ? std::min(run_->latency.get(), period()) : run_->latency.get();
    if (reported_latency_.exchange(latency) != latency && gst_base_src_is_live(source_) != FALSE) {
        tell_application([](GstElement* source) {
            gst_element_post_message(source, gst_message_new_latency(GST_OBJECT(source)));
        });
    }
}

void Stream::send_caps(GstCaps* caps)
{
    if (run_->sent_caps && gst_caps_is_equal(run_->sent_caps.get(), caps) != FALSE) {
        return;
    }
    if (!run_->sent_caps) {
        auto* const tags =
            gst_tag_list_new(GST_TAG_DEVICE_MODEL,
                             value_of<std::string>(session().info(), "model").c_str(), nullptr);
        send_before_buffer(gst_event_new_tag(tags));
    }
    // If downstream refuses, pushing the buffer fails, and the base class reports or renegotiates.
    if (gst_base_src_set_caps(source_, caps) != FALSE) {
        gst_base_src_negotiate(source_);  // For the allocation query that goes with new caps.
    }
    run_->sent_caps.reset(gst_caps_ref(caps));
}

void Stream::send_before_buffer(GstEvent* event)
{
    // The base class queues it behind the segment. gst_element_send_event() would take the state
    // lock, which a thread that is stopping this one holds.
    GST_ELEMENT_GET_CLASS(element())->send_event(element(), event);
}

void Stream::ask_for_key_frame(Duration pts)
{
    // Encoders count frames between key frames, which at a free rate can be many minutes.
    const std::chrono::milliseconds interval{session().settings().number("key-frame-interval")};
    auto& last = run_->key_frame_at;
    if (last && (interval == 0s || period() > 0s || pts < *last + interval)) {
        return;
    }
    if (last) {
        // With a time in it, x264enc on 1.22 heeds only the first request.
        send_before_buffer(gst_video_event_new_downstream_force_key_unit(
            GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, TRUE,
            ++run_->key_frames));
    }
    last = pts;
}

BufferPtr Stream::emit(Duration pts, Duration duration)
{
    auto& run = *run_;
    send_caps(run.newest->packed.caps.get());
    ask_for_key_frame(pts);
    const bool fresh = std::exchange(run.newest->fresh, false);
    BufferPtr buffer;
    if (run.grid) {
        buffer.reset(gst_buffer_copy(run.newest->packed.buffer.get()));  // It shares the memory.
    } else {
        buffer = std::move(run.newest->packed.buffer);
        run.newest.reset();
    }
    buffer->pts = pts.count();
    if (gst_base_src_get_do_timestamp(source_) != FALSE) {
        buffer->dts = buffer->pts;  // The base class would put the arrival here, after the PTS.
    }
    buffer->duration = duration.count();
    buffer->offset = run.count++;
    buffer->offset_end = run.count;
    run.earliest_pts = pts + 1ns;
    if (!fresh) {
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_GAP);
    } else if (std::exchange(run.discont, false)) {
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    }
    ++(fresh ? session().counters().pictures : session().counters().repeats);
    return buffer;
}

}  // namespace serialcam::gst
