// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/search.hpp"

#include "protocol/catalog.hpp"
#include "protocol/driver/baud_search.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace serialcam {
namespace {

/// The rates and the longest boot time of all device types together. The caller adds the ping.
BaudSearch::Device any_device(int address)
{
    BaudSearch::Device device{.advice =
                                  concat("If it is a PTC camera whose address is not ", address,
                                         ", 'serialcam probe --scan-bus' finds it.")};
    for (const auto* const type : device_types()) {
        device.boot = std::max(device.boot, type->probe_hooks.boot);
        for (const int rate : type->probe_hooks.rates) {
            if (std::ranges::count(device.rates, rate) == 0) {
                device.rates.push_back(rate);
            }
        }
    }
    return device;
}

/// The first device type that has this hook and is found by it, or null.
const DeviceType* first_to_answer(bool (*ProbeHooks::*hook)(Context&), Context& context)
{
    return first_device_type([&](const DeviceType* type) {
        return type->probe_hooks.*hook != nullptr && (type->probe_hooks.*hook)(context);
    });
}

/// Unless `values` have an address, asks the only unit on the line for its address, and adds that.
const DeviceType* at_another_address(Context& context, Query& values)
{
    const int given = context.settings.number("baud");
    return first_device_type([&](const DeviceType* type) {
        const auto& hooks = type->probe_hooks;
        if (hooks.query_address == nullptr || values.contains("address")) {
            return false;
        }
        const auto address =
            hooks.query_address(context, given != 0 ? std::vector{given} : hooks.rates);
        if (address) {
            values["address"] = concat(*address);
        }
        return address.has_value();
    });
}

class Search {
public:
    Search(Context& context, Query& values, int address)
        : context_{context}, channel_{context.channel}, values_{values}, address_{address}
    {
    }

    const DeviceType& run()
    {
        listen();
        bytes_at_last_ping_ = context_.counters.bytes;
        listens_again_ = bytes_at_last_ping_ < unexpected_bytes;
        if (found_ == nullptr) {
            found_ = first_to_answer(&ProbeHooks::before_search, context_);
        }
        if (found_ == nullptr) {
            try_rates();
        }
        return *found_;
    }

private:
    /// More bytes than a boot banner, or than an adapter's echo of one round of pings.
    static constexpr std::uint64_t unexpected_bytes = 300;
    /// Is thrown to leave the BaudSearch when a device that sends without being asked is found.
    struct SenderFound {};

    bool listen()
    {
        found_ = first_device_type([this](const DeviceType* type) {
            return type->probe_hooks.listen != nullptr &&
                   type->probe_hooks.listen(context_, values_);
        });
        return found_ != nullptr;
    }

    void try_rates()
    {
        auto device = any_device(address_);
        device.ping = [this](Duration timeout) {
            if (found_ == nullptr) {
                listen_after_unexpected_bytes();
            }
            return (found_ == nullptr && wake_after_first_round()) || ping(timeout);
        };
        try {
            BaudSearch{context_}.find(device);
        } catch (const SenderFound&) {
            return;
        } catch (const Error& error) {
            found_ = error.kind() == Error::Kind::silent ? at_another_address(context_, values_)
                                                         : nullptr;
            if (found_ == nullptr) {
                throw;
            }
        }
    }

    /// Listens once more if many bytes have come since the last ping. A board that pauses between
    /// pictures may have been silent the first time.
    void listen_after_unexpected_bytes()
    {
        const auto before = std::exchange(bytes_at_last_ping_, context_.counters.bytes.load());
        if (bytes_at_last_ping_ > before + unexpected_bytes &&
            std::exchange(listens_again_, false)) {
            const int rate = channel_.known_baud();
            if (listen()) {
                throw SenderFound{};
            }
            channel_.set_baud(rate);
        }
    }

    bool wake_after_first_round()
    {
        const int rate = channel_.known_baud();
        if (tried_.insert(rate).second || std::exchange(has_woken_, true)) {
            return false;
        }
        channel_.stopwatch().restart();
        found_ = first_to_answer(&ProbeHooks::wake, context_);
        if (found_ != nullptr) {
            return true;
        }
        if (!channel_.stopwatch().has_heard()) {
            bytes_at_last_ping_ =
                context_.counters.bytes;  // Do not count the long echo of the wake-up.
        }
        channel_.set_baud(rate);
        return false;
    }

    bool ping(Duration timeout)
    {
        const bool any_rate = !channel_.controls_line() || context_.settings.number("baud") != 0;
        found_ = first_device_type([&](const DeviceType* type) {
            // BaudSearch pings again to confirm. Send only the ping of the type that has answered.
            if (found_ != nullptr && found_ != type) {
                return false;
            }
            const auto& hooks = type->probe_hooks;
            channel_.stopwatch().restart();
            return (has_woken_ || hooks.wake == nullptr) &&
                   (any_rate || std::ranges::count(hooks.rates, channel_.baud()) > 0) &&
                   hooks.ping(context_, address_, timeout);
        });
        return found_ != nullptr;
    }

    Context& context_;
    Channel& channel_;
    Query& values_;
    int address_;
    const DeviceType* found_ = nullptr;
    std::set<int> tried_;
    /// How many bytes had come by the last ping.
    std::uint64_t bytes_at_last_ping_ = 0;
    bool listens_again_ = false;
    bool has_woken_ = false;
};

}  // namespace

const DeviceType& search_line(Context& context, Query& values, int address)
{
    return Search{context, values, address}.run();
}

}  // namespace serialcam
