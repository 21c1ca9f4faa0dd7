// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/session/session.hpp"

#include <utility>

namespace serialcam {
namespace {

constexpr Duration retry_pause = 200ms;
constexpr std::string_view restarted = "the device has restarted since it was given";

thread_local bool runs_a_session = false;

/// Runs `step`. If the device refuses it, that is only a warning, and the session goes on. Returns
/// whether it was refused.
template <typename Step>
bool warn_if_refused(Listener& listener, Step step)
{
    try {
        step();
        return false;
    } catch (const Error& error) {
        if (error.kind() != Error::Kind::refused && error.kind() != Error::Kind::invalid) {
            throw;
        }
        listener.warn(error);
        return true;
    }
}

/// Adds to `error` the name of another program that has the port open. Such a program takes some of
/// the bytes, which looks like a silent or faulty device.
Error with_port_holder(Channel& channel, const Error& error)
{
    using enum Error::Kind;
    const bool may_be_why =
        error.kind() == silent || error.kind() == damaged || error.kind() == wrong_device;
    const auto port_holder = may_be_why ? channel.port_holder() : "";
    return std::string_view{error.what()}.find(port_holder) != std::string_view::npos
               ? error
               : Error{error.origin(), error.what(), " ", port_holder};
}

}  // namespace

Session::Session(const DeviceType& type, LinkOpener opener, Clock& clock, Listener& listener)
    : type_{type}, settings_{type.settings}, context_{opener, clock, settings_, listener}
{
}

Session::~Session()
{
    stop();
}

void Session::start(Job& job)
{
    settings_.pin();
    auto& counts = context_.counters;
    counts.pictures = counts.repeats = counts.damaged = counts.retries = 0;
    counts.reconnects = counts.resets = counts.flash_writes = counts.bytes = 0;
    counts.useful_ns = 0;
    context_.remedies.clear();
    context_.channel.timing() = {};
    const auto device = settings_.text("device");
    if (std::exchange(last_device_, device).value_or(device) != device) {
        context_.budget = Budget{clock()};
        drop_actions("device has changed since it was given",
                     [&](const QueuedAction& queued) { return queued.device != device; });
    }
    enter(State::opening);
    {
        const std::lock_guard lock{mutex_};
        starting_ = true;
        info_.clear();
        failure_.reset();
        connected_at_ = stopped_at_ = never;
    }
    lost_at_ = clock().now();
    useful_when_lost_ = 0;
    const auto deadline = lost_at_ + (settings_.flag("wait-for-device") ? 0s : 1s);
    thread_ = std::jthread{[this, &job](const std::stop_token& stop) { run(job, stop); }};

    for (auto woken = progress_.token(); state() == State::opening && clock().now() < deadline;
         woken = progress_.token()) {
        clock().sleep_until(deadline, woken);
    }
    std::unique_lock lock{mutex_};
    starting_ = false;
    if (const auto error = failure_) {
        lock.unlock();
        stop();
        throw Error{*error};
    }
}

void Session::stop()
{
    if (!thread_.joinable()) {
        return;
    }
    thread_.request_stop();
    work_.notify();
    thread_.join();
    drop_destructive("the element stopped first");
    settings_.unpin();
    {
        const std::lock_guard lock{mutex_};
        requests_.clear();
        stopped_at_ = clock().now();
    }
    enter(State::stopped);
}

void Session::set(std::string_view name, const Value& value)
{
    const auto& setting = settings_.find(name);
    setting.check(value);
    if (!setting.turns_off.empty() && settings_.flag(setting.turns_off)) {
        set(setting.turns_off, false);
        context_.listener.changed(setting.turns_off);
    }
    {
        const std::lock_guard lock{mutex_};
        settings_.set(name, value);
        if (setting.scope == Setting::Scope::device) {
            if (requests_.empty() || !std::holds_alternative<Batch>(requests_.back())) {
                requests_.emplace_back(Batch{});
            }
            std::get<Batch>(requests_.back())[&setting] = value;
        }
    }
    work_.notify();
}

void Session::finish_requests(const std::stop_token& stop)
{
    const std::stop_callback on_stop{stop, [this] { progress_.notify(); }};
    const auto pending = [this] {
        const std::lock_guard lock{mutex_};
        return state_ == State::opening ||
               (state_ == State::connected && (serving_ || !requests_.empty()));
    };
    for (auto woken = progress_.token(); pending() && !stop.stop_requested();
         woken = progress_.token()) {
        clock().sleep_until(never, woken);
    }
}

bool Session::is_session_thread()
{
    return runs_a_session;
}

Fields Session::info() const
{
    const std::lock_guard lock{mutex_};
    return info_;
}

Fields Session::stats() const
{
    const auto& counts = context_.counters;
    const auto now = clock().now();
    const std::lock_guard lock{mutex_};
    const auto end = std::min(now, stopped_at_);
    const double share = end > connected_at_ ? to_seconds(Duration{counts.useful_ns}) /
                                                   to_seconds(end - connected_at_)
                                             : 0.0;
    return {{"connected", is_present_},
            {"pictures", counts.pictures.load()},
            {"repeats", counts.repeats.load()},
            {"damaged", counts.damaged.load()},
            {"retries", counts.retries.load()},
            {"reconnects", counts.reconnects.load()},
            {"bytes", counts.bytes.load()},
            {"line-share", share},
            {"remedies", context_.remedies.text()},
            {"resets", counts.resets.load()},
            {"flash-writes", counts.flash_writes.load()}};
}

std::optional<Error> Session::failure() const
{
    const std::lock_guard lock{mutex_};
    return failure_;
}

Session::State Session::state() const
{
    const std::lock_guard lock{mutex_};
    return state_;
}

void Session::enter(State state)
{
    const auto now = clock().now();
    {
        const std::lock_guard lock{mutex_};
        disconnected_before_ = time_disconnected(now);
        entered_at_ = now;
        state_ = state;
        is_present_ = state == State::connected;
    }
    progress_.notify();
}

void Session::run(Job& job, const std::stop_token& stop)
{
    runs_a_session = true;
    context_.channel.cancel_on(stop);
    std::unique_ptr<Driver> driver;
    std::optional<Error> failure;
    try {
        driver = type_.make_driver(context_);
        for (;;) {
            try {
                connect(job, *driver);
                serve(job, *driver, stop);
            } catch (const Error& error) {
                recover(job, with_port_holder(context_.channel, error));
            }
        }
    } catch (const Cancelled&) {
        context_.listener.log("stopping");
    } catch (const Error& error) {
        failure = error;
    } catch (const std::exception& error) {
        failure = Error{Error::Kind::internal, context_.channel.name(), ": ", error.what()};
    }
    {
        const std::lock_guard lock{mutex_};
        is_present_ = false;
    }
    if (driver) {
        driver->close_quietly();
    }
    context_.channel.close();
    if (failure) {
        std::unique_lock lock{mutex_};
        failure_ = failure;
        const bool start_reports_it = starting_;
        lock.unlock();
        if (!start_reports_it) {
            context_.listener.failed(*failure);
        }
        enter(State::failed);
    }
}

void Session::connect(Job& job, Driver& driver)
{
    context_.open_link();
    auto info = driver.open();
    info.push_back({"device", context_.channel.name()});
    info.push_back({"baud", context_.channel.known_baud()});
    queue_all_settings();
    job.connected(context_, driver);
    {
        const auto now = clock().now();
        const std::lock_guard lock{mutex_};
        info_ = info;
        is_present_ = true;
        if (connected_at_ == never) {
            connected_at_ = now;
        } else {
            ++context_.counters.reconnects;
        }
    }
    context_.listener.notice("connected", info);
    drop_expired();
    enter(State::connected);
}

void Session::serve(Job& job, Driver& driver, const std::stop_token& stop)
{
    for (;;) {
        const auto woken = work_.token();
        if (stop.stop_requested()) {
            throw Cancelled{};
        }
        serve_requests(driver);
        const auto due = job.step();
        context_.channel.yield();
        if (driver.take_settings_lost()) {
            drop_destructive(restarted);
            queue_all_settings();
        } else if (due > clock().now()) {
            driver.idle(due, woken);
        }
    }
}

void Session::serve_requests(Driver& driver)
{
    std::unique_lock lock{mutex_};
    // Serve only the requests that are queued now, so that a stream of new ones cannot block the
    // job.
    auto count = requests_.size();
    if (count == 0) {
        return;
    }
    serving_ = true;
    for (; count > 0 && !requests_.empty(); --count) {
        const auto request = std::move(requests_.front());
        requests_.pop_front();
        lock.unlock();
        if (const auto* const batch = std::get_if<Batch>(&request)) {
            for (const auto& entry : *batch) {
                if (warn_if_refused(context_.listener,
                                    [&] { driver.apply(*entry.first, entry.second); })) {
                    settings_.note_refusal(entry.first->name);
                }
            }
            warn_if_refused(context_.listener, [&] { driver.commit(); });
        } else {
            warn_if_refused(context_.listener,
                            [&] { driver.perform(std::get<QueuedAction>(request).action); });
        }
        if (driver.take_settings_lost()) {
            drop_destructive(restarted);
            queue_all_settings();
            count = 2;  // This request, and the batch that is now first.
        }
        lock.lock();
    }
    serving_ = false;
    lock.unlock();
    progress_.notify();
}

void Session::queue_all_settings()
{
    settings_.forget_observations();
    std::unique_lock lock{mutex_};
    Batch all;
    for (const auto& setting : settings_.table()) {
        const auto value = settings_.wanted(setting.name);
        if (value && setting.scope == Setting::Scope::device) {
            all[&setting] = *value;
        }
    }
    std::erase_if(requests_, [](const Request& r) { return std::holds_alternative<Batch>(r); });
    requests_.emplace_front(std::move(all));
    lock.unlock();
    work_.notify();
}

void Session::recover(Job& job, const Error& error)
{
    const auto before = state();
    const bool has_worked = !info().empty();
    if (error.is_permanent() || !settings_.flag(has_worked ? "reconnect" : "wait-for-device") ||
        (before == State::connected && !job.should_reconnect(error))) {
        throw Error{error};
    }
    context_.channel.yield();
    enter(State::lost);
    drop_destructive("the device was lost first, and another may take its place");
    drop_expired();
    if (before == State::connected) {
        // `reconnect-timeout` keeps running for a device that answers, but has sent only damaged
        // data since its last loss.
        const auto useful = context_.counters.useful_ns.load();
        if (std::exchange(useful_when_lost_, useful) != useful ||
            error.kind() != Error::Kind::damaged) {
            lost_at_ = clock().now();
        }
        context_.listener.notice("disconnected", {{"device", context_.channel.name()},
                                                  {"reason", std::string{error.what()}}});
    }
    if (before != State::lost) {
        context_.listener.warn(Error{error.origin(), error.what(), " Waiting for the device."});
    }
    const auto limit = settings_.number("reconnect-timeout");
    if (limit > 0 && clock().now() - lost_at_ >= std::chrono::seconds{limit}) {
        throw Error{error.origin(), "Gave up after ", limit, " s. ", error.what()};
    }
    // Opening a port resets some devices, so the first try keeps a link that still works.
    if (before != State::connected || error.kind() == Error::Kind::link) {
        context_.channel.close_to_reopen();
        context_.channel.pause(retry_pause);
    }
}

}  // namespace serialcam
