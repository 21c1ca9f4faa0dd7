// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Warns, once for each connection, if the unit gives answers that no DC190 would give. Related
// models use the same packets with other codes and ranges, and no query names the model.

#pragma once

#include "protocol/devices/dc190/exchange.hpp"

namespace serialcam::dc190 {

class ModelCheck {
public:
    ModelCheck(Context& context, Exchange& exchange) : context_{context}, exchange_{exchange} {}

    /// Call whenever a unit has just been found. Returns its model and its firmware.
    Fields identify(bool is_awake);
    /// Call with each reply. It may ask again, to rule out damage.
    void check(const Command& command, const Reply& reply);

private:
    std::string version(const Command& query);
    void warn(std::string_view evidence);

    Context& context_;
    Exchange& exchange_;
    bool has_warned_ = false;
};

}  // namespace serialcam::dc190
