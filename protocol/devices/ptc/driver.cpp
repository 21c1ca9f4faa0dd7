#include "protocol/devices/ptc/driver.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

constexpr Duration settling_time = 3s;
constexpr Duration resize_time = 2200ms;
/// While only motion can wake the line, the camera is asked this often whether it is still there.
constexpr Duration heartbeat = 5s;
constexpr int rate_control_steps = 24;

std::vector<int> temporary_rates()
{
    auto rates = baud_rates();
    std::erase_if(rates, [](int rate) { return rate > 115200; });
    return rates;
}

}  // namespace

PtcCamera::PtcCamera(Context& context)
    : Camera{context}, exchange_{context, Address{byte_of(context.settings.number("address"))}},
      search_{context},
      speed_up_{context,
                {.rates = temporary_rates(),
                 .request =
                     [this](int baud) {
                         const auto reply = exchange_.attempt(set_baud(address(), baud), 100ms);
                         channel().pause(channel().gap());
                         return reply && reply->done;
                     },
                 .prove =
                     [this] {
                         return read_version(100ms) == model_.firmware ||
                                read_version(this->context().timeout()) == model_.firmware;
                     }}},
      frame_{context, exchange_, speed_up_}
{
}

std::optional<std::string> PtcCamera::read_version(Duration patience)
{
    auto reply = exchange_.attempt(get_version(address()), patience);
    if (reply && !reply->done) {
        // It took the query with the garbage that the wrong rates left in its input.
        reply = exchange_.attempt(get_version(address()), patience);
    }
    if (!reply) {
        return std::nullopt;
    }
    const auto text = printable(reply->data);
    return text.empty() ? "VC0706" : text;
}

void PtcCamera::find()
{
    const auto started_at = now();
    const auto bytes_before = context().counters.bytes.load();
    std::string version;
    const auto greet = [&](Duration patience) {
        // Twice, since nothing else shows a damaged version text.
        const auto first = read_version(patience);
        version = first.value_or("");
        return first && read_version(context().timeout()) == first;
    };
    search_.find(
        {.rates = {115200, 38400, 57600, 19200, 9600, 230400, 460800, 921600},
         .boot = boot_time,
         .detail = concat(" (address ", static_cast<int>(address()), ")"),
         .advice = "If the camera has another address, 'serialcam probe --scan-bus' finds it.",
         .greet = greet});
    if (version != model_.firmware) {
        model_ = Model::from_version(version);
        formats_.clear();
    }
    // A banner at a rate that we were not on is missed, but then the camera was quiet for a while.
    // After a loss, a poor picture soon is worth more than a good one later.
    const bool was_booting =
        exchange_.take_banner() ||
        (now() > started_at + 1s && context().counters.bytes < bytes_before + 256);
    if (was_booting && context().counters.pictures == 0 && !settings().flag("wait-for-device")) {
        settled_at_ = now() + settling_time;
    }
    told_ = {};
    frame_.forget(model_.family);
    if (model_.family == Family::vga) {
        speed_up_.raise();
    }
    // A camera that restarts goes back to its own rate, where only a search will hear it.
    exchange_.give_up_after(speed_up_.is_raised() ? 1 : 3);
}

Fields PtcCamera::open()
{
    find();
    if (formats_.empty()) {
        learn_size();
    }
    const bool megapixel = model_.family == Family::megapixel;
    return {{"model", model_.name},
            {"firmware", model_.firmware},
            {"address", static_cast<int>(address())},
            {"has-light", megapixel},
            {"has-overlay", megapixel},
            {"has-speed-up", !megapixel}};
}

void PtcCamera::learn_size()
{
    // The stored size may not be the one in force. Only a picture's header tells.
    std::optional<Format> present;
    detect_motion(false);
    for (int tries = 1; !present; ++tries) {
        try {
            frame_.freeze();
            const auto length = frame_.length(model_.sizes.front().format);
            const auto size = frame_.read_size(length);
            const bool listed = std::ranges::count(model_.sizes, size, &Size::format) > 0;
            if (listed || (size.pixels() <= 4096 * 4096 && frame_.read_size(length) == size)) {
                present = size;
            } else {
                throw Error{Error::Kind::damaged, channel().name(), " claims a size of ",
                            size.size_name(), "."};
            }
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::damaged || tries == 3) {
                throw;
            }
        }
    }
    frame_.resume();
    formats_ = {*present};
    for (const auto& size : model_.sizes) {
        if (size.format != *present) {
            formats_.push_back(size.format);
        }
    }
}

void PtcCamera::configure(const Format& format)
{
    const auto size = std::ranges::find(model_.sizes, format, &Size::format);
    if (format == formats_.front() || size == model_.sizes.end()) {
        return;
    }
    // Only a VGA camera can have stored a size that is not in force. Some do not say.
    const auto stored = model_.family == Family::vga
                            ? exchange_.attempt(get_stored_size(address()), context().timeout())
                            : std::nullopt;
    const bool is_stored = stored && stored->done && stored->data == Bytes{size->code};
    if (is_stored || exchange_.ask(store_size(address(), size->code), flash_time).done) {
        if (model_.family == Family::megapixel) {
            channel().yield();
            channel().pause(resize_time);
            if (exchange_.await_banner(now())) {
                told_ = {};
                settled_at_ = now() + settling_time;
                settings_lost();
            }
            learn_size();
        }
        if (format != formats_.front()) {
            reset();
        }
    }
    if (format != formats_.front()) {
        throw Error{Error::Kind::format,
                    "The ",
                    model_.name,
                    " on ",
                    channel().name(),
                    " does not take the size ",
                    format.size_name(),
                    ", and stays at ",
                    formats_.front().size_name(),
                    "."};
    }
}

void PtcCamera::reset()
{
    exchange_.attempt(ptc::reset(address(), model_.family), context().timeout());
    speed_up_.follow_home();
    exchange_.await_banner(now() + boot_time + context().timeout());
    settled_at_ = now() + settling_time;
    find();
    learn_size();
    settings_lost();
}

void PtcCamera::perform(const Action& /*reset*/)
{
    const auto format = formats_.front();
    reset();
    configure(format);
}

std::optional<Picture> PtcCamera::capture(bool /*back_to_back*/)
{
    if (settled_at_ > now()) {
        channel().yield();
        channel().pause_until(settled_at_);
    }
    note_banner();
    const auto largest = std::ranges::max(formats_, {}, &Format::pixels);
    const auto exposed_at = frame_.freeze();
    const auto length = frame_.length(largest);
    // A motion report could land inside the picture's data.
    note_motion();
    detect_motion(false);
    auto picture = frame_.download(length, largest);
    detect_motion(wants_motion());
    if (picture.format != formats_.front()) {
        const auto expected = formats_.front();
        learn_size();
        configure(expected);
        throw Error{Error::Kind::damaged,
                    channel().name(),
                    " sent a picture of ",
                    picture.format.size_name(),
                    " in place of ",
                    expected.size_name(),
                    "."};
    }
    picture.exposed_at = exposed_at;
    return picture;
}

void PtcCamera::set(std::string_view what, ByteView command)
{
    // A damaged reply looks like a refusal, so ask twice.
    if (!exchange_.ask(command).done && !exchange_.ask(command).done) {
        throw Error{Error::Kind::refused,
                    "The camera on ",
                    channel().name(),
                    " (",
                    model_.firmware,
                    ") does not take ",
                    what,
                    ". Leave it unset."};
    }
}

void PtcCamera::require_megapixel(std::string_view what) const
{
    if (model_.family != Family::megapixel) {
        throw Error{Error::Kind::refused,
                    "The ",
                    model_.name,
                    " on ",
                    channel().name(),
                    " has no ",
                    what,
                    "; only the PTC1M3 and later do. Leave it unset."};
    }
}

void PtcCamera::set_compression(int compression)
{
    if (!model_.compression.contains(compression)) {
        throw Error{Error::Kind::refused,
                    "The ",
                    model_.name,
                    " on ",
                    channel().name(),
                    " takes compression from ",
                    model_.compression.min,
                    " to ",
                    model_.compression.max,
                    ", not ",
                    compression,
                    "."};
    }
    set("compression", ptc::set_compression(address(), byte_of(compression)));
    told_.compression = compression;
}

void PtcCamera::apply(const Setting& setting, const Value& value)
{
    if (setting.name.starts_with("osd-")) {
        overlay_changed_ = true;
    } else if (setting.name == "compression") {
        set_compression(static_cast<int>(number_of(value)));
    } else if (setting.name == "light") {
        require_megapixel("fill light (light)");
        set(setting.name, set_light(address(), std::get<bool>(value)));
    } else if (setting.name == "motion-sensitivity") {
        set(setting.name, set_motion_sensitivity(address(), byte_of(number_of(value))));
    } else if (setting.name == "motion-detection") {
        told_.detecting = !wants_motion();
        detect_motion(wants_motion());
    }
}

void PtcCamera::commit()
{
    if (!std::exchange(overlay_changed_, false)) {
        return;
    }
    require_megapixel("text overlay (osd-text)");
    std::array<std::optional<OverlayLine>, overlay_lines> lines;
    for (int i = 0; i < overlay_lines; ++i) {
        lines.at(i) = overlay_line(settings(), i);
    }
    for (int i = 0; i < overlay_lines; ++i) {
        if (const auto& line = lines.at(i); line && line != told_.overlay.at(i)) {
            set("an overlay", set_overlay(address(), *line));
            told_.overlay.at(i) = line;
        }
    }
}

int PtcCamera::compression_steps() const
{
    return told_.compression_refused ? 0 : rate_control_steps;
}

void PtcCamera::set_compression_step(int step)
{
    // The very lowest values grow a picture for no gain that can be seen.
    const auto least = std::max<std::int64_t>(model_.compression.min, 0x10);
    const auto most = model_.compression.max;
    const auto compression =
        static_cast<int>(least + (most - least) * step / (rate_control_steps - 1));
    if (told_.compression == compression) {
        return;
    }
    try {
        set_compression(compression);
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::refused) {
            throw;
        }
        told_.compression_refused = true;
        context().listener.warn(Error{error.kind(), "rate-control cannot work. ", error.what()});
    }
}

bool PtcCamera::needs_motion() const
{
    return settings().text("capture-mode") == "motion";
}

bool PtcCamera::wants_motion() const
{
    return settings().flag("motion-detection") || needs_motion();
}

void PtcCamera::detect_motion(bool on)
{
    if (told_.detecting == on || (told_.motion_refused && !needs_motion())) {
        return;
    }
    if (on && model_.family == Family::vga && !std::exchange(told_.motion_routed, true)) {
        // A VC0706 needs this. A PTC06, which looks the same, may not know it.
        exchange_.attempt(route_motion_to_uart(address()), context().timeout());
    }
    try {
        set("motion-detection", set_motion_detection(address(), on));
        told_.detecting = on;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::refused || needs_motion()) {
            throw;
        }
        told_.detecting = false;
        told_.motion_refused = true;
        context().listener.warn(error);
    }
}

void PtcCamera::note_motion()
{
    if (!exchange_.take_motion()) {
        return;
    }
    if (wants_motion()) {
        motion_ = true;
        context().listener.notice("motion", {{"address", static_cast<int>(address())}});
    } else {
        told_.detecting = true;  // An earlier program left it on.
    }
}

void PtcCamera::note_banner()
{
    exchange_.check_not_restarted();
    if (exchange_.take_banner()) {
        // Some camera on the bus has restarted, and it may be this one.
        told_ = {};
        settings_lost();
    }
}

bool PtcCamera::take_motion()
{
    note_motion();
    return std::exchange(motion_, false);
}

void PtcCamera::idle(Time until, const std::stop_token& woken)
{
    detect_motion(wants_motion());
    note_motion();
    if (motion_) {
        return;
    }
    const auto check_at = told_.detecting ? exchange_.sent_at() + heartbeat : never;
    if (channel().listen(std::min(until, check_at), woken)) {
        exchange_.overhear();
        note_banner();
    } else if (now() >= check_at) {
        exchange_.ask(get_version(address()));
    }
}

void PtcCamera::close()
{
    // Only the baud rate is worth waiting for other cameras' pictures.
    if (model_.firmware.empty() || !channel().take_turn(speed_up_.is_raised() ? 30s : 0s)) {
        return;
    }
    if (!speed_up_.is_raised() && frame_.unfinished() > 0) {
        return;
    }
    // The stop may have cut an exchange short, and on a bus a command would collide with its reply.
    channel().drain(channel().gap(), channel().wire_time(frame_.unfinished()) + 100ms);
    if (told_.detecting) {
        exchange_.attempt(set_motion_detection(address(), false), 30ms);
    }
    if (frame_.is_frozen()) {
        exchange_.attempt(resume(address()), 100ms);
    }
    speed_up_.restore();
}

}  // namespace serialcam::ptc
