// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/download.hpp"

#include "protocol/driver/camera.hpp"
#include "protocol/driver/echo.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

/// The least wait for a snapshot to be ready. One driver for real cameras waits a second.
constexpr Duration snapshot_time = 2s;
constexpr int most_passes = 4;
constexpr int most_requests = 8;

}  // namespace

std::size_t Download::request_length()
{
    auto& channel = context_.channel;
    auto& pace = exchange_.snapshot_pace();
    const auto start = context_.clock.now();
    const auto deadline = start + channel.allow(pace.allowance(snapshot_time));
    pace.wait_longer(false);
    int tries = 0;
    for (auto pause = 10ms;; pause = std::min(2 * pause, 80ms)) {
        const bool is_last = ++tries > 2 && context_.clock.now() >= deadline;
        auto reply = exchange_.attempt(get_snapshot(), context_.timeout());
        if (!reply && ends_with_ack(channel.pending(), get_snapshot())) {
            // The length follows when the picture is ready.
            reply = exchange_.await(get_snapshot(), std::max(deadline, start + longest_wait));
        }
        if (reply && !reply->error && reply->length > 0) {
            pace.record(context_.clock.now() - start);
            return reply->length;
        }
        if (is_last) {
            has_snapshot_failed_ = true;
            throw exchange_.failure(reply, "hand over its picture");
        }
        if (reply) {
            channel.pause(pause);
        } else {
            // The answer may have been damaged, with the transfer under way.
            ++context_.counters.retries;
            channel.drain(channel.gap(), channel.time_limit(length_));
            exchange_.send(end_command_.value_or(end_packages()));
        }
    }
}

void Download::abandon()
{
    if (const auto end_command = std::exchange(end_command_, std::nullopt)) {
        exchange_.send(*end_command);
    }
}

Bytes Download::raw(const Format& format)
{
    auto& channel = context_.channel;
    Bytes pixels(format.pixels() * bytes_per_pixel(format.encoding));
    length_ = pixels.size();
    std::size_t announced = 0;
    for (int pass = 0; pass < most_passes; ++pass) {
        end_command_ = acknowledge_raw();
        announced = request_length();
        Progress progress{context_, length_};
        auto count = channel.read(pixels, context_.timeout(), [&](auto at) { progress.at(at); });
        // Raw pixels have no checksum, so the count must be exact. A further byte shows that the
        // line has added one.
        if (channel.fill(1, channel.gap())) {
            ++count;
            channel.drain(channel.gap(), channel.time_limit(length_));
        }
        abandon();
        const bool intact = announced == length_ && count == length_;
        record_reading(count, length_, intact);
        if (intact) {
            return pixels;
        }
        ++context_.counters.retries;
    }
    if (announced != length_) {
        throw Error{Error::Kind::damaged,
                    concat(channel.name(), " announced a raw picture of ", announced, " bytes; at ",
                           format.size_name(), " it has ", length_, ". Ask for another format.")};
    }
    throw Error{Error::Kind::damaged, channel.name(),
                " keeps sending raw pictures with bytes lost or added. Check the cable, or ask for "
                "JPEG, which can be mended."};
}

Bytes Download::jpeg(const Format& format, std::size_t most)
{
    parts_.clear();
    for (int pass = 0; pass < (can_repeat_ ? 1 : 2) * most_passes; ++pass) {
        end_command_ = end_packages();
        const auto length = request_length();
        try {
            check_jpeg_length(context_.channel, format, length);
        } catch (const Error&) {
            abandon();
            throw;
        }
        if (std::exchange(length_, length) != length) {
            parts_.clear();
        }
        const bool is_whole = read_packages(most);
        abandon();
        if (is_whole) {
            Bytes all;
            all.reserve(parts_.size() * part_size_);
            for (const auto& part : parts_) {
                append(all, part.data);
            }
            all.resize(std::min(all.size(), length_));
            return all;
        }
        ++context_.counters.retries;
        context_.listener.log("fetching the snapshot anew");
    }
    throw Error{Error::Kind::damaged, context_.channel.name(),
                " keeps sending damaged packages. Check the cable, or use a lower baud rate."};
}

bool Download::read_packages(std::size_t most)
{
    const auto has_all = [&] {
        return !parts_.empty() && std::ranges::all_of(std::span{parts_}.first(std::min(
                                                          parts_.size(), most / part_size_ + 1)),
                                                      &Part::is_verified);
    };
    Progress progress{context_, length_};
    int failures = 0;
    // Cameras are only known to serve packages in order, so a later pass also starts at the first.
    for (std::size_t index = 0; index == 0 || (index < parts_.size() && !has_all()); ++index) {
        const auto outcome = fetch_package(index);
        if (outcome.kind == Outcome::Kind::silence) {
            throw exchange_.failure(std::nullopt, "send a package");
        }
        failures = outcome.kind == Outcome::Kind::package ? 0 : failures + 1;
        if (failures > 0 && (parts_.empty() || failures > 2)) {
            return false;
        }
        index = std::max(index, outcome.index);
        progress.at((index + 1) * part_size_);
    }
    return has_all();
}

Download::Outcome Download::fetch_package(std::size_t index)
{
    using enum Outcome::Kind;
    Outcome outcome{silence};
    bool is_alive = false;
    bool has_reading = false;
    for (int count = 0, silences = 0; count < most_requests && silences < 2; ++count) {
        context_.counters.retries += count > 0 ? 1 : 0;
        // In the first two requests, a short pause inside a package is taken for a lost byte. Later
        // requests wait longer, in case the link has only stalled.
        outcome =
            request_package(index, count < 2 ? context_.channel.gap() : context_.timeout() / 2);
        // This camera will not send a package twice, so the second reading must come from the next
        // transfer.
        if (has_reading && (outcome.kind == refusal || (outcome.kind == silence && silences > 0))) {
            can_repeat_ = false;
            return {package, index};
        }
        has_reading = has_reading || outcome.kind == package;
        if (outcome.kind == refusal || outcome.index > index || (has_reading && !can_repeat_) ||
            (index < parts_.size() && parts_[index].is_verified && outcome.kind != silence)) {
            return outcome;
        }
        silences += outcome.kind == silence ? 1 : 0;
        is_alive = is_alive || outcome.kind != silence;
    }
    return {is_alive ? damage : silence};
}

Download::Outcome Download::request_package(std::size_t index, Duration pause)
{
    auto& channel = context_.channel;
    const auto question = get_package(index);
    channel.discard();
    channel.send(question);
    for (std::size_t passed = 0; passed + channel.pending().size() < 8 * largest_package;) {
        skip_echo(channel, question);
        const auto heard = channel.pending();
        if (const auto reply =
                find_reply(heard.first(std::min(heard.size(), sizeof(Frame))), question);
            reply && reply->error) {
            context_.listener.log(exchange_.failure(reply, "send a package").what());
            return {Outcome::Kind::refusal};
        }
        // Search at every offset, since all or part of an earlier package may come first.
        std::optional<Package> package;
        std::size_t at = 0;
        while (at < heard.size() && !(package = package_at(heard.subspan(at)))) {
            ++at;
        }
        if (package) {
            const auto length = package->data.size() + package_overhead;
            const auto place = index_of(*package, index);
            if (place) {
                record_reading(length, length, true);
                store(*package, *place);
            }
            channel.skip(at + length);
            passed += at + length;
            if (place) {
                return {Outcome::Kind::package, *place};
            }
        } else if (heard.size() < sizeof(Frame)) {
            if (!channel.fill_more(context_.timeout())) {
                break;
            }
        } else if (!channel.fill(std::max(package_length(heard), heard.size() + 1), pause) &&
                   channel.pending().size() == heard.size()) {
            break;
        }
    }
    const auto received = channel.pending().size();
    if (received == 0) {
        return {Outcome::Kind::silence};
    }
    const auto data =
        parts_.empty() ? part_size_ : std::min(part_size_, length_ - index * part_size_);
    record_reading(received, data + package_overhead, false);
    return {Outcome::Kind::damage};
}

std::optional<std::size_t> Download::index_of(const Package& package, std::size_t asked) const
{
    if (asked == 0 && package.number <= 1 && find(package.data, Bytes{0xFF, 0xD8, 0xFF})) {
        return 0;
    }
    const auto index = package.number - first_number_;
    if (package.number <= first_number_ || index < asked || index > asked + 1 ||
        index >= parts_.size()) {
        return std::nullopt;
    }
    // The last package may be padded to the full size.
    const auto size = package.data.size();
    return size <= part_size_ && size >= std::min(part_size_, length_ - index * part_size_)
               ? std::optional{index}
               : std::nullopt;
}

void Download::store(const Package& package, std::size_t index)
{
    const bool is_known =
        index < parts_.size() && std::ranges::equal(parts_[index].data, package.data);
    if (index == 0 && !is_known) {
        first_number_ = package.number;
        part_size_ = package.data.size();
    }
    // A new first package, or a verified part that now differs, means that this is another snapshot
    // than in the last pass. Start again.
    if (!is_known && (index == 0 || parts_[index].is_verified)) {
        parts_.assign((length_ + part_size_ - 1) / part_size_, {});
    }
    parts_[index] = {{package.data.begin(), package.data.end()},
                     is_known || !line_quality_.can_hide_damage()};
}

bool Download::has_met_much_damage() const
{
    return line_quality_.damaged_since_report() >= most_requests;
}

void Download::record_reading(std::size_t received, std::size_t expected, bool is_intact)
{
    line_quality_.record_reading(is_intact ? LineDamage::Outcome::intact
                                           : LineDamage::outcome_of_failure(received, expected),
                                 received);
    line_quality_.record_block(received, is_intact);
}

}  // namespace serialcam::ov528
