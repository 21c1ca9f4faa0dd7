// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/driver.hpp"

#include "protocol/driver/probe_hooks.hpp"
#include "protocol/image/convert.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

/// The time that the exposure needs to settle after the camera wakes.
constexpr Duration settling_time = 2s;
constexpr Duration keep_alive_period = 5s;
/// After this much idleness, a camera may have fallen asleep.
constexpr Duration safe_idle_time = sleep_timeout - 2s;
/// How long before a picture to wake the camera: the time for all Syncs, and then to settle.
constexpr Duration wake_up_time = 2500ms + settling_time;
/// While the camera is missing, all baud rates are searched only this often.
constexpr Duration search_period = 60s;

}  // namespace

Ov528Camera::Ov528Camera(Context& context)
    : Camera{context}, exchange_{context}, download_{context, exchange_}, search_{context},
      failure_ladder_{context,
                      "no-picture",
                      {{"sync", [this] { resynchronise(); }},
                       Ladder::lasting("pause", [this] { return download_.has_snapshot_failed(); }),
                       {"wait longer", [this] { exchange_.snapshot_pace().wait_longer(true); }},
                       Ladder::reset([this] {
                           exchange_.reset(reset_all());
                           resynchronise();
                       })}},
      damage_ladder_{
          context, "damage", {smaller_packages(1), smaller_packages(2), smaller_packages(3)}}
{
}

Ladder::Rung Ov528Camera::smaller_packages(std::size_t level)
{
    const auto size = largest_package >> level;
    return Ladder::lasting(concat("packages of ", size), [this, size] {
        return capabilities_.package_size > size && format_.encoding == Encoding::jpeg;
    });
}

void Ov528Camera::find_camera()
{
    const bool is_first = !searched_at_;
    const bool is_raised = speed_up_ && speed_up_->is_raised();
    if (is_raised && try_probe_rate(channel(), baud_) &&
        send_syncs(context(), usual_syncs, channel().allow(60ms)) != SyncResult::silence) {
        return;
    }
    // After power-on, a camera keeps the first rate that it hears. So while waiting for a lost
    // camera, send only at the rate that it should have, and try the others once a minute.
    std::vector rates{speed_up_ && speed_up_->initial_baud() != 0 ? speed_up_->initial_baud()
                                                                  : usual_baud};
    const bool tries_all_rates =
        is_first || now() > std::max(*searched_at_, exchange_.last_command_at()) + search_period;
    if (tries_all_rates) {
        searched_at_ = now();
        rates = starting_rates();
    }
    // An earlier run may have left the camera at any rate up to `max-baud`.
    for (const int rate : settable_rates()) {
        if (rate <= settings().number("max-baud") && tries_all_rates &&
            std::ranges::count(rates, rate) == 0) {
            rates.push_back(rate);
        }
    }
    std::size_t pings = 0;
    const auto ping = [&](Duration timeout) {
        const int tries =
            pings == 0 ? most_syncs : syncs_at(channel().baud(), pings >= rates.size());
        ++pings;
        return send_syncs(context(), tries, tries_all_rates ? timeout : channel().allow(60ms)) !=
               SyncResult::silence;
    };
    search_.find({.rates = rates, .ping = ping});
}

Fields Ov528Camera::open()
{
    find_camera();
    exchange_.synchronise();
    if (!speed_up_) {
        // A probe may have woken the camera a moment ago, so always let the exposure settle. A
        // reconnection skips this wait, since a dark picture is then better than a late one.
        settled_at_ = now() + settling_time;
        capabilities_ = Capabilities::detect(exchange_, download_);
        formats_ = capabilities_.formats();
        format_ = formats_.front();
        speed_up_.emplace(context(), rate_changer());
    }
    is_set_up_ = has_restarted_ = false;
    download_.forget();
    speed_up_->raise();
    baud_ = channel().baud();
    return {{"model", capabilities_.model()},
            {"firmware", std::string{}},
            {"has-tone", capabilities_.has_tone},
            {"fastest-baud", capabilities_.rates().back()}};
}

SpeedUp::Device Ov528Camera::rate_changer()
{
    const auto request = [this](int baud) {
        // When closing, wait only 50 ms. On a slow link the ACK cannot come in that time, so assume
        // that the camera has agreed.
        const auto reply =
            exchange_.attempt(set_rate(baud), is_closing_ ? 50ms : context().timeout());
        return reply ? !reply->error : is_closing_ && channel().allow(0s) > 20ms;
    };
    const auto verify = [this] {
        channel().pause(10ms);
        const auto reply = exchange_.try_ask(set_package_size(capabilities_.package_size));
        // A NAK also proves that the rate is right. Bytes sent at the wrong rate may have put the
        // camera out of step, so repeat the handshake.
        if (reply && reply->error) {
            resynchronise();
        }
        return reply.has_value();
    };
    return {.rates = capabilities_.rates(), .request = request, .verify = verify};
}

void Ov528Camera::resynchronise()
{
    is_set_up_ = false;
    // A camera that has restarted may not detect a raised rate, so send fewer Syncs there.
    has_restarted_ = exchange_.synchronise(speed_up_->is_raised() ? usual_syncs : most_syncs);
}

void Ov528Camera::wake()
{
    resynchronise();
    if (has_restarted_) {
        settled_at_ = now() + settling_time;
    }
}

void Ov528Camera::wake_if_asleep()
{
    if (now() > exchange_.last_command_at() + safe_idle_time) {
        wake();
    }
    has_restarted_ = false;
}

void Ov528Camera::set_up()
{
    if (is_set_up_) {
        return;
    }
    exchange_.ask(select_mode(*capabilities_.find(format_)),
                  concat("make pictures of ", format_.size_name()));
    if (const auto reply = capabilities_.negotiate_package_size(exchange_);
        !reply || reply->error) {
        throw exchange_.failure(reply, "set its package size");
    }
    for (const auto& setting : {mains_, tone_}) {
        if (setting) {
            exchange_.ask(*setting, "take its settings again");
        }
    }
    is_set_up_ = true;
}

bool Ov528Camera::run_with_recovery(const std::function<void()>& step)
{
    for (bool has_climbed = false;; has_climbed = true) {
        try {
            download_.clear_snapshot_failure();
            step();
            return has_climbed;
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::silent && error.kind() != Error::Kind::refused) {
                throw;
            }
            context().listener.log(error.what());
            download_.abandon();
            if (!failure_ladder_.climb()) {
                throw Error{Error::Kind::silent, error.what()};
            }
        }
    }
}

void Ov528Camera::configure(const Format& format)
{
    if (capabilities_.find(format) == nullptr) {
        throw Error{Error::Kind::format,
                    concat("The camera on ", channel().name(), " has no such format at ",
                           format.size_name(), ".")};
    }
    format_ = format;
    is_set_up_ = false;
    wrong_sizes_ = 0;
}

std::optional<Picture> Ov528Camera::capture(bool /*back_to_back*/)
{
    wake_if_asleep();
    // A rate can change only between transfers.
    download_.report_to(*speed_up_);
    baud_ = channel().baud();
    if (const auto level = damage_ladder_.level(); std::exchange(package_level_, level) != level) {
        capabilities_.package_size = largest_package >> level;
        is_set_up_ = false;
    }
    Picture picture;
    try {
        run_with_recovery([&] { picture = take_picture(); });
    } catch (const Error& error) {
        if (error.kind() == Error::Kind::damaged && download_.has_met_much_damage()) {
            damage_ladder_.climb();
        }
        throw;
    }
    failure_ladder_.succeeded();
    damage_ladder_.succeeded();
    if (format_.encoding == Encoding::jpeg) {
        check_jpeg(picture);
    } else if (format_.encoding == Encoding::rgb16) {
        from_big_endian(picture.data);
    }
    return picture;
}

Picture Ov528Camera::take_picture()
{
    if (std::exchange(has_restarted_, false)) {
        throw Error{Error::Kind::damaged, channel().name(),
                    " restarted during a picture. Check the camera's power."};
    }
    set_up();
    channel().pause_until(settled_at_);
    exchange_.ask(take_snapshot(format_.encoding), "take a picture");
    const auto exposed_at = exchange_.last_command_at();
    // Some cameras lose the picture if Get Picture comes too soon.
    channel().pause(failure_ladder_.level() > 0 ? 1s : 0s);
    return {format_,
            format_.encoding == Encoding::jpeg ? download_.jpeg(format_) : download_.raw(format_),
            exposed_at};
}

void Ov528Camera::check_jpeg(Picture& picture)
{
    const auto header = trim_and_check_jpeg(picture.data);
    if (!header) {
        throw Error{Error::Kind::damaged, channel().name(),
                    " sent a JPEG that does not decode. Check the camera's power and cable."};
    }
    const auto size = header->format();
    if (size.width == format_.width) {
        capabilities_.find(format_)->format = size;
        picture.format = format_ = size;
        formats_ = capabilities_.formats();
        wrong_sizes_ = 0;
        return;
    }
    // The picture has the wrong size, so select the size again. After two wrong pictures in a row,
    // stop offering that size.
    is_set_up_ = false;
    if (++wrong_sizes_ > 1 && capabilities_.find(size) != nullptr) {
        capabilities_.faked.push_back(format_);
        formats_ = capabilities_.formats();
    }
    throw Error{Error::Kind::damaged,
                concat(channel().name(), " sent a picture of ", size.size_name(), " in place of ",
                       format_.size_name(), ". Ask for another size.")};
}

void Ov528Camera::send_setting(const Frame& command, std::optional<Frame>& sent,
                               std::string_view purpose)
{
    wake_if_asleep();
    auto reply = exchange_.try_ask(command);
    if (!reply || (reply->error && !is_unsupported(*reply->error))) {
        resynchronise();
        reply = exchange_.try_ask(command);
    }
    if (reply && !reply->error) {
        sent = command;
        return;
    }
    // The camera has just answered a Sync, so its silence means that it lacks the command.
    throw Error{Error::Kind::refused, reply ? exchange_.failure(reply, purpose).what()
                                            : concat(channel().name(), " will not ", purpose,
                                                     ": it ignores the command.")};
}

void Ov528Camera::apply(const Setting& setting, const Value& value)
{
    if (setting.name == "mains-frequency") {
        send_setting(set_mains(setting.choices.at(number_of(value)).wire), mains_,
                     "set mains-frequency");
    } else {
        is_tone_due_ = true;
    }
}

void Ov528Camera::commit()
{
    if (std::exchange(is_tone_due_, false)) {
        send_setting(set_tone(settings().number("contrast"), settings().number("brightness"),
                              settings().number("ev")),
                     tone_, "set contrast, brightness or ev, which only a uCAM-III has");
    }
}

void Ov528Camera::perform(const Action& action)
{
    if (action.name != "reset") {
        Camera::perform(action);
        return;
    }
    wake_if_asleep();
    speed_up_->restore();
    exchange_.reset(reset_all());
    wake();
    speed_up_->raise();
}

void Ov528Camera::idle(Time until, const std::stop_token& woken)
{
    auto due = exchange_.last_command_at() + keep_alive_period;
    if (settings().flag("power-save")) {
        // Wake the camera early: a picture that misses its time would wait a whole frame period.
        const bool may_sleep =
            until != never && until > exchange_.last_command_at() + safe_idle_time;
        due = may_sleep ? until - wake_up_time : never;
    }
    if (now() < due) {
        Camera::idle(std::min(until, due), woken);
        return;
    }
    wake_if_asleep();
    // Only pictures show whether the pause is needed, so this success counts only after a climb.
    if (run_with_recovery([this] {
            exchange_.ask(set_package_size(capabilities_.package_size), "stay awake");
        })) {
        failure_ladder_.succeeded();
    }
}

void Ov528Camera::close()
{
    is_closing_ = true;
    const bool is_raised = speed_up_ && speed_up_->is_raised();
    if (is_raised) {
        channel().drain(Channel::adapter_delay, 50ms);  // It may not receive while it sends.
    }
    download_.abandon();
    if (is_raised && now() > exchange_.last_command_at() + safe_idle_time) {
        send_syncs(context(), few_syncs, 20ms);
    }
    if (is_raised) {
        speed_up_->restore();
    }
}

}  // namespace serialcam::ov528
