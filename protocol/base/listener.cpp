// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/listener.hpp"

namespace serialcam {

std::string text_of(const Field& field)
{
    const auto spell = []<typename T>(const T& value) -> std::string {
        if constexpr (std::is_same_v<T, bool>) {
            return value ? "true" : "false";
        } else if constexpr (std::is_same_v<T, std::string>) {
            return value;
        } else {
            return std::to_string(value);
        }
    };
    return std::visit(spell, field.value);
}

}  // namespace serialcam
