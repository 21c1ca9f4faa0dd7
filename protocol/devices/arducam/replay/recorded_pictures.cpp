// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/arducam/replay/recorded_pictures.hpp"

#include "protocol/devices/arducam/parser.hpp"
#include "protocol/devices/arducam/wire.hpp"

namespace serialcam::arducam {
namespace {

/// Splits a recorded answer into pictures, from the front.
class AnswerSplitter {
public:
    explicit AnswerSplitter(const replay::Answer& answer) : rest_{answer.chunks} {}

    [[nodiscard]] std::size_t done() const { return done_; }
    [[nodiscard]] Duration ended_at() const { return ended_at_; }

    RecordedPicture cut_at(std::size_t end)
    {
        RecordedPicture picture{.size = end - done_};
        while (done_ < end) {
            const auto& chunk = rest_.front();
            const auto count = std::min(end - done_, chunk.bytes.size() - used_);
            picture.answer.append(replay::Answer{.chunks = {chunk}}.part(used_, count), -ended_at_);
            done_ += count;
            used_ += count;
            if (used_ == chunk.bytes.size()) {
                rest_ = rest_.subspan(1);
                used_ = 0;
            }
        }
        if (!picture.answer.chunks.empty()) {
            picture.length =
                picture.answer.chunks.back().after + picture.answer.chunks.back().length;
        }
        ended_at_ += picture.length;
        return picture;
    }

private:
    std::span<const replay::Chunk> rest_;
    /// How many bytes have been split off: from the first remaining chunk, and in all.
    std::size_t used_ = 0;
    std::size_t done_ = 0;
    Duration ended_at_{};
};

/// `waited` is the time from the request to the recorded host's next command.
void add_pictures(std::vector<RecordedPicture>& pictures, const replay::Answer& answer,
                  std::uint8_t selection, bool is_stream, Duration waited)
{
    constexpr std::size_t header_length = 8;
    /// This many bytes before a header are a damaged picture. Fewer may be stray replies.
    constexpr std::size_t least_picture = 64;
    constexpr std::size_t absurd_length = 4'000'000;
    constexpr Duration least_timeout = 300ms;

    AnswerSplitter splitter{answer};
    const auto add = [&](std::size_t end) -> RecordedPicture& {
        pictures.push_back(splitter.cut_at(end));
        pictures.back().selection = selection;
        return pictures.back();
    };
    const auto bytes = answer.bytes();
    Parser parser{selection >> 4 == code_of(Encoding::jpeg) ? Encoding::jpeg : Encoding::yuy2};
    bool is_under_way = false;
    std::size_t announced = 0;
    for (std::size_t at = 0; at < bytes.size();) {
        const auto parsed = parser.scan(ByteView{bytes}.subspan(at), true);
        at += parsed.consumed;
        if (parsed.kind == ParseResult::Kind::header) {
            if (is_under_way || at - header_length >= splitter.done() + least_picture) {
                add(at - header_length);
            }
            is_under_way = true;
            announced = parsed.length;
        } else if (parsed.kind == ParseResult::Kind::picture) {
            add(at).is_whole = true;
            is_under_way = false;
            announced = 0;
            if (!is_stream) {
                return;
            }
        }
    }
    // A stream's unfinished last picture counts as damage only if it made the host stop the stream,
    // by a timeout or an absurd length.
    add(bytes.size()).is_last = true;
    if (is_stream && waited - splitter.ended_at() < least_timeout && announced < absurd_length) {
        pictures.pop_back();
    }
}

}  // namespace

std::vector<RecordedPicture> pictures_in(const replay::RecordedConnection& recorded)
{
    std::vector<RecordedPicture> pictures;
    std::uint8_t selected = 0;
    for (std::size_t i = 0; i < recorded.exchanges.size(); ++i) {
        const auto& [question, time, baud, answer] = recorded.exchanges[i];
        const auto waited =
            i + 1 < recorded.exchanges.size() ? recorded.exchanges[i + 1].time - time : 0s;
        if (question == take_picture()) {
            add_pictures(pictures, answer, selected, false, waited);
        } else if (const auto selection = selection_in(question)) {
            selected = *selection;
            if (question[1] == stream_opcode) {
                add_pictures(pictures, answer, selected, true, waited);
            }
        }
    }
    return pictures;
}

}  // namespace serialcam::arducam
