// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/port.hpp"

#include "protocol/sim/line.hpp"

#include <algorithm>

namespace serialcam::sim {

std::size_t Port::Burst::arrived_by(Time time) const
{
    const auto count = to_seconds(time - start + 1us) * baud / 10;
    return static_cast<std::size_t>(std::clamp(count, 0.0, static_cast<double>(bytes.size())));
}

Time Port::now() const
{
    return line_.now_;
}

Faults& Port::faults() const
{
    return line_.faults_;
}

void Port::report(std::string_view name, ByteView data) const
{
    if (line_.observer_) {
        line_.observer_({std::string{name}, now(), {data.begin(), data.end()}, device_index_});
    }
}

std::size_t Port::queued() const
{
    std::size_t count = 0;
    for (const auto& burst : output_) {
        count += burst.bytes.size() - burst.arrived_by(now());
    }
    return count;
}

void Port::at(Time time, std::function<void()> action)
{
    line_.timers_.emplace(std::max(time, now()), Line::Timer{this, std::move(action)});
}

void Port::halt()
{
    std::erase_if(line_.timers_, [this](const auto& timer) { return timer.second.owner == this; });
    for (auto& burst : output_) {
        burst.bytes.resize(std::max(burst.arrived_by(now()), burst.delivered));
    }
    std::erase_if(output_,
                  [](const Burst& burst) { return burst.delivered == burst.bytes.size(); });
    busy_until_ = now();
    held_.clear();
    replies_to_hold_ = 0;
}

void Port::hold_back(Bytes& bytes)
{
    bytes.insert(bytes.begin(), held_.begin(), held_.end());
    held_.clear();
    if (faults().occurs(faults().hold)) {
        replies_to_hold_ = 1 + faults().below(8);
    }
    if (replies_to_hold_ > 0 && !bytes.empty()) {
        --replies_to_hold_;
        held_.push_back(bytes.back());
        bytes.pop_back();
    }
}

void Port::send(ByteView bytes, Duration delay)
{
    auto& chance = faults();
    auto sent = chance.damage(bytes, baud_);
    hold_back(sent);
    if (chance.occurs(chance.late)) {
        delay += chance.delay;
    }
    if (chance.occurs(chance.reboot)) {
        at(idle_at() + delay + wire_time(chance.below(sent.size() + 1), baud_), [this] {
            line_.power(*this, false);
            line_.power(*this, true);
        });
    }
    if (chance.occurs(chance.stall)) {
        const auto cut = sent.begin() + static_cast<std::ptrdiff_t>(chance.below(sent.size() + 1));
        transmit({sent.begin(), cut}, delay);
        transmit({cut, sent.end()}, chance.delay);
    } else {
        transmit(std::move(sent), delay);
    }
}

void Port::transmit(Bytes bytes, Duration delay)
{
    const auto start = idle_at() + delay;
    busy_until_ = start + wire_time(bytes.size(), baud_);
    if (bytes.empty()) {
        return;
    }
    if (line_.collides(this, start)) {
        report("collision");
        std::ranges::generate(bytes, [this] { return faults().random_byte(); });
    }
    output_.push_back({start, baud_, std::move(bytes)});
}

}  // namespace serialcam::sim
