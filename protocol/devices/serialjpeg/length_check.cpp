// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/serialjpeg/length_check.hpp"

#include <algorithm>

namespace serialcam::serialjpeg {
namespace {

constexpr std::int64_t largest_excess = 64;
constexpr std::size_t history_size = 16;

template <typename T>
void remember(std::deque<T>& latest, const T& one)
{
    latest.push_back(one);
    if (latest.size() > history_size) {
        latest.pop_front();
    }
}

using Numbers = std::vector<std::int64_t>;

Numbers fields_in(ByteView header, std::size_t width)
{
    // A 2-byte field often matches by chance, so it counts only in the last 4 bytes of the header.
    const auto near = header.last(std::min<std::size_t>(header.size(), width == 2 ? 4 : 24));
    Numbers numbers;
    for (std::size_t at = 0; at + width <= near.size(); ++at) {
        numbers.push_back(little_endian(near.subspan(at, width)));
        numbers.push_back(big_endian(near.subspan(at, width)));
    }
    return numbers;
}

Numbers decimals_in(ByteView header)
{
    Numbers numbers{0};
    for (const auto byte : header) {
        if (byte >= '0' && byte <= '9') {
            numbers.back() = std::min<std::int64_t>(numbers.back() * 10 + byte - '0', 1 << 30);
        } else if (numbers.back() != 0) {
            numbers.push_back(0);
        }
    }
    return numbers;
}

}  // namespace

std::optional<int> LengthCheck::excess_of(ByteView header, std::size_t size)
{
    // The most reliable kind of number comes first, since a part of a wide field can match better
    // by chance.
    for (const auto& numbers :
         {fields_in(header, 4), decimals_in(header), fields_in(header, 3), fields_in(header, 2)}) {
        const auto excess = [size](std::int64_t number) {
            return number - static_cast<std::int64_t>(size);
        };
        const auto closest =
            std::ranges::min_element(numbers, {}, [&](auto one) { return std::abs(excess(one)); });
        if (closest != numbers.end() && std::abs(excess(*closest)) <= largest_excess) {
            return static_cast<int>(excess(*closest));
        }
    }
    return std::nullopt;
}

std::size_t LengthCheck::count(std::optional<int> excess) const
{
    return std::ranges::count(history_, excess);
}

/// Until the usual excess is known, a picture is refused only if it seems to have lost up to three
/// bytes, or gained one.
bool LengthCheck::is_suspect(int excess, ByteView after) const
{
    const bool is_few = excess == 2 || excess == 3;
    const bool is_padded = is_few && std::ssize(after) >= excess &&
                           std::ranges::count(after.first(excess), after[0]) == excess;
    // If the sender's length is always a little off, no picture matches it exactly. If one has, the
    // others have lost or gained bytes.
    const bool is_unproven = history_.size() < 4 && (count(excess) < 2 || count(0) > 0);
    if ((std::abs(excess) == 1 || (is_few && !is_padded)) && is_unproven) {
        return true;
    }
    return excess != 0 && excess >= -1 && excess <= 3 && count(0) > 0 &&
           count(0) * (noisy_for_ > 0 ? 4 : 2) >= history_.size();
}

void LengthCheck::learn(std::optional<int> excess)
{
    remember(history_, excess);
    const auto commonest = std::ranges::max(history_, {}, [this](auto one) { return count(one); });
    const auto times = count(commonest);
    // If most pictures on a clean line have another excess, the usual one is wrong and is
    // forgotten. On a noisy line those pictures may be damaged, so it is kept while any of the last
    // 16 has it.
    if (usual_excess_ && history_.size() == history_size &&
        count(usual_excess_) < (noisy_for_ > 0 ? 1 : history_size / 3)) {
        usual_excess_.reset();
    } else if (!usual_excess_ &&
               (times >= std::clamp<std::size_t>(history_.size(), 4, history_size * 3 / 4) ||
                (noisy_for_ > 0 && commonest == 0 && times >= 3 && 2 * times >= history_.size()))) {
        usual_excess_ = commonest;
    }
    noisy_for_ = std::max(noisy_for_ - 1, 0);
}

bool LengthCheck::accepts(ByteView header, ByteView jpeg, ByteView after)
{
    auto excess = excess_of(header, jpeg.size());
    // Until May 2021, the ESP32's camera driver added one zero to a JPEG of such a size.
    if ((jpeg.size() % 100 == 0 || jpeg.size() % 512 == 0) && starts_with(after, Bytes{0}) &&
        excess == usual_excess_.value_or(0) + 1) {
        --*excess;
    }
    const bool is_exact = excess == 0;
    // Zeros after the JPEG count as padding. But they may be the start of the next header, so they
    // do not count after 8 exact lengths in a row.
    if (excess > 0 && exact_run_ < history_size / 2) {
        const auto zeros = std::ranges::find_if(after, std::identity{}) - after.begin();
        const int padding = std::min(*excess, static_cast<int>(zeros));
        *excess -= padding;
        after = after.subspan(padding);
    }
    // An Arducam Mini announces how full its frame buffer is, which is more than it sends.
    const bool is_rough = find(header, as_bytes("ACK CMD")).has_value();
    bool is_good = usual_excess_ ? excess == usual_excess_ || (!excess && noisy_for_ == 0)
                                 : !excess || is_rough || !is_suspect(*excess, after);
    if (!is_good) {
        // The same bytes twice are accepted, since noise does not damage a picture twice in the
        // same way.
        const auto hash = std::hash<std::string_view>{}(as_text(jpeg));
        is_good = noisy_for_ == 0 && std::ranges::count(refused_, hash) > 0;
        remember(refused_, hash);
    }
    exact_run_ = is_exact ? exact_run_ + 1 : is_good ? 0 : exact_run_;
    learn(excess);
    return is_good;
}

}  // namespace serialcam::serialjpeg
