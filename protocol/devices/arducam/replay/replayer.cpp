// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The part of replayer.hpp that replays a board on a serial line.

#include "protocol/devices/arducam/replay/replayer.hpp"

#include "protocol/devices/arducam/capabilities.hpp"
#include "protocol/devices/arducam/parser.hpp"
#include "protocol/devices/arducam/replay/recorded_pictures.hpp"
#include "protocol/devices/arducam/wire.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace serialcam::arducam {
namespace {

/// What a recording shows of a board, apart from its pictures.
struct BoardProfile {
    /// The commonest payload of each type of frame, since some may be damaged.
    std::map<std::uint8_t, Bytes> replies;
    /// 0 if that is not known.
    int baud = 0;
    /// From a query to its answer, and from a selection to the next answer.
    Duration answer_time = 6ms;
    Duration select_time{};
};

BoardProfile profile_of(const replay::RecordedConnection& recorded)
{
    BoardProfile profile;
    std::map<Bytes, int> counts;
    Bytes received;
    Parser parser;
    std::optional<Duration> selected_at;
    std::optional<Duration> asked_at;
    for (const auto& [question, time, baud, answer] : recorded.exchanges) {
        if (question == take_picture() ||
            (selection_in(question) && question[1] == stream_opcode)) {
            continue;
        }
        selected_at = selection_in(question) ? time : selected_at;
        asked_at = !asked_at && question == command(sdk_version.opcode) ? time : asked_at;
        // On a slow link a reply is spread over the exchanges after its own.
        for (const auto& chunk : answer.chunks) {
            append(received, chunk.bytes);
            for (ParseResult next{.kind = ParseResult::Kind::reply};
                 next.kind != ParseResult::Kind::incomplete;) {
                next = parser.scan(received);
                const Bytes payload{next.payload.begin(), next.payload.end()};
                received.erase(received.begin(),
                               received.begin() + static_cast<long>(next.consumed));
                if (next.kind != ParseResult::Kind::reply) {
                    continue;
                }
                auto& best = profile.replies[next.type];
                if (++counts[payload] > counts[best]) {
                    best = payload;
                }
                profile.baud = next.type == camera_info.reply_type ? baud : profile.baud;
                const auto came_at = time + chunk.after;
                if (next.type == sdk_version.reply_type && asked_at && counts[payload] == 1) {
                    profile.answer_time = std::min<Duration>(came_at - *asked_at, 1500ms);
                }
                if (selected_at && profile.select_time == 0s) {
                    profile.select_time = came_at - *selected_at;
                }
            }
        }
    }
    return profile;
}

/// Answers queries as the recorded board did, and hands out its pictures in order, as a stream or
/// singly. Every other command is taken in silence, as a board does.
class BoardReplayer final : public replay::Replayer {
public:
    BoardReplayer(replay::RecordedConnection& recorded, BoardProfile profile)
        : Replayer{recorded}, profile_{std::move(profile)}, pictures_{pictures_in(recorded)}
    {
        // The recording may be large, and `pictures_` now holds all of it that is needed.
        recorded.opening = {};
        recorded.exchanges = std::vector<replay::RecordedExchange>{};
    }

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        constexpr std::size_t longest_command = 6;
        const auto end = std::ranges::find(input, 0xAA);
        if (input[0] != 0x55 || input.size() > longest_command) {
            return 1;
        }
        return end == input.end() ? 0 : end - input.begin() + 1;
    }

    void note_unread(std::size_t count) override { unread_ = count; }

    std::optional<replay::Answer> answer(ByteView command, int baud) override
    {
        if (command.size() < 3 || (baud != profile_.baud && baud != 0 && profile_.baud != 0)) {
            return replay::Answer{};
        }
        if (streamed_from_) {
            return command[1] == stop_stream()[1] ? stop() : replay::Answer{};
        }
        if (is_exhausted() && recorded().loss && has_selected_) {
            return std::nullopt;
        }
        if (const auto selection = selection_in(command)) {
            selected_ = *selection;
            busy_ = profile_.select_time;
            has_selected_ = true;
            return command[1] == stream_opcode ? play(true) : replay::Answer{};
        }
        if (command[1] == take_picture()[1]) {
            return play(false);
        }
        for (const auto& query : {camera_info, firmware_version, sdk_version}) {
            if (command[1] == query.opcode && profile_.replies.contains(query.reply_type)) {
                return reply(query.reply_type, profile_.replies[query.reply_type], {});
            }
        }
        return replay::Answer{};
    }

    [[nodiscard]] bool is_exhausted() const override { return next_ == pictures_.size(); }

private:
    replay::Answer reply(std::uint8_t type, ByteView payload, Bytes bytes)
    {
        append(bytes,
               Bytes{0xFF, 0xAA, type, byte_of(payload.size()), byte_of(payload.size(), 1), 0, 0});
        append(bytes, payload);
        append(bytes, Bytes{0xFF, 0xBB});
        return replay::Answer::of(bytes, std::max(profile_.answer_time, std::exchange(busy_, {})),
                                  profile_.baud);
    }

    std::optional<replay::Answer> play(bool is_stream)
    {
        busy_ = {};
        while (next_ < pictures_.size() && pictures_[next_].selection != selected_) {
            ++next_;
        }
        if (is_exhausted()) {
            return std::nullopt;
        }
        if (is_stream) {
            streamed_from_ = next_;
        }
        replay::Answer answer;
        Duration start{};
        for (bool goes_on = true; goes_on;) {
            const auto& picture = pictures_[next_++];
            answer.append(picture.answer, start);
            start += picture.length;
            goes_on = is_stream && !picture.is_last && !is_exhausted() &&
                      pictures_[next_].selection == selected_;
        }
        return answer;
    }

    /// Ends the stream. Pictures that the host has not read are kept for its next request.
    replay::Answer stop()
    {
        const auto first = *std::exchange(streamed_from_, std::nullopt);
        for (auto unread = unread_; next_ > first + 1; --next_) {
            const auto& picture = pictures_[next_ - 1];
            // A whole picture counts as read even without its last byte, and a damaged one as soon
            // as its 8-byte header is read.
            if (unread == 0 || (picture.is_whole ? unread <= 1 : unread + 8 <= picture.size)) {
                break;
            }
            unread -= std::min(unread, picture.size);
        }
        auto answer = reply(stream_off_type, as_bytes("streamoff"), {0xFF, 0xBB});
        answer.interrupts = true;
        return answer;
    }

    BoardProfile profile_;
    std::vector<RecordedPicture> pictures_;
    std::size_t next_ = 0;
    std::optional<std::size_t> streamed_from_;
    std::size_t unread_ = 0;
    std::uint8_t selected_ = 0;
    bool has_selected_ = false;
    /// The delay of the next answer, while the board selects a format.
    Duration busy_{};
};

}  // namespace

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    if (auto replayer = make_spi_replayer(recorded)) {
        return replayer;
    }
    const auto is_ping = [](const replay::RecordedExchange& one) {
        return one.question == command(camera_info.opcode);
    };
    // A driver asks for the description at least twice. A probe also sends that query to other
    // kinds of device, so the answer is checked too.
    if (std::ranges::count_if(recorded.exchanges, is_ping) < 2) {
        return nullptr;
    }
    auto profile = profile_of(recorded);
    const auto description = profile.replies.find(camera_info.reply_type);
    if (description == profile.replies.end() || !Capabilities::parse(description->second)) {
        return nullptr;
    }
    return std::make_unique<BoardReplayer>(recorded, std::move(profile));
}

}  // namespace serialcam::arducam
