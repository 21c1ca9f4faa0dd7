// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What the simulators of JPEG senders and of raw pixel senders share.

#pragma once

#include "protocol/image/picture.hpp"
#include "protocol/sim/options.hpp"

namespace serialcam::sim {

std::string base64_of(const std::string& data);
/// Two digits for each byte, with no spaces.
std::string joined_hex_of(const std::string& data);

/// The option `size`, as WIDTHxHEIGHT.
Format size_in(Options& options, const std::string& otherwise);

/// The one of `rows` whose `name` the option `key` gives, or the first.
template <typename Rows>
const auto& row_in(Options& options, const std::string& key, const Rows& rows)
{
    std::vector<std::string> names;
    names.reserve(rows.size());
    for (const auto& row : rows) {
        names.emplace_back(row.name);
    }
    return rows.at(options.choice(key, names));
}

}  // namespace serialcam::sim
