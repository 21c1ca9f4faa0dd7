// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/service.hpp"

#include "protocol/catalog.hpp"

#include <algorithm>

namespace serialcam::test {

Service::Service(const std::string& type, const std::string& model, Options options)
    : type_{device_type_named(type)}, options_{std::move(options)}
{
    simulator_.emplace(model, *this);
}

void Service::start()
{
    session_.emplace(type_, open_link, *this, *this);
    for (const auto& [name, text] :
         parse_query("device=sim:cam&wait-for-device=true&" + options_.values)) {
        session_->set(name, session_->settings().find(name).parse(text));
    }
    if (!session_->settings().has("capture-mode")) {
        session_->start(no_job_);
        return;
    }
    has_consumed_ = false;
    capture_.emplace(*session_).set_playing(true);
    capture_->start();
}

void Service::stop()
{
    {
        const std::lock_guard lock{mutex_};
        is_stopping_ = true;
    }
    changed_.notify_all();
    if (session_) {
        session_->stop();
    }
    capture_.reset();
    session_.reset();
    is_stopping_ = false;
    count_events();
}

void Service::run(Duration length)
{
    std::unique_lock lock{mutex_};
    end_ = now() + length;
    is_waiting_ = false;
    lock.unlock();
    changed_.notify_all();
    if (!session_) {
        start();
    }
    lock.lock();
    while (!changed_.wait_for(lock, 20ms, [this] { return is_waiting_; })) {
        if (const auto failure = session_->failure()) {
            throw Error{*failure};
        }
    }
    lock.unlock();
    count_events();
}

void Service::count_events()
{
    resets += simulator_->events("reset").size();
    flash_writes += simulator_->events("flash-write").size();
    simulator_->forget_all_but("exposure", 16);
}

void Service::sleep_until(Time deadline, const std::stop_token& stop)
{
    consume();
    std::unique_lock lock{mutex_};
    while (!stop.stop_requested() && now() < deadline) {
        now_ = is_stopping_ ? deadline : std::min(deadline, end_);
        if (now() < deadline) {
            is_waiting_ = true;
            changed_.notify_all();
            changed_.wait(lock, [this] { return !is_waiting_ || is_stopping_; });
            changed_.wait(lock, stop, [this] { return !is_stopping_; });
        }
    }
}

void Service::consume()
{
    if (!capture_ || (std::exchange(has_consumed_, true) && !capture_news_.stop_requested())) {
        return;
    }
    capture_news_ = capture_->notifier().token();
    const auto formats = capture_->formats();
    const auto format = std::ranges::find_if(formats, [this](const Format& one) {
        return options_.width == 0 || one.width == options_.width;
    });
    if (format != formats.end()) {
        capture_->set_target({*format, options_.period}, formats);
    }
    while (const auto captured = capture_->take()) {
        const auto& picture = captured->picture;
        const auto exposure = simulator_->exposure_of(picture.data);
        pictures.push_back(
            {now(), picture.format.width, exposure && exposure->time > picture.exposed_at - 1s});
    }
}

std::uint64_t Service::stat(std::string_view name) const
{
    return field<std::uint64_t>(session_->stats(), name);
}

std::string Service::remedies() const
{
    return field<std::string>(session_->stats(), "remedies");
}

std::size_t Service::pictures_in_last(Duration length) const
{
    return std::ranges::count_if(
        pictures, [&](const Seen& seen) { return seen.arrived_at > now() - length; });
}

std::size_t Service::stale_pictures() const
{
    return std::ranges::count(pictures, false, &Seen::is_fresh);
}

}  // namespace serialcam::test
