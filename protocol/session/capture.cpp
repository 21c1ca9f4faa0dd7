// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/session/capture.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

constexpr std::size_t queue_size = 2;
/// So many damaged pictures in a row count as losing the camera.
constexpr int damage_limit = 5;
/// A camera that answers, but is lost this often before its first picture, has never worked.
constexpr int early_loss_limit = 3;
/// Every pipeline passes through PAUSED as it starts. A shorter stay than this does not count as a
/// pause, so that a picture that the driver received while connecting is not dropped.
constexpr Duration shortest_first_pause = 500ms;
constexpr std::size_t pauses_kept = 64;

}  // namespace

void Capture::start()
{
    thread_ = {};
    const bool is_live = session_.type().is_live(session_.settings());
    thread_.live = is_live;
    session_.start(*this);
    const auto now = session_.clock().now();
    const std::lock_guard lock{mutex_};
    if (is_live && !shared_.playing) {
        shared_.pauses.push_back({now});
    }
}

void Capture::stop()
{
    session_.stop();
    const std::lock_guard lock{mutex_};
    shared_ = {};
}

std::vector<Format> Capture::formats() const
{
    const std::lock_guard lock{mutex_};
    return shared_.formats;
}

Duration Capture::expected_transfer(const Format& format) const
{
    const std::lock_guard lock{mutex_};
    const auto bytes = format.encoding == Encoding::jpeg
                           ? format.pixels() / 6
                           : format.pixels() * bytes_per_pixel(format.encoding);
    return wire_time(bytes, shared_.baud);
}

void Capture::set_target(const Target& target, const std::vector<Format>& offer)
{
    {
        const std::lock_guard lock{mutex_};
        shared_.target_offer = offer;
        if (std::exchange(shared_.target, target) != target) {
            shared_.tick.reset();
        }
    }
    session_.wake();
}

void Capture::align(Time tick)
{
    const std::lock_guard lock{mutex_};
    shared_.tick = tick;
}

void Capture::set_playing(bool playing)
{
    const auto now = session_.clock().now();
    {
        const std::lock_guard lock{mutex_};
        if (std::exchange(shared_.playing, playing) == playing) {
            return;
        }
        auto& pauses = shared_.pauses;
        if (!playing) {
            pauses.push_back({now});
            shared_.tick.reset();
            std::erase_if(shared_.queue, [](const CapturedPicture& one) { return !one.triggered; });
        } else if (!pauses.empty()) {
            pauses.back().until = now;
            const bool is_first = !std::exchange(shared_.has_played, true);
            if (pauses.size() > pauses_kept ||
                (is_first && now < pauses.back().from + shortest_first_pause)) {
                pauses.pop_front();
            }
        }
    }
    session_.wake();
    notifier_.notify();
}

bool Capture::is_playing() const
{
    const std::lock_guard lock{mutex_};
    return shared_.playing;
}

void Capture::trigger()
{
    const bool is_continuous = session_.settings().text("capture-mode") == "continuous";
    if (!is_continuous || session_.settings().number("picture-interval") != 0) {
        {
            const std::lock_guard lock{mutex_};
            shared_.triggers = is_continuous ? 1 : shared_.triggers + 1;
        }
        session_.wake();
    }
}

void Capture::trigger_at(Time time)
{
    {
        const std::lock_guard lock{mutex_};
        shared_.trigger_due = time;
    }
    session_.wake();
}

std::optional<CapturedPicture> Capture::take()
{
    std::unique_lock lock{mutex_};
    if (shared_.queue.empty()) {
        return std::nullopt;
    }
    const bool was_full = shared_.queue.size() == queue_size;
    auto captured = std::move(shared_.queue.front());
    shared_.queue.pop_front();
    const auto exposed_at = captured.picture.exposed_at;
    for (const auto& [from, until] : shared_.pauses) {
        if (until != never && until > exposed_at) {
            captured.paused += until - std::max(from, exposed_at);
        }
    }
    lock.unlock();
    if (was_full) {
        session_.wake();
    }
    return captured;
}

bool Capture::is_empty() const
{
    const std::lock_guard lock{mutex_};
    return shared_.queue.empty();
}

std::optional<Format> Capture::next_format() const
{
    const std::lock_guard lock{mutex_};
    return shared_.queue.empty() ? std::nullopt
                                 : std::optional{shared_.queue.front().picture.format};
}

bool Capture::is_finished() const
{
    const std::lock_guard lock{mutex_};
    return shared_.finished && shared_.queue.empty();
}

void Capture::connected(Context& context, Driver& driver)
{
    thread_.context = &context;
    thread_.camera = &dynamic_cast<Camera&>(driver);
    thread_.configured.reset();
    thread_.damaged_in_a_row = 0;
    thread_.heard_at = session_.clock().now();
    publish_formats();
}

bool Capture::should_reconnect(const Error& loss)
{
    thread_.after_loss = true;
    if (thread_.has_delivered && thread_.live) {
        return true;
    }
    return loss.kind() != Error::Kind::damaged &&
           (thread_.has_delivered || ++thread_.early_losses < early_loss_limit);
}

void Capture::publish_formats()
{
    {
        const std::lock_guard lock{mutex_};
        shared_.baud = thread_.context->channel.baud();
        if (shared_.formats == thread_.camera->formats()) {
            return;
        }
        shared_.formats = thread_.camera->formats();
    }
    thread_.configured.reset();  // The camera may have changed its size by itself.
    notifier_.notify();
}

std::optional<Capture::NextCapture> Capture::next_capture()
{
    const auto mode = session_.settings().text("capture-mode");
    const bool motion = thread_.camera->take_motion() && mode == "motion";
    const std::chrono::milliseconds wanted_interval{session_.settings().number("picture-interval")};
    const auto now = session_.clock().now();

    const std::lock_guard lock{mutex_};
    const auto target = thread_.live ? shared_.target : Target{.format = shared_.formats.front()};
    if (!target || std::ranges::count(shared_.formats, target->format) == 0 ||
        (thread_.live && !shared_.playing)) {
        return std::nullopt;
    }
    // If the formats have changed, wait for a new choice. Downstream may take the size that the
    // camera has now, and changing back could write its flash.
    if (target->format != shared_.formats.front() && shared_.target_offer != shared_.formats) {
        return std::nullopt;
    }
    const auto interval = target->period > 0s ? 0ms : wanted_interval;
    const bool needs_trigger = interval < 0s;
    if (now >= shared_.trigger_due) {
        shared_.trigger_due = never;
        shared_.triggers = std::max(shared_.triggers, 1);
    }
    if (mode == "continuous" && interval == 0s) {
        shared_.triggers = 0;
    } else if (motion && !needs_trigger &&
               (!thread_.has_delivered || now >= thread_.started_at + interval)) {
        shared_.triggers = std::max(shared_.triggers, 1);
    }
    const auto period = std::max<Duration>(target->period, interval);
    NextCapture next{*target, period, shared_.triggers > 0, Time{}, shared_.trigger_due};
    if (shared_.finished || shared_.queue.size() >= queue_size ||
        ((mode != "continuous" || needs_trigger) && !next.triggered)) {
        next.due = never;
    } else if (!next.triggered && period > 0s && shared_.tick) {
        // The next capture is due at the first tick after the last one started. The margin is for a
        // capture that started a little before its own tick.
        const auto since =
            thread_.started_at + std::min<Duration>(period / 8, 50ms) - *shared_.tick;
        const auto ticks = since / period + (since < 0s ? 0 : 1);
        next.due = *shared_.tick + ticks * period;
    }
    return next;
}

Time Capture::step()
{
    if (thread_.camera->is_exhausted()) {
        {
            const std::lock_guard lock{mutex_};
            shared_.finished = true;
        }
        notifier_.notify();
    }
    const auto next = next_capture();
    if (next && thread_.configured != next->target.format) {
        thread_.camera->configure(next->target.format);
        thread_.configured = next->target.format;
        thread_.rate_control.reset();
    } else if (next && next->due <= session_.clock().now()) {
        take_picture(*next);
    } else {
        const auto resting_from = session_.clock().now();
        thread_.camera->rest();
        thread_.rest_time += session_.clock().now() - resting_from;
        return std::min(next ? std::min(next->due, next->trigger_due) : never, ping_if_due());
    }
    publish_formats();
    return Time{};
}

Time Capture::ping_if_due()
{
    const auto& settings = session_.settings();
    const std::chrono::milliseconds interval{settings.number("ping-interval")};
    // A ping would keep the camera from sleeping.
    if (interval == 0s || (settings.has("power-save") && settings.flag("power-save"))) {
        return never;
    }
    if (session_.clock().now() >= thread_.heard_at + interval) {
        thread_.camera->ping();
        thread_.heard_at = session_.clock().now();
    }
    return thread_.heard_at + interval;
}

std::optional<Picture> Capture::try_capture(const NextCapture& next)
{
    auto& camera = *thread_.camera;
    if (next.period > 0s && camera.compression_steps() > 1 &&
        session_.settings().flag("rate-control")) {
        if (!thread_.rate_control) {
            thread_.rate_control.emplace(camera.compression_steps());
        }
        camera.set_compression_step(thread_.rate_control->step());
    } else {
        thread_.rate_control.reset();
    }
    try {
        auto picture = camera.capture(!next.triggered && thread_.cycle >= next.period);
        thread_.damaged_in_a_row = 0;
        return picture;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::damaged) {
            throw;
        }
        ++thread_.context->counters.damaged;
        thread_.after_loss = true;
        if (!thread_.live || ++thread_.damaged_in_a_row >= damage_limit) {
            throw;
        }
        thread_.context->listener.log(error.what());
        return std::nullopt;
    }
}

void Capture::take_picture(const NextCapture& next)
{
    const auto started_at = session_.clock().now();
    auto picture = try_capture(next);
    if (!picture) {
        return;
    }
    const auto now = session_.clock().now();
    thread_.started_at = started_at;
    thread_.heard_at = now;
    thread_.cycle = now - std::max(started_at, picture->exposed_at - 100ms);
    thread_.has_delivered = true;
    thread_.context->budget.note_picture();
    if (thread_.rate_control) {
        thread_.rate_control->record(to_seconds(thread_.cycle + thread_.rest_time) /
                                     to_seconds(next.period));
    }
    thread_.rest_time = {};
    const auto bytes = picture->wire_bytes != 0 ? picture->wire_bytes : picture->data.size();
    thread_.context->counters.useful_ns += thread_.context->channel.wire_time(bytes).count();

    const auto transfer = now - picture->exposed_at;
    thread_.after_loss = thread_.after_loss || picture->follows_gap;
    deliver({.picture = std::move(*picture),
             .transfer = transfer,
             // A picture that the driver received in an earlier call, as at a change of size, has
             // a cycle of nearly 0. Its transfer time is the better duration.
             .cycle = thread_.cycle < transfer / 2 ? transfer : thread_.cycle,
             .after_loss = std::exchange(thread_.after_loss, false),
             .triggered = next.triggered},
            next);
}

void Capture::deliver(CapturedPicture captured, const NextCapture& next)
{
    {
        const std::lock_guard lock{mutex_};
        if (next.triggered) {
            --shared_.triggers;
        } else if (!shared_.pauses.empty() &&
                   captured.picture.exposed_at < shared_.pauses.back().until) {
            return;
        }
        if (!shared_.tick && shared_.target == next.target) {
            shared_.tick = thread_.started_at = captured.picture.exposed_at;
        }
        shared_.queue.push_back(std::move(captured));
    }
    notifier_.notify();
}

}  // namespace serialcam
