#include "protocol/sim/replay.hpp"

#include "protocol/base/error.hpp"
#include "protocol/sim/script.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

using recording::Entry;
using Kind = Entry::Kind;

/// A pipeline that has its last buffer asks for more until it is stopped, at a point that differs
/// from run to run. So a departure is silence at first, and an error only if the host persists.
constexpr Duration grace = 500ms;
/// A link that is opened within this time of the last one's closing is a reconnection.
constexpr Duration reconnection_limit = 5s;

Script load(Options& options)
{
    const auto text = options.file("file");
    if (text.empty()) {
        throw Error{Error::Kind::invalid,
                    "sim:replay needs a recording. Write sim:replay?file=FILE."};
    }
    return {as_text(text), options.text("file")};
}

/// Where the replay of each file goes on if the host reconnects.
class Bookmarks {
public:
    void leave(const std::string& file, std::size_t at, Time now)
    {
        const std::lock_guard lock{mutex_};
        marks_[file] = {at, now};
    }

    std::size_t take(const Script& script, Time now)
    {
        const std::lock_guard lock{mutex_};
        const auto mark = marks_.extract(script.file());
        if (!mark) {
            return 0;
        }
        const auto [at, left_at] = mark.mapped();
        const bool fits = at < script.entries().size() && script.entries()[at].opens();
        return fits && now >= left_at && now - left_at < reconnection_limit ? at : 0;
    }

private:
    std::mutex mutex_;
    std::map<std::string, std::pair<std::size_t, Time>> marks_;
};

Bookmarks& bookmarks()
{
    static Bookmarks instance;
    return instance;
}

class ReplayLink final : public Link {
public:
    ReplayLink(Script script, Clock& clock) : script_{std::move(script)}, clock_{clock}
    {
        const auto at = bookmarks().take(script_, clock_.now());
        controls_line_ = script_.entries()[at].kind == Kind::open;
        play(script_.open(at));
    }

    ~ReplayLink() override
    {
        if (const auto at = script_.next_connection(); at && !departed_) {
            bookmarks().leave(script_.file(), *at, clock_.now());
        }
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        const auto deadline = clock_.now() + timeout;
        for (;;) {
            const auto now = clock_.now();
            std::size_t count = 0;
            for (; count < into.size() && !coming_.empty() && coming_.front().due <= now; ++count) {
                into[count] = coming_.front().byte;
                coming_.pop_front();
            }
            if (count == 0) {
                check_not_failed();
            }
            if (count > 0 || now >= deadline || stop.stop_requested()) {
                return count;
            }
            const auto next = coming_.empty() ? never : coming_.front().due;
            clock_.sleep_until(std::min({deadline, next, fails_at_}), stop);
        }
    }

    void write(ByteView bytes, const std::stop_token& /*stop*/) override
    {
        check_not_failed();
        // Nothing that is sent to a link that is about to fail matters.
        if (failure_) {
            return;
        }
        try {
            for (const auto byte : bytes) {
                if (const auto cue = script_.hear(byte)) {
                    play(*cue);
                }
            }
        } catch (const Error& departure) {
            departed_ = true;
            failure_ = departure;
            fails_at_ = clock_.now() + grace;
        }
    }

    [[nodiscard]] bool controls_line() const override { return controls_line_; }

    void set_baud(int baud) override
    {
        if (std::ranges::any_of(script_.entries(), [baud](const Entry& entry) {
                return entry.kind == Kind::baud_refused && entry.baud == baud;
            })) {
            throw Error{Error::Kind::refused, "The port in ", script_.file(),
                        " cannot run at ",    baud,           " baud."};
        }
    }

    void set_break(bool /*on*/) override {}

private:
    struct Arrival {
        Time due;
        std::uint8_t byte;
    };

    void play(const Script::Cue& cue)
    {
        const auto now = clock_.now();
        // The recorded host had these before it acted.
        for (auto& arrival : coming_) {
            arrival.due = std::min(arrival.due, now);
        }
        for (const auto& entry : cue.entries) {
            const auto start = now + (entry.time - cue.time);
            if (entry.kind == Kind::baud) {
                baud_ = entry.baud;
            } else if (entry.kind == Kind::received) {
                pace(entry, start);
            } else if (entry.kind == Kind::lost && !failure_) {
                lose(as_text(entry.data), start);
            }
        }
    }

    /// Bytes come at the line's rate, or faster where the next entry shows that they did.
    void pace(const Entry& entry, Time start)
    {
        const auto size = std::ssize(entry.data);
        auto length = baud_ != 0 ? wire_time(size, baud_) : Duration{};
        if (&entry != &script_.entries().back()) {
            length = std::min(length, std::next(&entry)->time - entry.time);
        }
        for (std::ptrdiff_t i = 0; i < size; ++i) {
            coming_.push_back({start + length / size * i, entry.data[i]});
        }
    }

    void lose(std::string_view reason, Time time)
    {
        fails_at_ = time;
        if (script_.next_connection()) {
            failure_.emplace(Error::Kind::link, "As recorded in ", script_.file(), ": ", reason);
        } else {
            failure_.emplace(Error::Kind::invalid, "The recording ", script_.file(),
                             " has ended, with the link lost: ", reason);
        }
    }

    void check_not_failed() const
    {
        if (clock_.now() >= fails_at_) {
            throw Error{*failure_};
        }
    }

    Script script_;
    Clock& clock_;
    bool controls_line_ = true;
    int baud_ = 0;
    std::deque<Arrival> coming_;
    std::optional<Error> failure_;
    Time fails_at_ = never;
    bool departed_ = false;
};

class ReplayDevice final : public Device {
public:
    ReplayDevice(Port& port, Options& options) : port_{port}, script_{load(options)}
    {
        // A recording made over raw TCP need not tell the rate.
        port_.set_baud(options.number("baud", port_.baud(), {300, 12'000'000}));
    }

    void power_on(bool /*warm*/) override {}

    void on_open() override
    {
        port_.halt();
        departed_ = false;
        play(script_.open(script_.next_connection().value_or(0)));
    }

    void receive(std::uint8_t byte) override
    {
        if (departed_) {
            return;
        }
        try {
            if (const auto cue = script_.hear(byte)) {
                play(*cue);
            }
        } catch (const Error& departure) {
            departed_ = true;
            port_.after(grace, [departure] { throw Error{departure}; });
        }
    }

private:
    void play(const Script::Cue& cue)
    {
        const auto acted_at = port_.now() - wire_time(cue.sent, port_.baud());
        for (const auto& entry : cue.entries) {
            if (entry.kind == Kind::baud) {
                port_.set_baud(entry.baud);
            } else if (entry.kind == Kind::received) {
                const auto start = acted_at + (entry.time - cue.time);
                port_.send(entry.data, std::max(start - port_.idle_at(), Duration{}));
            }
        }
    }

    Port& port_;
    Script script_;
    bool departed_ = false;
};

}  // namespace

std::unique_ptr<Link> open_replay(const DeviceString& device, Clock& clock)
{
    Options options{device.options};
    auto script = load(options);
    options.check_all_used(device.target);
    return std::make_unique<ReplayLink>(std::move(script), clock);
}

std::unique_ptr<Device> make_replay(Port& port, Options& options)
{
    return std::make_unique<ReplayDevice>(port, options);
}

}  // namespace serialcam::sim
