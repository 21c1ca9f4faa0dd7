// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/line.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

/// What the kernel keeps for a program that does not read.
constexpr std::size_t host_buffer = 65536;

}  // namespace

Line::Line(const DeviceString& device, const Models& models, Clock& clock, bool trusted)
    : clock_{clock}, options_{device.options, trusted}, faults_{options_}, route_{options_},
      batch_{std::max<Duration>(options_.milliseconds("batch", 1ms), 1ms)},
      echo_{options_.flag("echo")}, now_{clock.now()}
{
    const auto addresses = split(options_.text("addresses"), ',');
    const bool warm = !options_.flag("cold");
    do {
        if (!addresses.empty()) {
            options_.set("address", addresses[ports_.size()]);
        }
        auto& port = ports_.emplace_back(*this, ports_.size());
        port.device_ = find_model(models, device.target).make(port, options_);
        port.device_->power_on(warm);
    } while (ports_.size() < addresses.size());
    schedule_faults(options_);
    options_.check_all_used(device.target);
}

void Line::schedule_faults(Options& options)
{
    auto& port = ports_.front();
    const auto start = now_ + options.milliseconds("after", 0ms);
    if (const auto outage = options.milliseconds("outage", 0ms); outage > 0s) {
        timers_.emplace(start, Timer{nullptr, [this, &port] { power(port, false); }});
        timers_.emplace(start + outage, Timer{nullptr, [this, &port] { power(port, true); }});
    }
    if (options.flag("babble")) {
        timers_.emplace(start, Timer{nullptr, [this, &port] {
                                         power(port, false);
                                         babble(port);
                                     }});
    }
}

void Line::babble(Port& port)
{
    Bytes noise(256);
    std::ranges::generate(noise, [this] { return faults_.random_byte(); });
    port.transmit(std::move(noise), {});
    port.at(port.idle_at(), [this, &port] { babble(port); });
}

std::unique_lock<std::mutex> Line::catch_up()
{
    std::unique_lock lock{mutex_};
    const auto present = std::max(clock_.now(), now_);
    while (!timers_.empty() && timers_.begin()->first <= present) {
        const auto timer = timers_.extract(timers_.begin());
        now_ = timer.key();
        timer.mapped().action();
    }
    now_ = present;
    const auto handed_over = now_ - now_.time_since_epoch() % batch_;
    for (auto& port : ports_) {
        deliver(port, handed_over);
    }
    for (; !packets_.empty() && packets_.front().due <= handed_over; packets_.pop_front()) {
        to_host(packets_.front().bytes, packets_.front().baud);
    }
    return lock;
}

void Line::deliver(Port& port, Time until)
{
    while (!port.output_.empty()) {
        auto& burst = port.output_.front();
        const auto arrived = std::max(burst.arrived_by(until), burst.delivered);
        forward(burst, arrived);
        burst.delivered = arrived;
        if (arrived < burst.bytes.size()) {
            return;
        }
        port.output_.pop_front();
    }
}

void Line::forward(const Port::Burst& burst, std::size_t end)
{
    if (route_.is_direct()) {
        to_host(ByteView{burst.bytes}.first(end).subspan(burst.delivered), burst.baud);
        return;
    }
    for (auto i = burst.delivered; i < end; ++i) {
        const auto due = route_.to_host(burst.start + wire_time(i + 1, burst.baud));
        if (packets_.empty() || packets_.back().due != due || packets_.back().baud != burst.baud) {
            packets_.push_back({due, burst.baud, {}});
        }
        packets_.back().bytes.push_back(burst.bytes[i]);
    }
}

void Line::to_host(ByteView bytes, int baud)
{
    if (host_listens_ && plugged_ && received_.size() < host_buffer) {
        const auto heard = as_received(bytes, baud, host_baud_);
        received_.insert(received_.end(), heard.begin(), heard.end());
    }
}

Bytes Line::as_received(ByteView bytes, int sent_at, int heard_at)
{
    if (sent_at == 0 || heard_at == 0 || ports_.front().is_usb_ ||
        std::abs(sent_at - heard_at) <= sent_at / 30) {
        return {bytes.begin(), bytes.end()};
    }
    Bytes garbled;
    for (auto count = bytes.size(); count > 0; --count) {
        // A slower receiver makes fewer bytes of it.
        if (faults_.below(sent_at) < static_cast<std::size_t>(heard_at)) {
            garbled.push_back(faults_.random_byte());
        }
    }
    return garbled;
}

bool Line::collides(const Port* sender, Time time) const
{
    return std::ranges::any_of(
        ports_, [&](const Port& port) { return &port != sender && port.busy_until_ > time + 1us; });
}

void Line::write(ByteView bytes)
{
    const auto lock = catch_up();
    const int baud = host_baud_ != 0 ? host_baud_ : ports_.front().baud_;
    const auto start = std::max(route_.to_line(now_), host_busy_until_);
    host_busy_until_ = start + wire_time(bytes.size(), baud);
    const auto begin = [this, baud, start, sent_at = host_baud_,
                        sent = Bytes{bytes.begin(), bytes.end()}] {
        // A bus, or an adapter that echoes, is one pair of wires.
        if ((ports_.size() > 1 || echo_) && collides(nullptr, start)) {
            ports_.front().report("collision");
            return;
        }
        for (std::size_t i = 0; i < sent.size(); ++i) {
            timers_.emplace(
                start + wire_time(i + 1, baud),
                Timer{nullptr, [this, byte = sent[i], sent_at] { arrive(byte, sent_at); }});
        }
    };
    if (route_.is_direct()) {
        begin();
    } else {
        timers_.emplace(start, Timer{nullptr, begin});
    }
}

void Line::arrive(std::uint8_t byte, int sent_at)
{
    if (echo_ && route_.is_direct()) {
        to_host({&byte, 1}, sent_at);
    } else if (echo_) {
        packets_.push_back({route_.to_host(now_), sent_at, {byte}});
    }
    for (auto& port : ports_) {
        for (const auto heard : as_received({&byte, 1}, sent_at, port.baud_)) {
            if (port.powered_) {
                port.device_->receive(heard);
            }
        }
    }
}

std::size_t Line::read(std::span<std::uint8_t> into)
{
    const auto lock = catch_up();
    const auto count = std::min(into.size(), received_.size());
    std::copy_n(received_.begin(), count, into.begin());
    received_.erase(received_.begin(), received_.begin() + static_cast<std::ptrdiff_t>(count));
    return count;
}

void Line::transfer(std::span<std::uint8_t> bytes, int rate)
{
    const auto lock = catch_up();
    if (auto& port = ports_.front(); port.powered_) {
        port.device_->transfer(bytes, rate);
    } else {
        std::ranges::fill(bytes, 0);
    }
}

Time Line::next_event()
{
    const auto lock = catch_up();
    if (!received_.empty()) {
        return now_;
    }
    auto next = timers_.empty() ? never : timers_.begin()->first;
    for (const auto& port : ports_) {
        if (!port.output_.empty()) {
            const auto& burst = port.output_.front();
            next = std::min(next, burst.start + wire_time(burst.delivered + 1, burst.baud));
        }
    }
    if (!packets_.empty()) {
        next = std::min(next, packets_.front().due);
    }
    if (next == never) {
        return never;
    }
    next = std::max(next - 1ns, now_);
    return next - next.time_since_epoch() % batch_ + batch_;
}

void Line::host_opened()
{
    const auto lock = catch_up();
    host_listens_ = true;
    received_.clear();
    for (auto& port : ports_) {
        if (port.powered_) {
            port.device_->on_open();
        }
    }
}

void Line::host_closed()
{
    const auto lock = catch_up();
    host_listens_ = false;
    received_.clear();
}

void Line::set_host_baud(int baud)
{
    const auto lock = catch_up();
    host_baud_ = baud;
    for (auto& port : ports_) {
        port.device_->on_host_baud(baud);
    }
}

void Line::host_break(Duration length)
{
    const auto lock = catch_up();
    const auto arrive = [this, length] {
        for (auto& port : ports_) {
            if (port.powered_) {
                port.device_->on_break(length);
            }
        }
    };
    timers_.emplace(route_.to_line(now_), Timer{nullptr, arrive});
}

void Line::power(Port& port, bool on)
{
    if (port.powered_ != on) {
        port.powered_ = on;
        port.halt();
        port.report(on ? "power-on" : "power-off");
        if (on) {
            port.device_->power_on(false);
        }
    }
}

void Line::set_power(bool on, std::size_t device_index)
{
    auto lock = catch_up();
    power(ports_.at(device_index), on);
    lock.unlock();
    changed_.notify();
}

void Line::set_plugged(bool plugged)
{
    auto lock = catch_up();
    plugged_ = plugged;
    lock.unlock();
    changed_.notify();
}

bool Line::is_plugged() const
{
    const std::lock_guard lock{mutex_};
    return plugged_;
}

void Line::stimulate(std::string_view what, std::size_t device_index)
{
    auto lock = catch_up();
    ports_.at(device_index).device_->stimulate(what);
    lock.unlock();
    changed_.notify();
}

void Line::observe(std::function<void(const Event&)> observer)
{
    const auto lock = catch_up();
    observer_ = std::move(observer);
}

}  // namespace serialcam::sim
