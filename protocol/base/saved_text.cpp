// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/saved_text.hpp"

#include "protocol/base/owned.hpp"

#include <algorithm>
#include <array>
#include <glib.h>

namespace serialcam {
namespace {

constexpr std::string_view little_endian_mark = "\xFF\xFE";
constexpr std::string_view big_endian_mark = "\xFE\xFF";

/// The byte-order mark that fits a text in UTF-16, even if the text lacks it. Empty for other text.
std::string_view byte_order_mark_of(std::string_view saved)
{
    // Our files start with ASCII, so a zero in the first two bytes shows UTF-16 with no mark.
    if (saved.starts_with(big_endian_mark) || saved.starts_with('\0')) {
        return big_endian_mark;
    }
    const bool is_little =
        saved.starts_with(little_endian_mark) || (saved.size() > 1 && saved[1] == 0);
    return is_little ? little_endian_mark : "";
}

/// How many of `bytes` make whole lines. A CR at the very end may be half of a CR LF.
std::size_t length_of_lines(std::string_view bytes, std::string_view mark)
{
    const std::size_t width = mark.empty() ? 1 : 2;
    const std::size_t low = mark == big_endian_mark ? 1 : 0;
    for (auto end = bytes.size() / width * width; end > 0; end -= width) {
        const auto letter = bytes.substr(end - width, width);
        const bool is_ascii = width == 1 || letter[1 - low] == 0;
        if (is_ascii && (letter[low] == '\n' || (letter[low] == '\r' && end < bytes.size()))) {
            return end;
        }
    }
    return 0;
}

}  // namespace

std::string as_plain_text(std::string_view saved)
{
    const auto mark = byte_order_mark_of(saved);
    Owned<char, g_free> narrow;
    if (gsize size = 0; !mark.empty()) {
        const auto whole_units = saved.substr(0, saved.size() / 2 * 2);
        narrow.reset(g_convert(whole_units.data(), static_cast<gssize>(whole_units.size()), "UTF-8",
                               mark == big_endian_mark ? "UTF-16BE" : "UTF-16LE", nullptr, &size,
                               nullptr));
        saved = narrow ? std::string_view{narrow.get(), size} : saved;
    }
    using Swap = std::pair<std::string_view, std::string_view>;
    constexpr std::array<Swap, 4> swaps{
        {{"\r\n", "\n"}, {"\r", "\n"}, {"\xC2\xA0", " "}, {"\xEF\xBB\xBF", ""}}};
    std::string text;
    while (!saved.empty()) {
        const auto is_usual = [](char letter) { return letter != '\r' && (letter & 0x80) == 0; };
        const auto usual =
            saved.substr(0, std::ranges::find_if_not(saved, is_usual) - saved.begin());
        const auto* const known = std::ranges::find_if(
            swaps, [&](const Swap& one) { return saved.starts_with(one.first); });
        const auto same = usual.empty() ? saved.substr(0, 1) : usual;
        const auto swap = known != swaps.end() ? *known : Swap{same, same};
        text += swap.second;
        saved.remove_prefix(swap.first.size());
    }
    return text;
}

SavedTextFile::SavedTextFile(const std::string& path)
    : file_{path, std::ios::binary}, byte_order_mark_{byte_order_mark_of(bytes_at(0, 2))}
{
}

std::string SavedTextFile::bytes_at(std::size_t offset, std::size_t count)
{
    std::string bytes(count, '\0');
    file_.clear();
    file_.seekg(static_cast<std::streamoff>(offset));
    file_.read(bytes.data(), std::ssize(bytes));
    bytes.resize(file_.gcount());
    return bytes;
}

std::optional<SavedTextFile::Block> SavedTextFile::block_at(std::size_t offset)
{
    for (std::size_t count = 64 * 1024;; count *= 2) {
        auto bytes = bytes_at(offset, count);
        if (bytes.empty()) {
            return std::nullopt;
        }
        const auto length =
            bytes.size() < count ? bytes.size() : length_of_lines(bytes, byte_order_mark_);
        if (length > 0) {
            bytes.resize(length);
            return Block{as_plain_text(bytes.insert(0, byte_order_mark_)), offset + length};
        }
    }
}

}  // namespace serialcam
