// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/replay_link.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/spi.hpp"
#include "protocol/replay/player.hpp"

#include <algorithm>

namespace serialcam::replay {
namespace {

using recording::Entry;

/// A pipeline that has its last buffer asks for more until it is stopped, at a point that differs
/// from run to run. So a departure is silence at first, and an error only if the host persists.
constexpr Duration mismatch_delay = 500ms;
/// A link that is opened within this time of the last one's closing is a reconnection.
constexpr Duration reconnection_limit = 5s;

/// Where the replay of each file goes on if the host reconnects.
class ResumePoints {
public:
    void save(const std::string& file, std::size_t at, Time now)
    {
        const std::lock_guard lock{mutex_};
        points_[file] = {at, now};
    }

    std::size_t take(const Player& player, Time now)
    {
        const std::lock_guard lock{mutex_};
        const auto point = points_.extract(player.file());
        if (!point) {
            return 0;
        }
        const auto [at, left_at] = point.mapped();
        const bool fits = at < player.entries().size() && player.entries()[at].opens();
        return fits && now >= left_at && now - left_at < reconnection_limit ? at : 0;
    }

private:
    std::mutex mutex_;
    std::map<std::string, std::pair<std::size_t, Time>> points_;
};

ResumePoints& resume_points()
{
    static ResumePoints instance;
    return instance;
}

class ReplayLink final : public Link {
public:
    ReplayLink(sim::Options options, ReplayerFactory make_replayer, Clock& clock)
        : player_{options, make_replayer}, clock_{clock}
    {
        options.check_all_used("replay");
        const auto at = resume_points().take(player_, clock_.now());
        controls_line_ = player_.entries()[at].kind == Entry::Kind::open;
        play(player_.open(at));
    }

    ~ReplayLink() override
    {
        if (const auto at = player_.next_connection(); at && !has_mismatch_) {
            resume_points().save(player_.file(), *at, clock_.now());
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
                if (const auto response =
                        player_.receive(byte, controls_line_ ? baud_ : 0, coming_.size())) {
                    play(*response);
                }
            }
        } catch (const Error& mismatch) {
            has_mismatch_ = true;
            failure_ = mismatch;
            fails_at_ = clock_.now() + mismatch_delay;
        }
    }

    [[nodiscard]] bool controls_line() const override { return controls_line_; }

    void set_baud(int baud) override
    {
        if (std::ranges::any_of(player_.entries(), [baud](const Entry& entry) {
                return entry.kind == Entry::Kind::baud_refused && entry.baud == baud;
            })) {
            throw Error{Error::Kind::refused, "The port in ", player_.file(),
                        " cannot run at ",    baud,           " baud."};
        }
        baud_ = baud;
    }

    void set_break(bool /*on*/) override {}

    [[nodiscard]] const Player& player() const { return player_; }

private:
    struct Arrival {
        Time due;
        std::uint8_t byte;
    };

    void play(const Player::Response& response)
    {
        const auto now = clock_.now();
        if (response.answer.interrupts) {
            std::erase_if(coming_, [now](const Arrival& arrival) { return arrival.due > now; });
        } else if (player_.is_strict()) {
            // The recorded host had these before it acted.
            for (auto& arrival : coming_) {
                arrival.due = std::min(arrival.due, now);
            }
        }
        for (const auto& [after, length, bytes] : response.answer.chunks) {
            const auto start = std::max(now + after, coming_.empty() ? now : coming_.back().due);
            for (std::ptrdiff_t i = 0; i < std::ssize(bytes); ++i) {
                coming_.push_back({start + length / std::ssize(bytes) * i, bytes[i]});
            }
        }
        if (const auto& loss = response.answer.loss; loss && !failure_) {
            lose(loss->second,
                 std::max(now + loss->first, coming_.empty() ? now : coming_.back().due));
        }
    }

    void lose(std::string_view reason, Time time)
    {
        fails_at_ = time;
        if (player_.next_connection()) {
            failure_ = Error{Error::Kind::link, "As recorded in ", player_.file(), ": ", reason};
        } else {
            failure_ = Error{Error::Kind::invalid, "The recording ", player_.file(),
                             " has ended, with the link lost: ", reason};
        }
    }

    void check_not_failed() const
    {
        if (clock_.now() >= fails_at_) {
            throw Error{*failure_};
        }
    }

    Player player_;
    Clock& clock_;
    bool controls_line_ = true;
    int baud_ = 0;
    std::deque<Arrival> coming_;
    std::optional<Error> failure_;
    Time fails_at_ = never;
    bool has_mismatch_ = false;
};

/// A transaction is a question, and its reply the answer.
class SpiReplayLink final : public SpiLink {
public:
    explicit SpiReplayLink(std::unique_ptr<ReplayLink> link)
        : SpiLink{"The camera in " + link->player().file()}, link_{std::move(link)}
    {
        // The host then reads in the same pieces as the recorded one.
        for (const auto& entry : link_->player().entries()) {
            if (entry.kind == Entry::Kind::received) {
                limit_ = std::max(limit_, 1 + entry.data.size());
            }
        }
    }

    [[nodiscard]] std::size_t message_limit() const override { return limit_; }

    void transfer(ByteView command, std::span<std::uint8_t> reply,
                  const std::stop_token& stop) override
    {
        constexpr Duration longest_delay = 20s;
        link_->write(command, stop);
        while (!reply.empty() && !stop.stop_requested()) {
            const auto count = link_->read(reply, longest_delay, stop);
            if (count == 0 && !stop.stop_requested()) {
                throw Error{Error::Kind::invalid,   "The recording ", link_->player().file(),
                            " lacks the reply to ", to_hex(command),  ". Record again."};
            }
            reply = reply.subspan(count);
        }
    }

private:
    std::unique_ptr<ReplayLink> link_;
    std::size_t limit_ = 4;
};

class ReplayDevice final : public sim::Device {
public:
    ReplayDevice(sim::Port& port, sim::Options& options, ReplayerFactory make_replayer)
        : port_{port}, player_{options, make_replayer}
    {
        // A recording made over raw TCP need not tell the rate.
        port_.set_baud(options.number("baud", port_.baud(), {300, 12'000'000}));
    }

    void power_on(bool /*warm*/) override {}

    [[nodiscard]] bool is_spi() const override { return player_.entries().front().opens_spi(); }

    void on_host_baud(int baud) override
    {
        host_baud_ = baud;
        if (!player_.is_strict() && baud != 0) {
            port_.set_baud(baud);  // The stand-in tells a wrong rate by itself.
        }
    }

    void on_open() override
    {
        port_.halt();
        has_mismatch_ = false;
        play(player_.open(player_.next_connection().value_or(0)));
    }

    void receive(std::uint8_t byte) override
    {
        if (has_mismatch_) {
            return;
        }
        try {
            if (const auto response = player_.receive(byte, host_baud_, port_.queued())) {
                play(*response);
            }
        } catch (const Error& mismatch) {
            has_mismatch_ = true;
            port_.after(mismatch_delay, [mismatch] { throw Error{mismatch}; });
        }
    }

private:
    void play(const Player::Response& response)
    {
        const auto acted_at = port_.now() - wire_time(response.sent, port_.baud());
        if (response.answer.interrupts) {
            port_.halt();
        }
        for (const auto& chunk : response.answer.chunks) {
            port_.send(chunk.bytes, std::max(acted_at + chunk.after - port_.idle_at(), Duration{}));
        }
        if (player_.recorded_baud() != 0) {
            port_.set_baud(player_.recorded_baud());
        }
    }

    sim::Port& port_;
    Player player_;
    int host_baud_ = 0;
    bool has_mismatch_ = true;  ///< Until a program opens the port.
};

}  // namespace

std::unique_ptr<Link> open_replay(const DeviceString& device, ReplayerFactory make_replayer,
                                  Clock& clock)
{
    auto link = std::make_unique<ReplayLink>(sim::Options{device.options}, make_replayer, clock);
    if (link->player().entries().front().opens_spi()) {
        return std::make_unique<SpiReplayLink>(std::move(link));
    }
    return link;
}

std::unique_ptr<sim::Device> make_replay(sim::Port& port, sim::Options& options,
                                         ReplayerFactory make_replayer)
{
    return std::make_unique<ReplayDevice>(port, options, make_replayer);
}

}  // namespace serialcam::replay
