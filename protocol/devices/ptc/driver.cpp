#include "protocol/devices/ptc/driver.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

/// While only motion can wake the line, the camera is asked this often whether it is still there.
constexpr Duration heartbeat = 5s;
/// No known unit takes a larger picture.
constexpr Format largest_size{Encoding::jpeg, 2592, 1944};

SpeedUp::Device temporary_rates(Unit& unit)
{
    auto rates = baud_rates();
    std::erase_if(rates, [](int rate) { return rate > 115200; });
    const auto answers = [&unit](Duration patience) {
        const auto reply = unit.exchange.attempt(unit.exchange.ping(), patience);
        const auto& version = unit.evidence.version;
        return reply && reply->done && (version.empty() || printable(reply->data) == version);
    };
    return {.rates = rates,
            .request =
                [&unit](int baud) {
                    const auto reply = unit.exchange.attempt(set_baud(unit.address(), baud),
                                                             unit.channel.allow(100ms));
                    unit.channel.pause(unit.channel.gap());
                    return reply && reply->done;
                },
            .verify =
                [&unit, answers] {
                    return answers(unit.channel.allow(100ms)) || answers(unit.context.timeout());
                }};
}

}  // namespace

PtcCamera::PtcCamera(Context& context)
    : Camera{context}, unit_{context}, finder_{unit_}, speed_up_{context, temporary_rates(unit_)},
      shutter_{unit_}, frame_{unit_, shutter_, speed_up_},
      freshness_{unit_, shutter_, frame_, [this] { reset_and_renew(); }},
      sizes_{unit_,
             {.look = [this] { return look(); },
              .reset = [this] { reset(); },
              .has_restarted =
                  [this] {
                      forget_settings();
                      unit_.unsettle(settling_time);
                      settings_lost();
                  }}},
      compression_{unit_}, controls_{unit_}, motion_{unit_}, power_{unit_},
      no_picture_{context,
                  "no-picture",
                  {{"again"},
                   {"wake", [this] { channel().pause_until(unit_.exchange.wake()); }},
                   {"reset", [this] {
                        reset();
                        sizes_.renew();
                        // As after a loss, a poor picture soon beats a good one later.
                        if (unit_.context.counters.pictures > 0) {
                            unit_.settled_at = now() + frame_time;
                        }
                    }}}}
{
}

void PtcCamera::find()
{
    const bool is_first = !finder_.has_found();
    const auto [version, was_booting] = finder_.find();
    if (is_first || version != unit_.evidence.version) {
        unit_.evidence = {.version = version, .baud = channel().baud()};
        unit_.reconsider();
        sizes_.forget();
        abilities_.clear();
    }
    // After a loss, a poor picture soon is worth more than a good one later.
    if (was_booting && context().counters.pictures == 0 && !settings().flag("wait-for-device")) {
        unit_.unsettle(settling_time);
    }
    forget_settings();
    shutter_.forget();
    frame_.forget();
    power_.rouse();
    if (!formats().empty()) {
        speed_up();
    }
}

void PtcCamera::speed_up()
{
    if (unit_.model.has_vga_rates()) {
        speed_up_.raise();
    }
    // A camera that restarts goes back to its own rate, where only a search will hear it.
    unit_.exchange.give_up_after(speed_up_.is_raised() ? 1 : 3);
}

Fields PtcCamera::open()
{
    find();
    const auto& model = unit_.model;
    if (formats().empty()) {
        // A picture tells more of the model, on which the speed-up depends.
        sizes_.learn();
        speed_up();
        if (model.family == Family::vga && !model.is_certain &&
            std::min(settings().number("max-baud"), 115200) > channel().baud()) {
            context().listener.warn(Error{
                Error::Kind::refused, "The camera on ", channel().name(),
                " tells no version, so max-baud could send it to a wrong rate. Set model=vc0706 "
                "if it is a VGA camera."});
        }
    } else {
        sizes_.renew();
    }
    if (abilities_.empty()) {
        abilities_ = controls_.abilities();
    }
    Fields info{{"model", model.name},
                {"firmware", model.firmware},
                {"address", static_cast<int>(unit_.address())},
                {"has-speed-up", model.has_vga_rates()},
                {"has-live-size", model.family != Family::megapixel}};
    info.insert(info.end(), abilities_.begin(), abilities_.end());
    return info;
}

bool PtcCamera::remedy(const Error& error)
{
    return (error.kind() == Error::Kind::damaged ||
            dynamic_cast<const Unanswered*>(&error) != nullptr) &&
           no_picture_.climb();
}

std::optional<Format> PtcCamera::look_once()
{
    motion_.suspend();
    const auto frozen = shutter_.take(largest_size);
    const auto size = frame_.read_size(frozen.length);
    const bool listed = std::ranges::count(unit_.model.sizes, size, &Size::format) > 0;
    if (!listed && (size.pixels() > 4096 * 4096 || frame_.read_size(frozen.length) != size)) {
        throw Error{Error::Kind::damaged, channel().name(), " claims a size of ", size.size_name(),
                    "."};
    }
    if (formats().empty()) {
        unit_.evidence.picture = size;
        unit_.evidence.has_crc = shutter_.try_crc();
        unit_.reconsider();
    }
    const bool is_stale = freshness_.rejects_glimpse(frozen);
    shutter_.resume();
    return is_stale ? std::nullopt : std::optional{size};
}

Format PtcCamera::look()
{
    for (;;) {
        try {
            if (const auto size = look_once()) {
                no_picture_.succeeded();
                return *size;
            }
        } catch (const Error& error) {
            if (!remedy(error)) {
                throw;
            }
        }
    }
}

void PtcCamera::configure(const Format& format)
{
    if (format != formats().front()) {
        power_.rouse();
        shutter_.resume();
        sizes_.change(format);
    }
}

void PtcCamera::reset()
{
    auto& exchange = unit_.exchange;
    const auto reply = exchange.attempt(unit_.reset_command(), context().timeout());
    if (!reply || reply->done) {
        speed_up_.follow_reset();
        exchange.await_banner(now() + boot_time + context().timeout());
        unit_.unsettle(settling_time);
    }
    const auto firmware = unit_.model.firmware;
    const bool was_known = !formats().empty();
    settings_lost();
    find();
    if (was_known && formats().empty()) {
        throw Error{Error::Kind::silent,
                    "The camera on ",
                    channel().name(),
                    " was ",
                    firmware,
                    " before its reset, and is now ",
                    unit_.model.firmware,
                    "."};
    }
}

void PtcCamera::perform(const Action& /*reset*/)
{
    const auto format = formats().front();
    reset();
    sizes_.learn();
    sizes_.restore(format);
}

Picture PtcCamera::take_fresh_picture()
{
    for (;;) {
        if (unit_.settled_at > now()) {
            channel().yield();
            channel().pause_until(unit_.settled_at);
        }
        note_banner();
        const auto largest = std::ranges::max(formats(), {}, &Format::pixels);
        const auto frozen = shutter_.take(largest);
        motion_.note();
        motion_.suspend();
        if (freshness_.rejects(frozen)) {
            continue;
        }
        if (auto picture = frame_.download(frozen, largest);
            !freshness_.rejects(frozen, picture.data)) {
            return picture;
        }
    }
}

std::optional<Picture> PtcCamera::capture(bool /*back_to_back*/)
{
    power_.rouse();
    Picture picture;
    try {
        picture = take_fresh_picture();
    } catch (const Error& error) {
        const bool has_overflowed = dynamic_cast<const Overflow*>(&error) != nullptr;
        const auto blame = error.kind() == Error::Kind::damaged
                               ? compression_.blame(has_overflowed, formats().front())
                               : std::nullopt;
        // The next call tries again, after the session has sent what a reset has undone.
        const bool has_remedy = !(blame && has_overflowed) &&
                                dynamic_cast<const LineNoise*>(&error) == nullptr && remedy(error);
        throw blame.value_or(has_remedy ? Error{Error::Kind::damaged, error.what()} : error);
    }
    no_picture_.succeeded();
    compression_.note_picture(picture.data.size());
    controls_.watch_light();
    motion_.watch();
    if (const auto expected = formats().front(); picture.format != expected) {
        sizes_.learn();
        sizes_.restore(expected);
        throw Error{Error::Kind::damaged,
                    concat(channel().name(), " sent a picture of ", picture.format.size_name(),
                           " in place of ", expected.size_name(), ".")};
    }
    return picture;
}

void PtcCamera::note_banner()
{
    unit_.exchange.check_not_restarted();
    if (unit_.exchange.take_banner()) {
        // Some camera on the bus has restarted, and it may be this one.
        forget_settings();
        settings_lost();
    }
}

void PtcCamera::idle(Time until, const std::stop_token& woken)
{
    auto& exchange = unit_.exchange;
    motion_.watch();
    if (motion_.note()) {
        return;
    }
    // A camera that sleeps sees no motion.
    const auto doze_until = power_.doze(motion_.is_on() ? now() : until);
    const auto check_at = motion_.is_on() ? exchange.sent_at() + heartbeat : never;
    if (channel().listen(std::min({until, check_at, doze_until}), woken)) {
        exchange.overhear();
        note_banner();
    } else if (now() >= check_at) {
        exchange.ask(exchange.ping());
    }
}

void PtcCamera::close()
{
    auto& exchange = unit_.exchange;
    const bool is_raised = speed_up_.is_raised();
    // Only the baud rate and sleep are worth waiting for other cameras' pictures.
    if (!finder_.has_found() ||
        !channel().take_turn(is_raised || power_.may_be_asleep() ? 30s : 0s) ||
        (!is_raised && frame_.unfinished() > 0)) {
        return;
    }
    // Over a long link a stop cannot wait for replies, and only leaves the camera time for them.
    const bool waits = is_raised || !exchange.is_far();
    const auto tell = [&](const Bytes& command, Duration needs) {
        if (waits) {
            exchange.attempt(command, channel().allow(needs));
        } else {
            channel().pause_until(exchange.sent_at() + 50ms);
            exchange.send(command);
        }
    };
    if (waits) {
        // The stop may have cut an exchange short, and a command would collide with its reply.
        channel().drain(channel().allow(channel().gap()),
                        channel().allow(channel().wire_time(frame_.unfinished()) + 100ms));
    }
    if (power_.may_be_asleep()) {
        tell(set_power_save(unit_.address(), false), 30ms);
    }
    if (motion_.is_on()) {
        tell(set_motion_detection(unit_.address(), false), 30ms);
    }
    if (shutter_.is_frozen()) {
        tell(shutter_.resume_command(), 100ms);
    }
    speed_up_.restore();
}

}  // namespace serialcam::ptc
