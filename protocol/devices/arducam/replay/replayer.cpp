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
struct Portrait {
    /// The commonest payload of each type of frame, since some may be damaged.
    std::map<std::uint8_t, Bytes> replies;
    /// 0 if that is not known.
    int baud = 0;
    /// From a query to its answer, and from a selection to the next answer.
    Duration answering = 6ms;
    Duration selecting{};
};

Portrait portrait_of(const sim::RecordedConnection& tape)
{
    Portrait portrait;
    std::map<Bytes, int> counts;
    Bytes heard;
    Parser parser;
    std::optional<Duration> selected_at;
    std::optional<Duration> asked_at;
    for (const auto& [question, time, baud, answer] : tape.exchanges) {
        if (question == take_picture() ||
            (selection_in(question) && question[1] == stream_opcode)) {
            continue;
        }
        selected_at = selection_in(question) ? time : selected_at;
        asked_at = !asked_at && question == command(sdk_version.opcode) ? time : asked_at;
        // On a slow link a reply is spread over the exchanges after its own.
        for (const auto& piece : answer.pieces) {
            append(heard, piece.bytes);
            for (Heard next{.what = Heard::What::reply}; next.what != Heard::What::nothing;) {
                next = parser.scan(heard);
                const Bytes payload{next.payload.begin(), next.payload.end()};
                heard.erase(heard.begin(), heard.begin() + static_cast<long>(next.consumed));
                if (next.what != Heard::What::reply) {
                    continue;
                }
                auto& best = portrait.replies[next.type];
                if (++counts[payload] > counts[best]) {
                    best = payload;
                }
                portrait.baud = next.type == camera_info.reply_type ? baud : portrait.baud;
                const auto came_at = time + piece.after;
                if (next.type == sdk_version.reply_type && asked_at && counts[payload] == 1) {
                    portrait.answering = std::min<Duration>(came_at - *asked_at, 1500ms);
                }
                if (selected_at && portrait.selecting == 0s) {
                    portrait.selecting = came_at - *selected_at;
                }
            }
        }
    }
    return portrait;
}

/// Answers queries as the recorded board did, and hands out its pictures in order, as a stream or
/// singly. Every other command is taken in silence, as a board does.
class BoardStandIn final : public sim::Replayer {
public:
    BoardStandIn(sim::RecordedConnection& tape, Portrait portrait)
        : Replayer{tape}, portrait_{std::move(portrait)}, shots_{shots_in(tape)}
    {
        tape.opening = {};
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

    std::optional<sim::Answer> answer(ByteView command, int baud) override
    {
        if (command.size() < 3 || (baud != portrait_.baud && baud != 0 && portrait_.baud != 0)) {
            return sim::Answer{};
        }
        if (streamed_from_) {
            return command[1] == stop_stream()[1] ? stop() : sim::Answer{};
        }
        if (is_exhausted() && tape().loss && has_been_asked_) {
            return std::nullopt;
        }
        if (const auto selection = selection_in(command)) {
            selected_ = *selection;
            busy_ = portrait_.selecting;
            has_been_asked_ = true;
            return command[1] == stream_opcode ? play(true) : sim::Answer{};
        }
        if (command[1] == take_picture()[1]) {
            return play(false);
        }
        for (const auto& query : {camera_info, firmware_version, sdk_version}) {
            if (command[1] == query.opcode && portrait_.replies.contains(query.reply_type)) {
                return reply(query.reply_type, portrait_.replies[query.reply_type], {});
            }
        }
        return sim::Answer{};
    }

    [[nodiscard]] bool is_exhausted() const override { return next_ == shots_.size(); }

private:
    sim::Answer reply(std::uint8_t type, ByteView payload, Bytes bytes)
    {
        append(bytes,
               Bytes{0xFF, 0xAA, type, byte_of(payload.size()), byte_of(payload.size(), 1), 0, 0});
        append(bytes, payload);
        append(bytes, Bytes{0xFF, 0xBB});
        return sim::Answer::of(bytes, std::max(portrait_.answering, std::exchange(busy_, {})),
                               portrait_.baud);
    }

    std::optional<sim::Answer> play(bool is_stream)
    {
        busy_ = {};
        while (next_ < shots_.size() && shots_[next_].selection != selected_) {
            ++next_;
        }
        if (is_exhausted()) {
            return std::nullopt;
        }
        if (is_stream) {
            streamed_from_ = next_;
        }
        sim::Answer answer;
        Duration start{};
        for (bool goes_on = true; goes_on;) {
            const auto& shot = shots_[next_++];
            answer.append(shot.answer, start);
            start += shot.length;
            goes_on = is_stream && !shot.is_last && !is_exhausted() &&
                      shots_[next_].selection == selected_;
        }
        return answer;
    }

    /// Takes back the pictures that the host has not read, so that it gets them when it next asks.
    sim::Answer stop()
    {
        const auto first = *std::exchange(streamed_from_, std::nullopt);
        for (auto unread = unread_; next_ > first + 1; --next_) {
            const auto& shot = shots_[next_ - 1];
            // A host may do without a picture's last byte, and stops at the start of some damage.
            if (unread == 0 || (shot.is_whole ? unread <= 1 : unread + 8 <= shot.size)) {
                break;
            }
            unread -= std::min(unread, shot.size);
        }
        auto answer = reply(stream_off_type, as_bytes("streamoff"), {0xFF, 0xBB});
        answer.interrupts = true;
        return answer;
    }

    Portrait portrait_;
    std::vector<Shot> shots_;
    std::size_t next_ = 0;
    std::optional<std::size_t> streamed_from_;
    std::size_t unread_ = 0;
    std::uint8_t selected_ = 0;
    bool has_been_asked_ = false;
    /// The next answer waits for the board.
    Duration busy_{};
};

}  // namespace

std::unique_ptr<sim::Replayer> dialect(sim::RecordedConnection& tape)
{
    if (auto stand_in = spi_dialect(tape)) {
        return stand_in;
    }
    const auto is_greeting = [](const sim::Exchange& one) {
        return one.question == command(camera_info.opcode);
    };
    // A driver reads the description twice. A probe greets other kinds of device with it too.
    if (std::ranges::count_if(tape.exchanges, is_greeting) < 2) {
        return nullptr;
    }
    auto portrait = portrait_of(tape);
    const auto description = portrait.replies.find(camera_info.reply_type);
    if (description == portrait.replies.end() || !Unit::parse(description->second)) {
        return nullptr;
    }
    return std::make_unique<BoardStandIn>(tape, std::move(portrait));
}

}  // namespace serialcam::arducam
