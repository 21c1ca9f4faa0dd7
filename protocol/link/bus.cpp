// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/bus.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/device_string.hpp"
#include "protocol/link/serial.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {

struct Bus {
    std::mutex mutex;  ///< Guards all but `shared_link`, which the turn guards.
    std::vector<BusClient*> clients;
    /// The clients that want the turn. The first one has it.
    std::vector<BusClient*> queue;
    BusClient::LastFound last_found;
    BusClient::SharedLink shared_link;
};

namespace {

constexpr std::size_t events_limit = 256;

/// A key that is equal for all names of one port. Empty for a link that is never shared.
std::string identity(const LinkOptions& options)
{
    const auto device = DeviceString::parse(options.device);
    if (!options.address) {
        return {};
    }
    if (device.kind == DeviceString::Kind::sim) {
        return device.options.contains("addresses") ? options.device : "";
    }
    return device.kind == DeviceString::Kind::serial ? port_identity(device.target) : device.name();
}

std::shared_ptr<Bus> bus_for(const std::string& identity)
{
    static std::mutex mutex;
    static std::map<std::string, std::weak_ptr<Bus>> buses;
    const std::lock_guard lock{mutex};
    std::erase_if(buses, [](const auto& entry) { return entry.second.expired(); });
    auto bus = buses[identity].lock();
    if (!bus || identity.empty()) {
        buses[identity] = bus = std::make_shared<Bus>();
    }
    return bus;
}

}  // namespace

BusClient::BusClient(const LinkOptions& options, Clock& clock)
    : clock_{clock}, address_{options.address}, bus_{bus_for(identity(options))}
{
    const std::lock_guard lock{bus_->mutex};
    if (std::ranges::count(bus_->clients, address_, &BusClient::address_) > 0) {
        throw Error{Error::Kind::busy, DeviceString::parse(options.device).name(),
                    " is busy: another element is using address ", address_.value_or(0),
                    " on it. Give each camera its own address, or share one source with a tee."};
    }
    bus_->clients.push_back(this);
}

BusClient::~BusClient()
{
    std::unique_lock lock{bus_->mutex};
    std::erase(bus_->clients, this);
    // Another client that is being destroyed may still have the turn. That one closes the link.
    const bool last = bus_->clients.empty() && (has_turn_ || bus_->queue.empty());
    if (last && !has_turn_) {
        bus_->queue.push_back(this);
    }
    if (has_turn_ && !last) {
        bus_->shared_link.needs_drain = true;
        bus_->queue.erase(bus_->queue.begin());
    }
    if (last) {
        // Closing can be slow, so unlock for it. A new client then waits in the queue, where it can
        // be cancelled.
        lock.unlock();
        bus_->shared_link.link.reset();
        lock.lock();
        std::erase(bus_->queue, this);
    }
    for (auto* const bus_client : bus_->clients) {
        bus_client->notifier_.notify();
    }
}

bool BusClient::is_shared() const
{
    const std::lock_guard lock{bus_->mutex};
    return bus_->clients.size() > 1;
}

BusClient::SharedLink& BusClient::shared_link()
{
    return bus_->shared_link;
}

bool BusClient::take_turn(Time deadline, const std::stop_token& stop)
{
    if (has_turn_) {
        return true;
    }
    const std::stop_callback on_stop{stop, [this] { notifier_.notify(); }};
    std::unique_lock lock{bus_->mutex};
    bus_->queue.push_back(this);
    bus_->queue.front()->notifier_.notify();
    for (auto woken = notifier_.token(); bus_->queue.front() != this; woken = notifier_.token()) {
        if (stop.stop_requested() || clock_.now() >= deadline) {
            std::erase(bus_->queue, this);
            return false;
        }
        lock.unlock();
        clock_.sleep_until(deadline, woken);
        lock.lock();
    }
    has_turn_ = true;
    return true;
}

bool BusClient::take_turn_if_free()
{
    std::unique_lock lock{bus_->mutex};
    if (bus_->queue.empty()) {
        bus_->queue.push_back(this);
        has_turn_ = true;
    }
    if (bus_->queue.size() > 1) {
        lock.unlock();
        release_turn();
    }
    return has_turn_;
}

void BusClient::release_turn()
{
    if (!std::exchange(has_turn_, false)) {
        return;
    }
    const std::lock_guard lock{bus_->mutex};
    std::erase(bus_->queue, this);
    // If no client is waiting, wake them all, so that an idle one starts to read the line.
    for (auto* const bus_client : bus_->clients) {
        if (bus_client != this && (bus_->queue.empty() || bus_->queue.front() == bus_client)) {
            bus_client->notifier_.notify();
        }
    }
}

void BusClient::pass_on(std::optional<int> address, ByteView bytes)
{
    const std::lock_guard lock{bus_->mutex};
    for (auto* const bus_client : bus_->clients) {
        if (bus_client != this && (!address || bus_client->address_ == address) &&
            bus_client->events_.size() < events_limit) {
            append(bus_client->events_, bytes);
            bus_client->notifier_.notify();
        }
    }
}

bool BusClient::has_events() const
{
    const std::lock_guard lock{bus_->mutex};
    return !events_.empty();
}

Bytes BusClient::take_events()
{
    const std::lock_guard lock{bus_->mutex};
    return std::exchange(events_, {});
}

BusClient::LastFound BusClient::last_found() const
{
    const std::lock_guard lock{bus_->mutex};
    return bus_->last_found;
}

void BusClient::set_last_found(const LastFound& last_found)
{
    const std::lock_guard lock{bus_->mutex};
    bus_->last_found = last_found;
}

}  // namespace serialcam
