#include "protocol/session/capture.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

constexpr std::size_t mailbox_size = 2;
/// So many damaged pictures in a row count as losing the camera.
constexpr int damage_limit = 5;
/// A camera that answers, but is lost this often before its first picture, has never worked.
constexpr int early_loss_limit = 3;

}  // namespace

void Capture::start()
{
    own_ = {};
    own_.live = session_.type().is_live(session_.settings());
    session_.start(*this);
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
    return wire_time(format.pixels() / (format.encoding == Encoding::jpeg ? 6 : 1), shared_.baud);
}

void Capture::follow(const Plan& plan)
{
    {
        const std::lock_guard lock{mutex_};
        if (shared_.plan == plan) {
            return;
        }
        shared_.plan = plan;
        shared_.tick.reset();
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
    {
        const std::lock_guard lock{mutex_};
        shared_.playing = playing;
        if (!playing) {
            ++shared_.pauses;
            shared_.tick.reset();
            std::erase_if(shared_.mailbox, [](const Delivery& one) { return !one.triggered; });
        }
    }
    session_.wake();
    news_.notify();
}

bool Capture::is_playing() const
{
    const std::lock_guard lock{mutex_};
    return shared_.playing;
}

void Capture::trigger()
{
    if (session_.settings().text("capture-mode") != "continuous") {
        {
            const std::lock_guard lock{mutex_};
            ++shared_.triggers;
        }
        session_.wake();
    }
}

std::optional<Delivery> Capture::take()
{
    std::unique_lock lock{mutex_};
    if (shared_.mailbox.empty()) {
        return std::nullopt;
    }
    const bool was_full = shared_.mailbox.size() == mailbox_size;
    auto delivery = std::move(shared_.mailbox.front());
    shared_.mailbox.pop_front();
    lock.unlock();
    if (was_full) {
        session_.wake();
    }
    return delivery;
}

bool Capture::is_empty() const
{
    const std::lock_guard lock{mutex_};
    return shared_.mailbox.empty();
}

bool Capture::is_finished() const
{
    const std::lock_guard lock{mutex_};
    return shared_.finished && shared_.mailbox.empty();
}

void Capture::connected(Context& context, Driver& driver)
{
    own_.context = &context;
    own_.camera = &dynamic_cast<Camera&>(driver);
    own_.configured.reset();
    own_.damaged_in_a_row = 0;
    publish_formats();
}

bool Capture::survives(const Error& loss)
{
    own_.after_loss = true;
    if (own_.has_delivered && own_.live) {
        return true;
    }
    return loss.kind() != Error::Kind::damaged &&
           (own_.has_delivered || ++own_.early_losses < early_loss_limit);
}

void Capture::publish_formats()
{
    {
        const std::lock_guard lock{mutex_};
        shared_.baud = own_.context->channel.baud();
        if (shared_.formats == own_.camera->formats()) {
            return;
        }
        shared_.formats = own_.camera->formats();
    }
    news_.notify();
}

std::optional<Capture::Order> Capture::next_order()
{
    const auto mode = session_.settings().text("capture-mode");
    const bool motion = own_.camera->take_motion() && mode == "motion";

    const std::lock_guard lock{mutex_};
    const auto plan = own_.live ? shared_.plan : Plan{.format = shared_.formats.front()};
    if (!plan || std::ranges::count(shared_.formats, plan->format) == 0 ||
        (own_.live && !shared_.playing)) {
        return std::nullopt;
    }
    if (mode == "continuous" || motion) {
        shared_.triggers = motion ? std::max(shared_.triggers, 1) : 0;
    }
    Order order{*plan, shared_.triggers > 0, Time{}, shared_.pauses};
    if (shared_.finished || shared_.mailbox.size() >= mailbox_size ||
        (mode != "continuous" && !order.triggered)) {
        order.due = never;
    } else if (!order.triggered && plan->period > 0s && shared_.tick) {
        // The first tick after the last start. A start can fall a little before its own tick.
        const auto since =
            own_.started_at + std::min<Duration>(plan->period / 8, 50ms) - *shared_.tick;
        const auto ticks = since / plan->period + (since < 0s ? 0 : 1);
        order.due = *shared_.tick + ticks * plan->period;
    }
    return order;
}

Time Capture::step()
{
    if (own_.camera->is_exhausted()) {
        {
            const std::lock_guard lock{mutex_};
            shared_.finished = true;
        }
        news_.notify();
    }
    const auto order = next_order();
    if (order && own_.configured != order->plan.format) {
        own_.camera->configure(order->plan.format);
        own_.configured = order->plan.format;
        own_.rate_control.reset();
    } else if (order && order->due <= session_.clock().now()) {
        take_picture(*order);
    } else {
        const auto resting_from = session_.clock().now();
        own_.camera->rest();
        own_.rest_time += session_.clock().now() - resting_from;
        return order ? order->due : never;
    }
    publish_formats();
    return Time{};
}

std::optional<Picture> Capture::try_capture(const Order& order)
{
    auto& camera = *own_.camera;
    if (order.plan.period > 0s && camera.compression_steps() > 1 &&
        session_.settings().flag("rate-control")) {
        if (!own_.rate_control) {
            own_.rate_control.emplace(camera.compression_steps());
        }
        camera.set_compression_step(own_.rate_control->step());
    } else {
        own_.rate_control.reset();
    }
    try {
        auto picture = camera.capture(!order.triggered && own_.cycle >= order.plan.period);
        own_.damaged_in_a_row = 0;
        return picture;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::damaged) {
            throw;
        }
        ++own_.context->counters.damaged;
        own_.after_loss = true;
        if (!own_.live || ++own_.damaged_in_a_row >= damage_limit) {
            throw;
        }
        own_.context->listener.log(error.what());
        return std::nullopt;
    }
}

void Capture::take_picture(const Order& order)
{
    const auto started_at = session_.clock().now();
    auto picture = try_capture(order);
    if (!picture) {
        return;
    }
    const auto now = session_.clock().now();
    own_.started_at = started_at;
    own_.cycle = now - std::max(started_at, picture->exposed_at - 100ms);
    own_.has_delivered = true;
    if (own_.rate_control) {
        own_.rate_control->record(to_seconds(own_.cycle + own_.rest_time) /
                                  to_seconds(order.plan.period));
    }
    own_.rest_time = {};
    const auto bytes = picture->wire_bytes != 0 ? picture->wire_bytes : picture->data.size();
    own_.context->counters.useful_ns += own_.context->channel.wire_time(bytes).count();

    const auto transfer = now - picture->exposed_at;
    deliver({.picture = std::move(*picture),
             .transfer = transfer,
             .cycle = own_.cycle,
             .after_loss = std::exchange(own_.after_loss, false),
             .triggered = order.triggered},
            order);
}

void Capture::deliver(Delivery delivery, const Order& order)
{
    {
        const std::lock_guard lock{mutex_};
        if (order.triggered) {
            --shared_.triggers;
        } else if (own_.live && shared_.pauses != order.pauses) {
            return;
        }
        if (!shared_.tick && shared_.plan == order.plan) {
            shared_.tick = own_.started_at = delivery.picture.exposed_at;
        }
        shared_.mailbox.push_back(std::move(delivery));
    }
    news_.notify();
}

}  // namespace serialcam
