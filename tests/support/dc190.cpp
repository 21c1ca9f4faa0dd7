// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/dc190.hpp"

namespace serialcam::test {

Packets orders(Simulator& simulator)
{
    constexpr std::string_view queries = "45 46 4D 50 51 58 60 62 64 78 7A 87 88 89 8A 8B B7 D7";
    Packets found;
    for (const auto& packet : simulator.commands()) {
        if (queries.find(packet.substr(3, 2)) == std::string_view::npos) {
            found.push_back(packet.substr(3, 11));
        }
    }
    return found;
}

}  // namespace serialcam::test
