// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ptc/driver.hpp"

#include <algorithm>
#include <utility>

namespace serialcam::ptc {
namespace {

/// While waiting for motion, the camera is pinged this often to check that it is still there.
constexpr Duration heartbeat = 5s;
/// No known unit takes a larger picture.
constexpr Format largest_size{Encoding::jpeg, 2592, 1944};

SpeedUp::Device temporary_rates(DriverState& state)
{
    auto rates = baud_rates();
    std::erase_if(rates, [](int rate) { return rate > 115200; });
    const auto answers = [&state](Duration timeout) {
        const auto reply = state.exchange.attempt(state.exchange.ping_command(), timeout);
        const auto& version = state.evidence.version;
        return reply && reply->succeeded && (version.empty() || printable(reply->data) == version);
    };
    return {.rates = rates,
            .request =
                [&state](int baud) {
                    const auto reply = state.exchange.attempt(set_baud(state.address(), baud),
                                                              state.channel.allow(100ms));
                    state.channel.pause(state.channel.gap());
                    return reply && reply->succeeded;
                },
            .verify =
                [&state, answers] {
                    return answers(state.channel.allow(100ms)) || answers(state.context.timeout());
                }};
}

}  // namespace

PtcCamera::PtcCamera(Context& context)
    : Camera{context}, state_{context}, connector_{state_},
      speed_up_{context, temporary_rates(state_)}, shutter_{state_},
      downloader_{state_, shutter_, speed_up_},
      repeats_{state_, shutter_, downloader_, [this] { reset_and_reapply(); }},
      sizes_{state_,
             {.measure_size = [this] { return measure_size(); },
              .reset = [this] { reset(); },
              .on_restart =
                  [this] {
                      forget_settings();
                      state_.delay_next_picture(settling_time);
                      settings_lost();
                  }}},
      compression_{state_}, controls_{state_}, motion_{state_}, power_{state_},
      no_picture_{context,
                  "no-picture",
                  {{"wait longer", [this] { shutter_.wait_longer(); }},
                   {"wake", [this] { channel().pause_until(state_.exchange.wake()); }},
                   Ladder::reset([this] {
                       reset();
                       sizes_.reapply();
                       // In mid-stream, do not wait 3 s for the exposure to settle: a poor picture
                       // is better than a longer gap.
                       if (state_.context.counters.pictures > 0) {
                           state_.settled_at = now() + frame_time;
                       }
                   })}}
{
}

void PtcCamera::connect()
{
    const bool is_first = !connector_.has_found();
    const auto [version, was_booting] = connector_.connect();
    if (is_first || version != state_.evidence.version) {
        state_.evidence = {.version = version, .baud = channel().baud()};
        state_.update_model();
        sizes_.forget();
        capabilities_.clear();
    }
    // Wait for the exposure to settle only on a normal start. After an outage, a poor picture now
    // is better than a good one in 3 s.
    if (was_booting && context().counters.pictures == 0 && !settings().flag("wait-for-device")) {
        state_.delay_next_picture(settling_time);
    }
    forget_settings();
    shutter_.forget();
    downloader_.forget();
    power_.wake();
    if (!formats().empty()) {
        speed_up();
    }
}

void PtcCamera::speed_up()
{
    if (state_.model.has_vga_rates()) {
        speed_up_.raise();
    }
    // A camera that restarts returns to its stored rate, where only a new baud search finds it. So
    // at a raised rate, give up after one unanswered ping.
    state_.exchange.give_up_after(speed_up_.is_raised() ? 1 : 3);
}

Fields PtcCamera::open()
{
    connect();
    const auto& model = state_.model;
    if (formats().empty()) {
        // The test picture helps to identify the model, which decides whether a speed-up is safe.
        sizes_.detect();
        speed_up();
        if (model.family == Family::vga && !model.is_certain &&
            std::min(settings().number("max-baud"), 115200) > channel().baud()) {
            context().listener.warn(Error{
                Error::Kind::refused, "The camera on ", channel().name(),
                " tells no version, so max-baud could send it to a wrong rate. Set model=vc0706 "
                "if it is a VGA camera."});
        }
    } else {
        sizes_.reapply();
    }
    if (capabilities_.empty()) {
        capabilities_ = controls_.capabilities();
    }
    Fields info{{"model", model.name},
                {"firmware", model.firmware},
                {"address", static_cast<int>(state_.address())},
                {"has-speed-up", model.has_vga_rates()},
                {"has-live-size", model.family != Family::megapixel},
                {"has-auto-color", model.family != Family::megapixel},
                {"compression-min", static_cast<int>(model.compression.min)},
                {"compression-max", static_cast<int>(model.compression.max)}};
    info.insert(info.end(), capabilities_.begin(), capabilities_.end());
    return info;
}

bool PtcCamera::try_remedy(const Error& error)
{
    return (error.kind() == Error::Kind::damaged ||
            dynamic_cast<const Unanswered*>(&error) != nullptr) &&
           no_picture_.climb();
}

std::optional<Format> PtcCamera::try_measure_size()
{
    motion_.suspend();
    // A picture that an earlier program left frozen shows the size too, and on a slow link the
    // resume would cost a round trip.
    if (!std::exchange(has_tried_test_picture_, true) && state_.exchange.has_long_round_trip()) {
        shutter_.allow_old_picture();
    }
    const auto frozen = shutter_.take(largest_size);
    const auto size = downloader_.read_size(frozen.length);
    const bool listed = std::ranges::count(state_.model.sizes, size, &Size::format) > 0;
    if (!listed && (size.pixels() > 4096 * 4096 || downloader_.read_size(frozen.length) != size)) {
        throw Error{Error::Kind::damaged, channel().name(), " claims a size of ", size.size_name(),
                    "."};
    }
    if (formats().empty()) {
        state_.evidence.picture = size;
        state_.evidence.has_crc = shutter_.try_crc();
        state_.update_model();
    }
    const bool is_stale = repeats_.rejects_test_picture(frozen, size);
    shutter_.resume();
    return is_stale ? std::nullopt : std::optional{size};
}

Format PtcCamera::measure_size()
{
    for (;;) {
        try {
            if (const auto size = try_measure_size()) {
                no_picture_.succeeded();
                return *size;
            }
        } catch (const Error& error) {
            if (!try_remedy(error)) {
                throw;
            }
        }
    }
}

void PtcCamera::configure(const Format& format)
{
    if (format != formats().front()) {
        power_.wake();
        shutter_.resume();
        sizes_.change(format);
    }
}

void PtcCamera::reset()
{
    auto& exchange = state_.exchange;
    const auto reply = exchange.attempt(state_.reset_command(), context().timeout());
    if (!reply || reply->succeeded) {
        ++context().counters.resets;
        speed_up_.follow_reset();
        exchange.await_banner(now() + boot_time + context().timeout());
        state_.delay_next_picture(settling_time);
    }
    const auto firmware = state_.model.firmware;
    const bool was_known = !formats().empty();
    settings_lost();
    connect();
    if (was_known && formats().empty()) {
        throw Error{Error::Kind::silent,
                    "The camera on ",
                    channel().name(),
                    " was ",
                    firmware,
                    " before its reset, and is now ",
                    state_.model.firmware,
                    "."};
    }
}

void PtcCamera::perform(const Action& /*reset*/)
{
    const auto format = formats().front();
    reset();
    sizes_.detect();
    sizes_.restore(format);
}

Picture PtcCamera::take_fresh_picture()
{
    for (;;) {
        if (state_.settled_at > now()) {
            channel().yield();
            channel().pause_until(state_.settled_at);
        }
        check_for_restart();
        const auto largest = std::ranges::max(formats(), {}, &Format::pixels);
        const auto frozen = shutter_.take(largest);
        motion_.poll();
        motion_.suspend();
        if (repeats_.rejects(frozen)) {
            continue;
        }
        if (auto picture = downloader_.download(frozen, largest);
            !repeats_.rejects(frozen, picture)) {
            return picture;
        }
    }
}

std::optional<Picture> PtcCamera::capture(bool /*back_to_back*/)
{
    power_.wake();
    Picture picture;
    try {
        picture = take_fresh_picture();
    } catch (const Error& error) {
        const bool has_overflowed = dynamic_cast<const Overflow*>(&error) != nullptr;
        const auto diagnosis = error.kind() == Error::Kind::damaged
                                   ? compression_.diagnose(has_overflowed, formats().front())
                                   : std::nullopt;
        // Error::Kind::damaged makes the session call capture() again, after it has sent any
        // settings that a reset cleared.
        const bool has_remedy = !(diagnosis && has_overflowed) &&
                                dynamic_cast<const LineNoise*>(&error) == nullptr &&
                                try_remedy(error);
        throw diagnosis.value_or(has_remedy ? Error{Error::Kind::damaged, error.what()} : error);
    }
    no_picture_.succeeded();
    state_.exchange.note_picture();
    compression_.note_picture(picture.data.size());
    controls_.poll_light_sensor();
    motion_.follow_settings();
    if (const auto expected = formats().front(); picture.format != expected) {
        sizes_.detect();
        sizes_.restore(expected);
        throw Error{Error::Kind::damaged,
                    concat(channel().name(), " sent a picture of ", picture.format.size_name(),
                           " in place of ", expected.size_name(), ".")};
    }
    return picture;
}

void PtcCamera::check_for_restart()
{
    state_.exchange.check_not_restarted();
    if (state_.exchange.take_banner()) {
        // Some camera on the bus has restarted, and it may be this one.
        forget_settings();
        settings_lost();
    }
}

void PtcCamera::idle(Time until, const std::stop_token& woken)
{
    auto& exchange = state_.exchange;
    motion_.follow_settings();
    if (motion_.poll()) {
        return;
    }
    // A camera that sleeps sees no motion.
    const auto power_due_at = power_.sleep_or_wake(motion_.is_on() ? now() : until);
    const auto check_at = motion_.is_on() ? exchange.sent_at() + heartbeat : never;
    if (channel().listen(std::min({until, check_at, power_due_at}), woken)) {
        exchange.read_unsolicited();
        check_for_restart();
    } else if (now() >= check_at) {
        exchange.ask(exchange.ping_command());
    }
}

void PtcCamera::ping()
{
    power_.wake();
    state_.exchange.ask(state_.exchange.ping_command());
    check_for_restart();
}

void PtcCamera::close()
{
    auto& exchange = state_.exchange;
    const bool is_raised = speed_up_.is_raised();
    // On a shared bus, wait for other cameras' downloads only if the baud rate must be restored or
    // the camera woken.
    if (!connector_.has_found() ||
        !channel().take_turn(is_raised || power_.may_be_asleep() ? 30s : 0s) ||
        (!is_raised && downloader_.unfinished() > 0)) {
        return;
    }
    // On a slow link, waiting for replies would delay the stop too much. The commands are then sent
    // 50 ms apart, and their replies are not read.
    const bool waits = is_raised || !exchange.has_long_round_trip();
    const auto send_command = [&](const Bytes& command, Duration needs) {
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
                        channel().allow(channel().wire_time(downloader_.unfinished()) + 100ms));
    }
    if (power_.may_be_asleep()) {
        send_command(set_power_save(state_.address(), false), 30ms);
    }
    if (motion_.is_on()) {
        send_command(set_motion_detection(state_.address(), false), 30ms);
    }
    if (shutter_.is_frozen()) {
        send_command(shutter_.resume_command(), 100ms);
    }
    speed_up_.restore();
}

}  // namespace serialcam::ptc
