#include "protocol/devices/ptc/frame_buffer.hpp"

#include "protocol/driver/camera.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr Duration resume_time = 150ms;
constexpr Duration encoding_time = 2s;
/// So many failed reads in a row cost the picture.
constexpr int failure_limit = 12;
constexpr std::size_t alignment = 8;

}  // namespace

void FrameBuffer::forget(Family family)
{
    family_ = family;
    frozen_ = true;
    unfinished_ = 0;
}

Error FrameBuffer::damaged(std::string_view what) const
{
    return Error{Error::Kind::damaged,
                 "The camera on ",
                 context_.channel.name(),
                 " ",
                 what,
                 ". Check the cable and the power supply, or try a lower baud rate."};
}

Time FrameBuffer::freeze()
{
    const auto deadline = context_.clock.now() + encoding_time;
    for (int tries = 0; tries < 4 || context_.clock.now() < deadline; ++tries) {
        // A VGA camera sends the same picture until it is resumed.
        resume();
        if (std::exchange(frozen_, true) && family_ == Family::vga) {
            context_.channel.pause(50ms);
            continue;
        }
        const auto retries = context_.counters.retries.load();
        const bool done = exchange_.ask(ptc::freeze(exchange_.address()), resume_time).done;
        // If it took several tries, nobody knows which one froze the picture.
        if (done && context_.counters.retries == retries) {
            return exchange_.sent_at();
        }
        context_.channel.pause(done ? 0ms : 50ms);
    }
    throw damaged("fails to take a picture");
}

void FrameBuffer::resume()
{
    if (frozen_) {
        frozen_ = !exchange_.ask(ptc::resume(exchange_.address()), resume_time).done;
    }
}

std::size_t FrameBuffer::length(const Format& largest)
{
    const auto deadline = context_.clock.now() + encoding_time + context_.timeout();
    for (Duration pause = 5ms; context_.clock.now() < deadline;
         pause = std::min<Duration>(pause * 3 / 2, 100ms)) {
        const auto reply = exchange_.ask(get_length(exchange_.address()));
        if (const auto length = big_endian(reply.data); reply.data.size() == 4 && length != 0) {
            check_jpeg_length(context_.channel, largest, length);
            return length;
        }
        context_.channel.pause(pause);
    }
    throw damaged("has no picture in its frame buffer");
}

Format FrameBuffer::read_size(std::size_t length)
{
    // A VC0706 has its frame header at byte 181; other encoders put their tables first.
    for (std::size_t count = 192;; count *= 4) {
        if (const auto header = walk_jpeg(read(std::min(count, length), length)).header) {
            return header->format();
        }
        if (count >= length) {
            throw damaged("sends pictures that are not JPEG");
        }
    }
}

Picture FrameBuffer::download(std::size_t length, const Format& largest)
{
    for (int attempt = 0;; ++attempt) {
        auto jpeg = read(length, length);
        if (const auto header = trim_and_check_jpeg(jpeg)) {
            return {.format = header->format(), .data = std::move(jpeg)};
        }
        if (attempt == 1) {
            throw damaged("sends pictures that are not whole JPEGs");
        }
        ++context_.counters.retries;
        length = this->length(largest);
    }
}

std::size_t FrameBuffer::block_size() const
{
    // A read cannot be called off. Whoever comes next waits for its end, and so does a stop that
    // has to put the baud rate back.
    const auto& channel = context_.channel;
    const Duration longest = speed_up_.is_raised() ? 1s : 4s;
    const std::size_t overhead = 26 + 8ms / channel.wire_time(1);
    return std::min<std::size_t>(sizer_.next(overhead), longest / channel.wire_time(1)) /
           alignment * alignment;
}

Bytes FrameBuffer::read(std::size_t count, std::size_t length)
{
    const auto end = family_ == Family::vga ? (count + 3) / 4 * 4 : count;
    Bytes bytes(end + Exchange::trailer_size);
    Progress progress{context_, count};
    int failures = 0;
    for (std::size_t start = 0; start < end;) {
        const auto size = std::min(block_size(), end - start);
        const auto good = read_block(
            start, std::span{bytes}.subspan(start, size + Exchange::trailer_size), length,
            [&](std::size_t got) { progress.at(std::min(start + got, count - 1)); });
        sizer_.record(size, good == size);
        speed_up_.record(size, good == size);
        start += good;
        failures = good > 0 ? 0 : failures + 1;
        if (good < size) {
            ++context_.counters.retries;
        }
        if (failures == failure_limit) {
            throw damaged("keeps sending damaged data");
        }
    }
    progress.at(count);
    bytes.resize(count);
    return bytes;
}

std::size_t FrameBuffer::read_block(std::size_t start, std::span<std::uint8_t> into,
                                    std::size_t length,
                                    const std::function<void(std::size_t)>& on_progress)
{
    const auto size = into.size() - Exchange::trailer_size;
    if (!read_once(start, into, length, on_progress)) {
        return 0;
    }
    if (context_.settings.text("verify") != "reread" && !damage_.can_hide()) {
        return size;
    }
    Bytes again(into.size());
    if (!read_once(start, again, length, [&](std::size_t) { on_progress(size); })) {
        return 0;
    }
    const auto block = into.first(size);
    const std::size_t same = std::ranges::mismatch(block, again).in1 - block.begin();
    return same == size ? size : same / alignment * alignment;
}

bool FrameBuffer::read_once(std::size_t start, std::span<std::uint8_t> into, std::size_t length,
                            const std::function<void(std::size_t)>& on_progress)
{
    unfinished_ = into.size();
    const auto fate = exchange_.read(start, into, on_progress);
    unfinished_ = 0;
    if (fate) {
        damage_.record(*fate, into.size());
    }
    // The silence may have been a restart whose banner was lost, and the buffer another picture.
    if (!fate && big_endian(exchange_.ask(get_length(exchange_.address())).data) != length) {
        throw damaged("dropped its picture part-way");
    }
    return fate == LineDamage::Fate::intact;
}

}  // namespace serialcam::ptc
