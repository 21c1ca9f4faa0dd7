#include "protocol/link/bus.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/device_string.hpp"
#include "protocol/link/serial.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {

struct Bus {
    std::mutex mutex;  ///< Guards all but `wire`, which the turn guards.
    std::vector<Seat*> seats;
    /// The first has the turn.
    std::vector<Seat*> queue;
    Seat::Usual usual;
    Seat::Wire wire;
};

namespace {

constexpr std::size_t mail_limit = 256;

/// The same for every name of one port; empty for a link that is never shared.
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

Seat::Seat(const LinkOptions& options, Clock& clock)
    : clock_{clock}, address_{options.address}, bus_{bus_for(identity(options))}
{
    const std::lock_guard lock{bus_->mutex};
    if (std::ranges::count(bus_->seats, address_, &Seat::address_) > 0) {
        throw Error{Error::Kind::busy, DeviceString::parse(options.device).name(),
                    " is busy: another element is using address ", address_.value_or(0),
                    " on it. Give each camera its own address, or share one source with a tee."};
    }
    bus_->seats.push_back(this);
}

Seat::~Seat()
{
    std::unique_lock lock{bus_->mutex};
    std::erase(bus_->seats, this);
    // A user that is leaving may still have the turn, and is then the one to close the link.
    const bool last = bus_->seats.empty() && (has_turn_ || bus_->queue.empty());
    if (last && !has_turn_) {
        bus_->queue.push_back(this);
    }
    if (has_turn_ && !last) {
        bus_->wire.unsettled = true;
        bus_->queue.erase(bus_->queue.begin());
    }
    if (last) {
        // Closing can take a while. A newcomer waits in the queue, not for the lock.
        lock.unlock();
        bus_->wire.link.reset();
        lock.lock();
        std::erase(bus_->queue, this);
    }
    for (auto* const seat : bus_->seats) {
        seat->bell_.ring();
    }
}

bool Seat::is_shared() const
{
    const std::lock_guard lock{bus_->mutex};
    return bus_->seats.size() > 1;
}

Seat::Wire& Seat::wire()
{
    return bus_->wire;
}

bool Seat::take_turn(Time deadline, const std::stop_token& stop)
{
    if (has_turn_) {
        return true;
    }
    const std::stop_callback on_stop{stop, [this] { bell_.ring(); }};
    std::unique_lock lock{bus_->mutex};
    bus_->queue.push_back(this);
    bus_->queue.front()->bell_.ring();
    for (auto woken = bell_.listen(); bus_->queue.front() != this; woken = bell_.listen()) {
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

bool Seat::borrow_turn()
{
    std::unique_lock lock{bus_->mutex};
    if (bus_->queue.empty()) {
        bus_->queue.push_back(this);
        has_turn_ = true;
    }
    if (bus_->queue.size() > 1) {
        lock.unlock();
        give_turn();
    }
    return has_turn_;
}

void Seat::give_turn()
{
    if (!std::exchange(has_turn_, false)) {
        return;
    }
    const std::lock_guard lock{bus_->mutex};
    std::erase(bus_->queue, this);
    // With nobody waiting, any idle user may take over the listening.
    for (auto* const seat : bus_->seats) {
        if (seat != this && (bus_->queue.empty() || bus_->queue.front() == seat)) {
            seat->bell_.ring();
        }
    }
}

void Seat::pass_on(std::optional<int> address, ByteView bytes)
{
    const std::lock_guard lock{bus_->mutex};
    for (auto* const seat : bus_->seats) {
        if (seat != this && (!address || seat->address_ == address) &&
            seat->mail_.size() < mail_limit) {
            append(seat->mail_, bytes);
            seat->bell_.ring();
        }
    }
}

bool Seat::has_mail() const
{
    const std::lock_guard lock{bus_->mutex};
    return !mail_.empty();
}

Bytes Seat::take_mail()
{
    const std::lock_guard lock{bus_->mutex};
    return std::exchange(mail_, {});
}

Seat::Usual Seat::usual() const
{
    const std::lock_guard lock{bus_->mutex};
    return bus_->usual;
}

void Seat::set_usual(const Usual& usual)
{
    const std::lock_guard lock{bus_->mutex};
    bus_->usual = usual;
}

}  // namespace serialcam
