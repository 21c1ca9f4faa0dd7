// SPDX-License-Identifier: LGPL-2.1-or-later
//
// A Link that lets a fuzzer edit a simulator's output, so that a driver gets deep into its protocol
// before it meets bad bytes.

#pragma once

#include "protocol/catalog.hpp"
#include "protocol/link/device_string.hpp"
#include "protocol/sim/sim_link.hpp"
#include "protocol/sim_catalog.hpp"

#include <deque>
#include <fuzzer/FuzzedDataProvider.h>

namespace serialcam::fuzz {

/// The input of the run in progress.
inline FuzzedDataProvider* edits = nullptr;

/// Each edit passes some bytes, drops some, and inserts some of the fuzzer's own.
class TamperedLink final : public Link {
public:
    explicit TamperedLink(std::unique_ptr<Link> link) : link_{std::move(link)} { next_edit(); }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        if (edited_.empty()) {
            for (const auto byte : into.first(link_->read(into, timeout, stop))) {
                edit(byte);
            }
        }
        std::size_t count = 0;
        for (; count < into.size() && !edited_.empty(); edited_.pop_front()) {
            into[count++] = edited_.front();
        }
        return count;
    }

    void write(ByteView bytes, const std::stop_token& stop) override { link_->write(bytes, stop); }
    void set_baud(int baud) override { link_->set_baud(baud); }
    void set_break(bool on) override { link_->set_break(on); }

private:
    void next_edit()
    {
        const auto scale = edits->ConsumeIntegralInRange(0, 7);
        to_pass_ = edits->ConsumeIntegral<std::uint8_t>() << scale;
        to_lose_ = edits->ConsumeIntegralInRange(0, 7);
        to_add_ = edits->ConsumeBytes<std::uint8_t>(edits->ConsumeIntegralInRange(0, 15));
    }

    void edit(std::uint8_t byte)
    {
        if (to_pass_ == 0 && to_lose_ == 0) {
            edited_.insert(edited_.end(), to_add_.begin(), to_add_.end());
            next_edit();
        }
        if (to_pass_ == 0 && to_lose_ > 0) {
            --to_lose_;
        } else {
            to_pass_ = std::max(to_pass_ - 1, 0);
            edited_.push_back(byte);
        }
    }

    std::unique_ptr<Link> link_;
    std::deque<std::uint8_t> edited_;
    int to_pass_ = 0;
    int to_lose_ = 0;
    Bytes to_add_;
};

inline std::unique_ptr<Link> open_tampered(const LinkOptions& options, Clock& clock,
                                           const std::stop_token& /*stop*/)
{
    return std::make_unique<TamperedLink>(
        sim::open(DeviceString::parse(options.device), simulators(), clock));
}

}  // namespace serialcam::fuzz
