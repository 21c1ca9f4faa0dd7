// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/search.hpp"

#include "protocol/catalog.hpp"
#include "protocol/driver/baud_search.hpp"
#include "protocol/sender/pixel_clues.hpp"

#include <algorithm>
#include <utility>

namespace serialcam {
namespace {

/// The rates and the longest boot time of all device types together. The caller adds the ping.
BaudSearch::Device any_device(int address)
{
    BaudSearch::Device device{
        .advice = concat("If it is a PTC camera whose address is not ", address,
                         ", 'serialcam probe --scan-bus' finds it."),
        .advice_for_silence =
            "A board that waits to be asked needs request or framing, and an ESP32-CAM on its USB "
            "board may need dtr=off rts=off (--dtr off --rts off)."};
    const auto add_rates = [&device](std::size_t count) {
        for (const auto* const type : device_types()) {
            const auto& hooks = type->probe_hooks;
            device.boot = std::max(device.boot, hooks.boot);
            for (const int rate :
                 std::span{hooks.rates}.first(std::min(count, hooks.rates.size()))) {
                if (std::ranges::count(device.rates, rate) == 0) {
                    device.rates.push_back(rate);
                }
            }
        }
    };
    // The two likeliest rates of each type come before all others.
    add_rates(2);
    device.likely_rates = device.rates.size();
    add_rates(SIZE_MAX);
    return device;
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

    const DeviceType& run(const std::optional<ProbeHint>& hint)
    {
        found_ = first_contact_.run(address_, hint);
        bytes_at_last_ping_ = first_contact_.bytes_listened_to();
        listens_again_ = bytes_at_last_ping_ < unexpected_bytes;
        if (found_ == nullptr) {
            try_rates();
        }
        return *found_;
    }

private:
    /// More bytes than a boot banner, or than an adapter's echo of one round of pings.
    static constexpr std::uint64_t unexpected_bytes = 300;
    static constexpr Duration longest_banner = 100ms;
    /// Is thrown to leave the BaudSearch when a device that sends without being asked is found.
    struct SenderFound {};

    void try_rates()
    {
        auto device = any_device(address_);
        booted_at_ = channel_.opened_at() + device.boot;
        device.ping = [this](Duration timeout) {
            if (found_ == nullptr) {
                listen_after_unexpected_bytes();
            }
            return ping(timeout) || (wait_for_starting_board() && ping(timeout));
        };
        device.answers_per_ping = 2;
        device.wake = [this] { return wake(); };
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
            if (found_ = first_contact_.listen_again(); found_ != nullptr) {
                throw SenderFound{};
            }
            // Arduino's camera sketches take a byte 01 in a ping for a request.
            if (const auto frame = sender::guess_frame(bytes_at_last_ping_ - before)) {
                throw Error{Error::Kind::wrong_device, channel_.name(),
                            " answers with what may be raw pixels: ", frame->text(),
                            "? Use serialrawsrc, with framing=arduino-webserial or with the "
                            "request that the sketch waits for."};
            }
            channel_.set_baud(rate);
        }
    }

    bool wake()
    {
        has_woken_ = true;
        channel_.stopwatch().restart();
        found_ = first_device_type([this](const DeviceType* type) {
            return type->probe_hooks.wake != nullptr && type->probe_hooks.wake(context_);
        });
        if (!channel_.stopwatch().has_heard()) {
            // Do not count the long echo of the wake-up.
            bytes_at_last_ping_ = context_.counters.bytes;
        }
        if (found_ == nullptr) {
            // Wait until any device has started. BaudSearch then needs only one more pass over the
            // rates, so a silent port is reported within 10 s.
            channel_.pause_until(booted_at_);
        }
        return found_ != nullptr;
    }

    /// A board that has sent its banner would keep our bytes at wrong rates, and later run them as
    /// commands. So send nothing until it has spoken again, or has had time to start. Returns
    /// whether it has waited.
    bool wait_for_starting_board()
    {
        const auto left = [this] { return booted_at_ - context_.clock.now(); };
        if (!channel_.stopwatch().has_heard() || left() <= 0s ||
            std::exchange(has_waited_for_board_, true)) {
            return false;
        }
        if (channel_.drain(channel_.gap(), longest_banner) &&
            (!channel_.fill(1, left()) || channel_.drain(channel_.gap(), longest_banner))) {
            bytes_at_last_ping_ = context_.counters.bytes;
        }
        return true;
    }

    bool ping(Duration timeout)
    {
        const bool any_rate = !channel_.controls_line() || context_.settings.number("baud") != 0;
        const auto answers = [&](const DeviceType* type) {
            const auto& hooks = type->probe_hooks;
            channel_.stopwatch().restart();
            return (has_woken_ ||
                    (hooks.wake == nullptr && !first_contact_.has_ruled_out(*type))) &&
                   (any_rate || std::ranges::count(hooks.rates, channel_.baud()) > 0) &&
                   hooks.ping(context_, address_, timeout);
        };
        // BaudSearch pings again to confirm, and may have to wait longer for that. Send only the
        // ping of the type that has answered, until it has missed three.
        if (found_ != nullptr) {
            const bool has_answered = answers(found_);
            misses_ = has_answered ? 0 : misses_ + 1;
            found_ = misses_ < 3 ? found_ : nullptr;
            return has_answered;
        }
        misses_ = 0;
        found_ = first_device_type(answers);
        return found_ != nullptr;
    }

    Context& context_;
    Channel& channel_;
    Query& values_;
    int address_;
    FirstContact first_contact_{context_, values_};
    const DeviceType* found_ = nullptr;
    /// How many bytes had come by the last ping.
    std::uint64_t bytes_at_last_ping_ = 0;
    /// How many pings in a row `found_` has not answered.
    int misses_ = 0;
    Time booted_at_;
    bool listens_again_ = false;
    bool has_woken_ = false;
    bool has_waited_for_board_ = false;
};

}  // namespace

const DeviceType& search_line(Context& context, Query& values, int address,
                              const std::optional<ProbeHint>& hint)
{
    return Search{context, values, address}.run(hint);
}

}  // namespace serialcam
