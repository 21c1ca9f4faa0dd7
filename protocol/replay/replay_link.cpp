// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/replay_link.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/spi.hpp"
#include "protocol/replay/arrivals.hpp"
#include "protocol/replay/player.hpp"

#include <algorithm>

namespace serialcam::replay {
namespace {

/// A command that the recording cannot answer gets silence for this long, and only then an error. A
/// pipeline that has its last buffer keeps asking for pictures until it is stopped, and that must
/// not fail.
constexpr Duration mismatch_delay = 500ms;
/// A link that is opened within this time of the last one's closing is a reconnection.
constexpr Duration reconnection_limit = 5s;

std::string recording_in(sim::Options& options)
{
    auto path = options.path("file");
    if (path.empty()) {
        throw Error{Error::Kind::invalid,
                    "sim:replay needs a recording. Write sim:replay?file=FILE."};
    }
    return path;
}

/// A connection of a recording.
struct Position {
    RecordingFile file;
    std::size_t connection = 0;
};

/// Where the replay of each file goes on if the host reconnects.
class ResumePoints {
public:
    void save(const Position& position, Time now)
    {
        const std::lock_guard lock{mutex_};
        points_.insert_or_assign(position.file.path(), std::pair{position, now});
    }

    /// Returns the file's first connection if no recent position is saved.
    Position take(const std::string& path, Time now)
    {
        std::unique_lock lock{mutex_};
        const auto point = points_.extract(path);
        lock.unlock();
        if (point) {
            const auto& [position, left_at] = point.mapped();
            if (now >= left_at && now - left_at < reconnection_limit &&
                !position.file.has_changed()) {
                return position;
            }
        }
        return {RecordingFile{path}};
    }

private:
    std::mutex mutex_;
    std::map<std::string, std::pair<Position, Time>> points_;
};

ResumePoints& resume_points()
{
    static ResumePoints instance;
    return instance;
}

class ReplayLink final : public Link {
public:
    ReplayLink(const Position& position, bool is_strict, ReplayerFactory make_replayer,
               Clock& clock)
        : player_{position.file, is_strict, make_replayer}, clock_{clock},
          controls_line_{position.file.connections().at(position.connection).controls_line}
    {
        play(player_.open(position.connection));
    }

    ~ReplayLink() override
    {
        if (const auto next = player_.next_connection(); next && !has_mismatch_) {
            resume_points().save({player_.file(), *next}, clock_.now());
        }
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        const auto deadline = clock_.now() + timeout;
        for (;;) {
            const auto now = clock_.now();
            const auto count = arrivals_.take(into, now);
            if (count == 0) {
                check_not_failed();
            }
            if (count > 0 || now >= deadline || stop.stop_requested()) {
                return count;
            }
            clock_.sleep_until(std::min({deadline, arrivals_.next_due(), fails_at_}), stop);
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
                if (auto response =
                        player_.receive(byte, controls_line_ ? baud_ : 0, arrivals_.size())) {
                    play(std::move(*response));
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
        if (player_.file().refuses(baud)) {
            throw Error{Error::Kind::refused, "The port in ", player_.file().path(),
                        " cannot run at ",    baud,           " baud."};
        }
        baud_ = baud;
    }

    void set_break(bool /*on*/) override {}

    [[nodiscard]] const Player& player() const { return player_; }
    [[nodiscard]] bool has_unread() const { return arrivals_.size() > 0; }

private:
    void play(Player::Response response)
    {
        const auto now = clock_.now();
        if (response.answer.interrupts) {
            arrivals_.drop_later_than(now);
        } else if (player_.is_strict()) {
            arrivals_.make_due_by(now);  // The recorded host had these before it acted.
        }
        for (auto& chunk : response.answer.chunks) {
            const auto start = std::max(now + chunk.after, arrivals_.last_due().value_or(now));
            arrivals_.add(std::move(chunk.bytes), start, chunk.length);
        }
        if (const auto& loss = response.answer.loss; loss && !failure_) {
            lose(loss->second, std::max(now + loss->first, arrivals_.last_due().value_or(now)));
        }
    }

    void lose(std::string_view reason, Time time)
    {
        fails_at_ = time;
        if (player_.next_connection()) {
            failure_ =
                Error{Error::Kind::link, "As recorded in ", player_.file().path(), ": ", reason};
        } else {
            failure_ = Error{Error::Kind::invalid, "The recording ", player_.file().path(),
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
    bool controls_line_;
    int baud_ = 0;
    Arrivals arrivals_;
    std::optional<Error> failure_;
    Time fails_at_ = never;
    bool has_mismatch_ = false;
};

/// A transaction is a question, and its reply the answer.
class SpiReplayLink final : public SpiLink {
public:
    explicit SpiReplayLink(std::unique_ptr<ReplayLink> link)
        : SpiLink{"The camera in " + link->player().file().path()}, link_{std::move(link)}
    {
    }

    /// With this limit, the host splits its reads as the recorded host did.
    [[nodiscard]] std::size_t message_limit() const override
    {
        return std::max<std::size_t>(1 + link_->player().file().longest_arrival(), 4);
    }

    void transfer(ByteView command, std::span<std::uint8_t> reply,
                  const std::stop_token& stop) override
    {
        constexpr Duration longest_delay = 20s;
        // A host may read a recorded burst in two.
        if (!link_->has_unread()) {
            link_->write(command, stop);
        }
        while (!reply.empty() && !stop.stop_requested()) {
            const auto count = link_->read(reply, longest_delay, stop);
            if (count == 0 && !stop.stop_requested()) {
                throw Error{Error::Kind::invalid,   "The recording ", link_->player().file().path(),
                            " lacks the reply to ", to_hex(command),  ". Record again."};
            }
            reply = reply.subspan(count);
        }
    }

private:
    std::unique_ptr<ReplayLink> link_;
};

class ReplayDevice final : public sim::Device {
public:
    ReplayDevice(sim::Port& port, sim::Options& options, ReplayerFactory make_replayer)
        : port_{port},
          player_{RecordingFile{recording_in(options)}, options.flag("strict"), make_replayer}
    {
        // A recording made over raw TCP need not tell the rate.
        port_.set_baud(options.number("baud", port_.baud(), {300, 12'000'000}));
    }

    void power_on(bool /*warm*/) override {}

    [[nodiscard]] bool is_spi() const override { return player_.file().is_spi(); }

    void on_host_baud(int baud) override
    {
        host_baud_ = baud;
        if (!player_.is_strict() && baud != 0) {
            port_.set_baud(baud);  // The replayer checks the rate itself.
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
    sim::Options options{device.options};
    const auto path = recording_in(options);
    const bool is_strict = options.flag("strict");
    options.check_all_used("replay");
    auto link = std::make_unique<ReplayLink>(resume_points().take(path, clock.now()), is_strict,
                                             make_replayer, clock);
    if (link->player().file().is_spi()) {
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
