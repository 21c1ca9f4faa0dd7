// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tells an adapter's echo from a device's reply, for code that sees bytes as they stream by. To
// take an echo out of a Channel, use driver/echo.hpp.

#pragma once

#include "protocol/base/bytes.hpp"

#include <algorithm>

namespace serialcam {

class EchoFilter {
public:
    void note_sent(ByteView bytes) { append(expected_, bytes); }

    /// Returns how many of the first bytes of `arrived` are echo. Those are not expected again.
    std::size_t count_echo(ByteView arrived)
    {
        const auto [rest, answer] = std::ranges::mismatch(expected_, arrived);
        expected_.erase(expected_.begin(), rest);
        return answer - arrived.begin();
    }

    /// How many sent bytes have not come back.
    [[nodiscard]] std::size_t expected() const { return expected_.size(); }
    void clear() { expected_.clear(); }

private:
    Bytes expected_;
};

}  // namespace serialcam
