// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/saved_text.hpp"

#include "protocol/base/owned.hpp"

#include <algorithm>
#include <array>
#include <glib.h>

namespace serialcam {

std::string as_plain_text(std::string_view saved)
{
    // Our files start with ASCII, so a zero in the first two bytes shows UTF-16 with no mark.
    const bool is_little = saved.starts_with("\xFF\xFE") || (saved.size() > 1 && saved[1] == 0);
    const bool is_big = saved.starts_with("\xFE\xFF") || saved.starts_with('\0');
    Owned<char, g_free> narrow;
    if (gsize size = 0; is_little || is_big) {
        narrow.reset(g_convert(saved.data(), std::ssize(saved) / 2 * 2, "UTF-8",
                               is_big ? "UTF-16BE" : "UTF-16LE", nullptr, &size, nullptr));
        saved = narrow ? std::string_view{narrow.get(), size} : saved;
    }
    using Swap = std::pair<std::string_view, std::string_view>;
    constexpr std::array<Swap, 4> swaps{
        {{"\r\n", "\n"}, {"\r", "\n"}, {"\xC2\xA0", " "}, {"\xEF\xBB\xBF", ""}}};
    std::string text;
    while (!saved.empty()) {
        Swap swap{saved.substr(0, 1), saved.substr(0, 1)};
        if (saved[0] == '\r' || (saved[0] & 0x80) != 0) {
            const auto* const known = std::ranges::find_if(
                swaps, [&](const Swap& one) { return saved.starts_with(one.first); });
            swap = known != swaps.end() ? *known : swap;
        }
        text += swap.second;
        saved.remove_prefix(swap.first.size());
    }
    return text;
}

}  // namespace serialcam
