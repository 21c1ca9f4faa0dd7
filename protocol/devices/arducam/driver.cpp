#include "protocol/devices/arducam/driver.hpp"

#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace serialcam::arducam {
namespace {

using enum Heard::What;

/// For the sensor to start, or to change its size.
constexpr Duration setup_time = 1500ms;
/// What a raw picture may have behind its pixels.
constexpr std::size_t raw_padding = 4096;

bool holds_raw(std::size_t length, const Format& format)
{
    return length >= 2 * format.pixels() && length <= 2 * format.pixels() + raw_padding;
}

}  // namespace

MegaCamera::MegaCamera(Context& context)
    : Camera{context}, exchange_{context}, finder_{context, exchange_},
      controls_{context, exchange_, unit_}
{
}

template <typename... Parts>
Error MegaCamera::damage(const Parts&... parts) const
{
    return Error{Error::Kind::damaged, channel().name(), " ", parts...};
}

Fields MegaCamera::open()
{
    auto board = finder_.find();
    // What pictures have shown of this camera's sizes still holds.
    if (board.unit.sensor == unit_.sensor &&
        std::ranges::equal(board.unit.sizes, unit_.sizes, {}, &Size::code, &Size::code)) {
        board.unit.sizes = unit_.sizes;
    }
    unit_ = std::move(board.unit);
    list_formats();
    format_.reset();
    controls_.forget();
    // This also uses up the first picture after power-up, whose colour and length can be wrong.
    select_other();
    return {{"model", concat("Arducam Mega ", unit_.sensor)},
            {"firmware", board.firmware},
            {"sdk", unit_.sdk},
            {"sdk-date", board.sdk_date},
            {"has-focus", unit_.has_focus},
            {"has-sharpness", unit_.has_sharpness},
            {"exposure-min", static_cast<int>(unit_.exposure.min)},
            {"exposure-max", static_cast<int>(unit_.exposure.max)},
            {"gain-min", static_cast<int>(unit_.gain.min)},
            {"gain-max", static_cast<int>(unit_.gain.max)}};
}

void MegaCamera::list_formats()
{
    formats_.clear();
    for (const auto encoding : {Encoding::jpeg, Encoding::yuy2, Encoding::rgb16}) {
        for (const auto& size : unit_.sizes) {
            formats_.push_back({encoding, size.format.width, size.format.height});
        }
    }
}

Size* MegaCamera::find_size(const Format& format)
{
    const auto found = std::ranges::find(
        unit_.sizes, Format{Encoding::jpeg, format.width, format.height}, &Size::format);
    return found == unit_.sizes.end() ? nullptr : &*found;
}

void MegaCamera::configure(const Format& format)
{
    if (std::ranges::count(formats_, format) == 0) {
        throw Error{Error::Kind::format,       "The camera on ",   channel().name(),
                    " has no such format at ", format.size_name(), "."};
    }
    exchange_.settle();
    format_ = format;
}

void MegaCamera::select(const Format& format)
{
    if (selected_ == format) {
        return;
    }
    // After a stop the firmware assumes the usual size, and would not pass that one on.
    if (!selected_ && format.size_name() == usual_size.size_name() && unit_.sizes.size() > 1) {
        select_other();
    }
    exchange_.settle();
    selected_.reset();
    const auto start = now();
    exchange_.run(select_format(format.encoding, find_size(format)->code),
                  setup_time + capture_time());
    selecting_time_ = now() - start;
    selected_ = format;
}

void MegaCamera::select_other()
{
    const bool skip_first = unit_.sizes.size() > 1 && unit_.sizes[0].format == usual_size;
    selected_.reset();
    select(unit_.sizes[skip_first ? 1 : 0].format);
}

Duration MegaCamera::capture_time() const
{
    // Selecting takes a picture too, so it shows a camera that is slower than most.
    const auto pixels = static_cast<std::int64_t>(format_.value_or(usual_size).pixels());
    return std::max<Duration>(500ms, selecting_time_) + pixels * 500ns + controls_.exposure_time();
}

Duration MegaCamera::transfer_time() const
{
    const auto pixels = format_->pixels();
    return channel().wire_time(raw_padding +
                               (format_->encoding == Encoding::jpeg ? pixels / 2 : pixels * 2));
}

void MegaCamera::order(bool stream)
{
    if (stream) {
        selected_.reset();
    } else {
        select(*format_);
    }
    begun_at_ = exchange_.order(stream ? start_stream(find_size(*format_)->code) : take_picture(),
                                format_->encoding, stream, capture_time() + transfer_time());
}

std::optional<Picture> MegaCamera::capture(bool back_to_back)
{
    auto patience = capture_time() + context().timeout();
    if (!exchange_.is_streaming()) {
        order(back_to_back && format_->encoding == Encoding::jpeg && find_size(*format_)->streams);
        patience += exchange_.is_streaming() ? setup_time : 0s;
    }
    const auto begun_at = std::exchange(begun_at_, std::nullopt);
    const auto length = await(header, patience, now() + patience + transfer_time()).length;

    // The exposure lies between the board's beginning on the picture and its announcing it.
    auto announced_at = now() - channel().wire_time(channel().pending().size());
    if (begun_at) {
        announced_at = std::max(announced_at, *begun_at);
        lead_ = (announced_at - *begun_at) / 2;
    }
    check_length(length);
    Progress progress{context(), length};
    const auto deadline = now() + 2 * context().timeout() + channel().time_limit(length);
    const auto fifo = await(picture, context().timeout(), deadline, &progress).payload;
    begun_at_ = now() - channel().wire_time(channel().pending().size());
    progress.at(length);
    return Picture{.format = *format_,
                   .data =
                       format_->encoding == Encoding::jpeg ? unpack_jpeg(fifo) : unpack_raw(fifo),
                   .exposed_at = announced_at - lead_};
}

Heard MegaCamera::await(Heard::What wanted, Duration patience, Time deadline, Progress* progress)
{
    while (now() < deadline) {
        const auto heard = exchange_.next(patience);
        if (heard.what == wanted) {
            return heard;
        }
        if (heard.what == lost) {
            throw damage("sent a picture with bytes lost or added. Check the cable, or ask for a "
                         "smaller size.");
        }
        if (heard.what == cut || heard.what == silence) {
            break;
        }
        if (progress != nullptr) {
            progress->at(channel().pending().size());
        }
    }
    distrust();
    throw damage(wanted == header ? "sent no picture" : "broke off a picture",
                 ". Check the camera's power and cable, or raise timeout.");
}

void MegaCamera::distrust()
{
    exchange_.abandon();
    selected_.reset();
    controls_.forget();
    settings_lost();
}

void MegaCamera::check_length(std::size_t length)
{
    if (format_->encoding == Encoding::jpeg) {
        try {
            check_jpeg_length(channel(), *format_, length);
        } catch (const Error&) {
            exchange_.abandon();  // The board may really send that much.
            throw;
        }
    } else if (!holds_raw(length, *format_)) {
        if (holds_raw(length, twin_of(*format_))) {
            throw wrong_size(twin_of(*format_));
        }
        distrust();
        throw damage("announced a raw picture of ", length, " bytes; at ", format_->size_name(),
                     " it has ", 2 * format_->pixels(), ". Check the camera's power and cable.");
    }
}

Bytes MegaCamera::unpack_jpeg(ByteView fifo)
{
    const auto start = find(fifo, Bytes{0xFF, 0xD8, 0xFF}).value_or(fifo.size());
    Bytes jpeg{fifo.begin() + static_cast<std::ptrdiff_t>(start), fifo.end()};
    const auto found = trim_and_check_jpeg(jpeg);
    if (!found) {
        throw damage("sent a JPEG that does not decode. Check the cable, and the camera's wiring.");
    }
    if (found->format() != *format_) {
        throw wrong_size(found->format());
    }
    return jpeg;
}

Bytes MegaCamera::unpack_raw(ByteView fifo) const
{
    const auto pixels = fifo.first(2 * format_->pixels());
    Bytes data{pixels.begin(), pixels.end()};
    if (format_->encoding == Encoding::rgb16 && std::endian::native == std::endian::little) {
        for (auto *pixel = data.data(), *end = pixel + data.size(); pixel != end; pixel += 2) {
            std::swap(pixel[0], pixel[1]);
        }
    }
    return data;
}

Error MegaCamera::wrong_size(const Format& size)
{
    const auto expected = *format_;
    auto& entry = *find_size(expected);
    if (size == twin_of(expected)) {
        entry.format.height = size.height;
        format_ = size;
        list_formats();
    } else if (exchange_.is_streaming() && find_size(size) != nullptr) {
        entry.streams = false;  // The firmware passes on sizes that a sensor cannot stream.
    }
    distrust();
    return damage("sent a picture of ", size.size_name(), " in place of ", expected.size_name(),
                  ". Ask for another size.");
}

void MegaCamera::rest()
{
    exchange_.settle();
    // Selecting is slow, so it is done before a trigger or a tick needs it.
    if (format_) {
        select(*format_);
    }
}

void MegaCamera::apply(const Setting& setting, const Value& value)
{
    controls_.apply(setting, value);
}

int MegaCamera::compression_steps() const
{
    const bool compressed = format_ && format_->encoding == Encoding::jpeg;
    return compressed ? static_cast<int>(settings().find("quality").choices.size()) : 0;
}

void MegaCamera::set_compression_step(int step)
{
    controls_.keep_quality(step);
}

void MegaCamera::perform(const Action& action)
{
    if (action.name == "autofocus") {
        controls_.focus_once();
    } else if (action.name == "write-register") {
        controls_.write_register(number_of(action.arguments.at(0)),
                                 number_of(action.arguments.at(1)));
    } else if (action.name == "reset") {
        exchange_.run(reset(), setup_time);
        distrust();
        select_other();
    } else {
        Camera::perform(action);
    }
}

void MegaCamera::idle(Time until, const std::stop_token& woken)
{
    exchange_.settle();
    if (channel().listen(until, woken)) {
        exchange_.overhear();
    }
}

void MegaCamera::close()
{
    exchange_.close();
}

}  // namespace serialcam::arducam
