// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/legacy/memory.hpp"

#include "protocol/driver/pace.hpp"
#include <algorithm>
#include <utility>

namespace serialcam::legacy {
namespace {

constexpr Duration longest_load = 100s;
/// The largest read that a camera has been seen to serve.
constexpr std::size_t largest_block = 32 * 640;
/// Limits the time of one read. Only a break can cancel a read, so the next command, or the next
/// program, may have to wait for its end.
constexpr Duration longest_block = 2s;
/// The picture is given up after this many failed reads in a row.
constexpr int failure_limit = 24;
constexpr int fill_limit = 6;
/// After this many failures in a row, command 15 replaces command 49. The first limit applies if 49
/// has never worked, and the second if it has.
constexpr int untried_limit = 3;
constexpr int working_limit = 12;

Fields label_of(std::optional<int> number)
{
    return number ? Fields{{"picture", *number}} : Fields{};
}

/// The rows that hold more than one value. Only these can be told from empty RAM.
std::vector<int> varied_rows(const Picture& picture)
{
    std::vector<int> rows;
    const int width = picture.format.width;
    for (int row = 0; row < std::ssize(picture.data) / width; ++row) {
        const auto codes =
            ByteView{picture.data}.subspan(static_cast<std::size_t>(row) * width, width);
        if (std::ranges::count(codes, codes[0]) < width) {
            rows.push_back(row);
        }
    }
    return rows;
}

}  // namespace

Memory::Memory(Context& context, Exchange& exchange, SpeedUp& speed_up)
    : context_{context}, exchange_{exchange}, speed_up_{speed_up},
      block_ladder_{
          context,
          "failed-block",
          {{.name = "by-rows",
            .remedy = [this] { line_quality_.forget_damage(); },
            .applies =
                [this] { return failures_ >= (has_read_block_ ? working_limit : untried_limit); },
            .kind = Ladder::Kind::lasting}}}
{
}

void Memory::forget()
{
    has_read_block_ = false;
}

Picture Memory::photograph(int exposure, bool flash)
{
    return fetch({.fill = snap(exposure, flash), .busy = longest_wait, .format = fine_picture});
}

Picture Memory::stored_picture(int number)
{
    const auto format = *parse_picture_info(exchange_.query_until_agreed(get_picture_info(number)));
    // Send nothing for as long as a load should take. After that, marker queries show whether the
    // load is slow or its acknowledgement was lost.
    auto load = load_picture(number);
    auto& longest = load_times_[format.width];
    if (longest > 0s) {
        load.work_time = 2 * longest;
    }
    auto picture = fetch({load, longest_load, format, number});
    longest = std::max(longest, fill_time_);
    return picture;
}

Picture Memory::stored_thumbnail(int number)
{
    const auto request = get_thumbnail(number);
    Progress progress{context_, request.size, label_of(number), 0s};
    progress.at(0);
    for (int failures = 0; failures < failure_limit; ++failures) {
        const auto data = verified([&] { return read(request, {}); });
        const auto asked_at = exchange_.sent_at();
        speed_up_.record(request.size, data.has_value());
        if (data) {
            progress.at(request.size);
            return {thumbnail, *parse_thumbnail(*data), asked_at, data->size()};
        }
        ++context_.counters.retries;
    }
    throw exchange_.damage_error("a thumbnail");
}

Picture Memory::fetch(Source source)
{
    Picture picture{.format = source.format};
    auto& mosaic = picture.data;
    mosaic.reserve(source.format.pixels());
    Progress progress{context_, source.format.pixels(), label_of(source.number)};
    std::size_t furthest = 0;
    const auto on_progress = [&](std::size_t more) {
        furthest = std::clamp(mosaic.size() + more, furthest, source.format.pixels() - 1);
        progress.at(furthest);
    };
    for (int failures = 0; failures < fill_limit; ++context_.counters.retries) {
        const auto reply = exchange_.ask(source.fill, {.busy = source.busy});
        picture.exposed_at = exchange_.sent_at();
        const auto had = mosaic.size();
        if (data_of(source.fill, reply.bytes) && !reply.may_have_restarted) {
            fill_time_ = context_.clock.now() - picture.exposed_at;
            if (download(picture, failures > 0, on_progress)) {
                block_ladder_.succeeded();
                progress.at(mosaic.size());
                return picture;
            }
        } else if (reply.bytes.empty()) {
            // The marker query may have disturbed a camera that was still working, so wait longer
            // next time.
            auto& work_time = source.fill.work_time;
            work_time = std::max(work_time, std::min(2 * work_time, source.busy));
        }
        // A stored picture is the same after a new load, so its rows are kept. A new photograph
        // differs.
        if (!source.number) {
            mosaic.clear();
            furthest = 0;
        }
        failures = mosaic.size() > had ? 0 : failures + 1;
    }
    throw Error{Error::Kind::damaged, "The camera on ", context_.channel.name(),
                " fails to take or load a picture, or keeps restarting. Check its batteries."};
}

bool Memory::download(Picture& picture, bool starts_with_one_row, const OnProgress& on_progress)
{
    const auto& format = picture.format;
    // On a slow link, the camera can restart within one round trip, so no silence shows it.
    const bool can_miss_restart = context_.channel.allow(0s) > 50ms;
    possible_restarts_ = 0;
    while (picture.data.size() < format.pixels()) {
        const int row = static_cast<int>(picture.data.size()) / format.width;
        const int limit = starts_with_one_row && row == 0 ? 1 : format.height - row;
        const auto rows = read_some_rows(format.width, row, limit, on_progress);
        // After a restart the camera sends its empty RAM with correct checksums, so check the
        // content.
        if (std::exchange(possible_restarts_, 0) > 0 && !still_holds(picture)) {
            picture.data.resize(can_miss_restart ? 0 : picture.data.size());
            return false;
        }
        append(picture.data, rows);
    }
    // A blank picture looks like empty RAM, so it is accepted only when it comes twice in a row.
    if (can_miss_restart && !still_holds(picture) &&
        (!varied_rows(picture).empty() || !std::exchange(was_blank_, true))) {
        picture.data.clear();
        return false;
    }
    was_blank_ = false;
    return true;
}

bool Memory::still_holds(const Picture& picture)
{
    const auto rows = varied_rows(picture);
    if (rows.empty()) {
        return false;
    }
    // The first of these rows is the likeliest to have been read before any restart.
    const int width = picture.format.width;
    const auto known =
        ByteView{picture.data}.subspan(static_cast<std::size_t>(rows[0]) * width, width);
    return std::ranges::equal(read_some_rows(width, rows[0], 1, [](std::size_t) {}), known);
}

Bytes Memory::read_some_rows(int width, int first, int limit, const OnProgress& on_progress)
{
    const auto& channel = context_.channel;
    const int restarts_before = possible_restarts_;
    for (failures_ = 0; failures_ < failure_limit;) {
        // Each block also costs its command, a marker query and two round trips, counted here in
        // bytes.
        const std::size_t overhead = 30 + channel.allow(4ms) / channel.wire_time(1);
        const std::size_t timely = longest_block / channel.wire_time(1);
        const auto size = std::min({line_quality_.block_size(overhead), largest_block, timely});
        const int count = std::clamp(static_cast<int>(size) / width, 1, limit);
        auto rows = verified([&] { return read_block(width, first, count, on_progress); });
        line_quality_.record_block(static_cast<std::size_t>(count) * width, rows.has_value());
        if (rows) {
            has_read_block_ = has_read_block_ || !reads_by_rows();
            return std::move(*rows);
        }
        ++context_.counters.retries;
        ++failures_;
        if (!reads_by_rows() && block_ladder_.climb()) {
            // If every try met silence, the camera lacks command 49. Do not count those as
            // restarts.
            possible_restarts_ = possible_restarts_ - restarts_before == failures_
                                     ? restarts_before
                                     : possible_restarts_;
        }
    }
    throw exchange_.damage_error("picture data");
}

std::optional<Bytes> Memory::read_block(int width, int first, int count,
                                        const OnProgress& on_progress)
{
    if (!reads_by_rows()) {
        return read(read_rows(width, first, count), {.on_progress = on_progress});
    }
    Bytes rows;
    for (int i = 0; i < count; ++i) {
        const auto row = read(read_row(width, first + i), {.chained = i + 1 < count});
        if (!row) {
            return std::nullopt;
        }
        append(rows, *row);
        on_progress(rows.size());
    }
    return rows;
}

std::optional<Bytes> Memory::read(const Request& request, const Exchange::RequestOptions& options)
{
    const auto reply = exchange_.ask(request, options);
    possible_restarts_ += reply.may_have_restarted ? 1 : 0;
    if (const auto data = data_of(request, reply.bytes)) {
        line_quality_.record_reading(LineDamage::Outcome::intact, data->size());
        return Bytes{data->begin(), data->end()};
    }
    if (reply.has_exact_length && !reply.may_have_restarted) {
        line_quality_.record_reading(
            LineDamage::outcome_of_failure(reply.bytes.size(), 1 + request.size), request.size);
    }
    return std::nullopt;
}

std::optional<Bytes> Memory::verified(const std::function<std::optional<Bytes>()>& reading)
{
    auto first = reading();
    if (!first || !line_quality_.can_hide_damage()) {
        return first;
    }
    for (int tries = 0; tries < 3; ++tries) {
        if (const auto again = reading()) {
            return again == first ? first : std::nullopt;
        }
    }
    return std::nullopt;
}

}  // namespace serialcam::legacy
