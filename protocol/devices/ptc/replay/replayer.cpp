// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/replay/replayer.hpp"

#include "protocol/devices/ptc/codes.hpp"
#include "protocol/devices/ptc/replay/transcript.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace serialcam::ptc {
namespace {

using replay::Answer;

/// Plays one camera of a recording. While the host sends the recorded commands, it gets the
/// recorded answers. Other commands get answers made from the transcript's replies and pictures.
class CameraReplayer {
public:
    CameraReplayer(Transcript transcript, bool ends_in_loss)
        : entries_{std::move(transcript.entries)}, exposures_{std::move(transcript.exposures)},
          ends_in_loss_{ends_in_loss}
    {
    }

    std::optional<Answer> answer(ByteView command, int baud)
    {
        const bool follows_version_query =
            std::exchange(last_was_version_query_, command[2] == code::version);
        const auto kind = kind_of(command);
        if (has_failed()) {
            return std::nullopt;
        }
        if (kind == Kind::ping ||
            (kind == Kind::length && follows_version_query && !is_next(command))) {
            return ping(command, baud);
        }
        if (kind == Kind::length && is_next(command) && entries_[next_].kind == Kind::ping) {
            return ping(command, baud);
        }
        rate_ = command[2] == code::port || command[2] == code::restart ? 0 : baud;
        if (kind == Kind::freeze) {
            return freeze(command);
        }
        if (kind == Kind::read) {
            return read(command, baud);
        }
        if (const auto at = find_before_picture(command)) {
            return play(*at);
        }
        return kind == Kind::length ? length(command)
                                    : recorded_reply(command).value_or(refusal(command));
    }

    [[nodiscard]] bool is_exhausted() const { return !next_whole() && !has_undelivered_picture(); }

private:
    /// Whether the current picture was recorded whole, and the host has not read all of it.
    [[nodiscard]] bool has_undelivered_picture() const
    {
        return exposures_[current_].is_whole() && !is_delivered();
    }

    using Kind = Entry::Kind;

    /// The most times that a picture is served again, to a host that did not download it or that is
    /// checking whether the scene is still.
    static constexpr int repeat_limit = 16;

    [[nodiscard]] std::optional<std::size_t>
    find_entry(const std::function<bool(const Entry&)>& fits) const
    {
        const auto rest = std::span{entries_}.subspan(next_);
        const auto found = std::ranges::find_if(rest, fits);
        return found != rest.end() ? std::optional{next_ + (found - rest.begin())} : std::nullopt;
    }

    [[nodiscard]] bool is_next(ByteView command) const
    {
        return next_ < entries_.size() && std::ranges::equal(entries_[next_].command, command);
    }

    /// Whether the recording has no more answers, and the camera had fallen silent or was lost.
    [[nodiscard]] bool has_failed() const
    {
        return !find_entry([](const Entry& entry) { return !entry.answer.chunks.empty(); }) &&
               (is_silent_ || (ends_in_loss_ && next_ == entries_.size()));
    }

    /// The next entry with this command, unless a freeze or a read comes first.
    [[nodiscard]] std::optional<std::size_t> find_before_picture(ByteView command) const
    {
        const auto fits = [&](const Entry& entry) {
            return std::ranges::equal(entry.command, command) && entry.kind != Kind::ping;
        };
        const auto at = find_entry([&](const Entry& entry) {
            return fits(entry) || entry.kind == Kind::freeze || entry.kind == Kind::read;
        });
        return at && fits(entries_[*at]) ? at : std::nullopt;
    }

    Answer play(std::size_t at)
    {
        next_ = at + 1;
        is_silent_ = entries_[at].answer.chunks.empty();
        return entries_[at].answer;
    }

    /// The latest successful reply among the past entries that `fits` accepts, or else the first
    /// among those to come.
    [[nodiscard]] std::optional<Answer>
    recorded_reply(const std::function<bool(const Entry&)>& fits) const
    {
        std::optional<Answer> found;
        for (std::size_t at = 0; at < entries_.size() && (at < next_ || !found); ++at) {
            if (entries_[at].success && fits(entries_[at])) {
                found = entries_[at].success;
            }
        }
        return found;
    }

    [[nodiscard]] std::optional<Answer> recorded_reply(ByteView command) const
    {
        return recorded_reply(
            [&](const Entry& entry) { return std::ranges::equal(entry.command, command); });
    }

    /// How long the link and the camera take over a quick question.
    [[nodiscard]] Duration delay() const
    {
        const auto known =
            recorded_reply([](const Entry& entry) { return entry.kind == Kind::length; });
        return known ? known->chunks.front().after : 0s;
    }

    [[nodiscard]] Answer refusal(ByteView command) const
    {
        constexpr std::uint8_t bad_format = 3;
        // Putal's own commands have a length where the status would be.
        return command[2] >= code::light
                   ? Answer::of(as_bytes("error"), delay(), 0)
                   : Answer::of(Bytes{code::reply_mark, command[1], command[2], bad_format, 0},
                                delay(), 0);
    }

    Answer ping(ByteView command, int baud)
    {
        const auto coming =
            find_entry([](const Entry& entry) { return entry.success.has_value(); });
        const int coming_rate = coming ? entries_[*coming].baud : rate_.value_or(0);
        if (baud != 0 && coming_rate != 0 && baud != coming_rate && rate_ != baud && rate_ != 0) {
            return {};
        }
        if (is_next(command)) {
            return play(next_);
        }
        const bool is_version = command[2] == code::version;
        if (is_version && is_next(get_length(Address{command[1]})) &&
            entries_[next_].kind == Kind::ping && recorded_reply(command)) {
            ++next_;
            return ping(command, baud);
        }
        if (is_version) {
            is_silent_ = is_silent_ && !recorded_reply(command);
            return recorded_reply(command).value_or(Answer{});
        }
        const bool tells_version = recorded_reply(get_version(Address{command[1]})).has_value();
        return is_silent_ && tells_version ? Answer{} : length(command, false);
    }

    void enter(std::size_t exposure)
    {
        repeat_count_ = exposure == current_ ? repeat_count_ + 1 : 0;
        current_ = exposure;
        delivered_ = 0;
        has_diverged_ = false;
    }

    [[nodiscard]] bool is_delivered() const { return delivered_ >= exposures_[current_].length; }

    [[nodiscard]] std::optional<std::size_t> next_whole() const
    {
        return find_entry([this](const Entry& entry) {
            return entry.exposure > current_ && exposures_[entry.exposure].is_whole();
        });
    }

    /// Whether the current picture is the recording's last, and equals an earlier one.
    [[nodiscard]] bool ends_with_repeat() const
    {
        const auto& last = exposures_[current_];
        const auto earlier = std::span{exposures_}.first(current_);
        return last.is_whole() && !next_whole() &&
               std::ranges::any_of(earlier, [&](const Exposure& one) {
                   return one.bytes == last.bytes && one.is_known == last.is_known;
               });
    }

    std::optional<Answer> freeze(ByteView command)
    {
        if (auto again = recorded_reply(command);
            again && repeat_count_ < repeat_limit &&
            (has_undelivered_picture() || ends_with_repeat())) {
            enter(current_);
            return again;
        }
        const auto at = find_entry([](const Entry& entry) { return entry.kind == Kind::freeze; });
        if (!at) {
            return std::nullopt;
        }
        enter(entries_[*at].exposure);
        return play(*at);
    }

    Answer length(ByteView command, bool may_move = true)
    {
        // The recorded host never read the current picture, so move on to the next one that it did
        // read.
        if (may_move && !exposures_[current_].was_read && command.size() == 5) {
            const auto at = find_entry([this](const Entry& entry) {
                return entry.kind == Kind::freeze && exposures_[entry.exposure].was_read;
            });
            if (at) {
                next_ = *at + 1;
                enter(entries_[*at].exposure);
            }
        }
        const auto recorded = recorded_reply([&](const Entry& entry) {
            return entry.exposure == current_ && std::ranges::equal(entry.command, command) &&
                   big_endian(ByteView{entry.success->bytes()}.subspan(5).first(
                       std::min<std::size_t>(4, entry.success->bytes().size() - 5))) ==
                       exposures_[current_].length;
        });
        const auto size = exposures_[current_].length;
        const Bytes made{code::reply_mark, command[1],       command[2],   0, 4, byte_of(size, 3),
                         byte_of(size, 2), byte_of(size, 1), byte_of(size)};
        return recorded.value_or(command.size() == 5 ? Answer::of(made, delay(), 0)
                                                     : refusal(command));
    }

    void note_delivered(const Block& block)
    {
        delivered_ = block.start <= delivered_ ? std::max(delivered_, block.start + block.count)
                                               : delivered_;
    }

    std::optional<Answer> read(ByteView command, int baud)
    {
        const auto block = block_of(command);
        const auto& exposure = exposures_[current_];
        const auto is_read = [this](const Entry& entry) {
            return entry.kind == Kind::read && entry.exposure == current_;
        };
        const auto due = find_entry(is_read);
        if (due && !has_diverged_ && std::ranges::equal(entries_[*due].command, command)) {
            if (entries_[*due].is_intact) {
                note_delivered(block);
            }
            return play(*due);
        }
        constexpr std::size_t largest_sample = 128;
        // The recorded host read only the start of a test picture, to learn its size. A host that
        // reads more for the same purpose gets zeros after the recorded bytes.
        constexpr std::size_t largest_header_read = 1024;
        const bool is_header_read = block.start == 0 && block.count <= largest_header_read &&
                                    !exposure.is_whole() && exposure.has(0, 1) &&
                                    walk_jpeg(exposure.bytes).header;
        const bool is_known =
            is_header_read || (exposure.has(block.start, block.count) && block.count <= 1 << 20);
        if (!is_known && block.count <= largest_sample && !due) {
            return refusal(command);
        }
        has_diverged_ = true;
        // Each damaged read is played once, to the first read that covers its start.
        const auto damaged = find_entry([&](const Entry& entry) {
            return is_read(entry) && !entry.is_intact && !played_.contains(&entry) &&
                   (!is_known || block_of(entry.command).start - block.start < block.count);
        });
        if (damaged) {
            played_.insert(&entries_[*damaged]);
        }
        if (!is_known) {
            const bool is_last = current_ + 1 == exposures_.size();
            return damaged   ? play(*damaged)
                   : is_last ? std::nullopt
                             : std::optional{refusal(command)};
        }
        const auto frame = data_frame(Address{command[1]});
        Bytes bytes{frame.begin(), frame.end()};
        for (auto at = block.start; at < block.start + block.count; ++at) {
            bytes.push_back(at < exposure.bytes.size() ? exposure.bytes[at] : 0);
        }
        if (damaged) {
            // Give as many bytes too few or too many as the recorded read had. If its count was
            // right, its header or trailer was damaged, and one byte is dropped instead.
            const auto& entry = entries_[*damaged];
            const auto excess = std::ssize(entry.answer.bytes()) - 2 * std::ssize(frame) -
                                static_cast<std::ptrdiff_t>(block_of(entry.command).count);
            bytes.resize(
                std::max(std::ssize(bytes) + (excess != 0 ? excess : -1), std::ssize(frame)));
        } else {
            note_delivered(block);
        }
        append(bytes, frame);
        return Answer::of(bytes, delay(), baud != 0 ? baud : 115200);
    }

    std::vector<Entry> entries_;
    std::vector<Exposure> exposures_;
    bool ends_in_loss_;
    std::size_t next_ = 0;
    /// Whether the last entry that was played had no answer.
    bool is_silent_ = false;
    /// Whether the host's last command was a version query.
    bool last_was_version_query_ = false;
    /// The host's rate at its last command, or 0 if that command may have changed the camera's.
    std::optional<int> rate_;

    /// The index of the exposure in the frame buffer, and how many bytes from its start the host
    /// has received intact.
    std::size_t current_ = 0;
    std::size_t delivered_ = 0;
    int repeat_count_ = 0;
    /// Whether the host reads this picture in other blocks than the recorded host did.
    bool has_diverged_ = false;
    std::set<const Entry*> played_;
};

class PtcReplayer final : public replay::Replayer {
public:
    PtcReplayer(replay::RecordedConnection& recorded,
                std::map<std::uint8_t, CameraReplayer> cameras)
        : Replayer{recorded}, cameras_{std::move(cameras)}
    {
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        return ptc::command_length(input);
    }

    std::optional<Answer> answer(ByteView command, int baud) override
    {
        const auto camera = command.size() >= 4 ? cameras_.find(command[1]) : cameras_.end();
        if (camera == cameras_.end()) {
            return Answer{};
        }
        asked_.insert(camera->first);
        return camera->second.answer(command, baud);
    }

    [[nodiscard]] bool is_exhausted() const override
    {
        return std::ranges::all_of(cameras_, [this](const auto& camera) {
            return camera.second.is_exhausted() ||
                   (!asked_.empty() && !asked_.contains(camera.first));
        });
    }

private:
    std::map<std::uint8_t, CameraReplayer> cameras_;
    std::set<std::uint8_t> asked_;
};

}  // namespace

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    std::map<std::uint8_t, CameraReplayer> cameras;
    for (auto& [address, transcript] : transcripts_in(recorded)) {
        cameras.try_emplace(address, std::move(transcript), recorded.loss.has_value());
    }
    return cameras.empty() ? nullptr : std::make_unique<PtcReplayer>(recorded, std::move(cameras));
}

}  // namespace serialcam::ptc
