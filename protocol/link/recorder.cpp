// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/recorder.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/descriptor.hpp"
#include "protocol/link/recording.hpp"

#include <algorithm>
#include <fcntl.h>
#include <map>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace serialcam {
namespace {

using recording::Entry;
using Kind = Entry::Kind;

/// What is needed to continue a recording after a reconnection.
struct RecordingState {
    Time began;
    Duration length{};
    off_t size = 0;
};

/// The recordings that this process has made, by file system and inode.
struct KnownRecordings {
    using Key = std::pair<dev_t, ino_t>;
    std::mutex mutex;
    std::map<Key, RecordingState> files;
};

KnownRecordings& known_recordings()
{
    static KnownRecordings instance;
    return instance;
}

/// Writes each line at once, so that a crash loses none.
class RecordingWriter {
public:
    RecordingWriter(const std::string& path, Time now)
        : path_{path},
          fd_{::open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK | O_CLOEXEC, 0666)},
          state_{now}
    {
        struct stat status{};
        if (!fd_ || fstat(fd_.get(), &status) != 0) {
            throw unusable(system_message());
        }
        if (!S_ISREG(status.st_mode)) {
            throw unusable("it is not an ordinary file");
        }
        if (flock(fd_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
            throw unusable("another device is being recorded in it");
        }
        key_ = {status.st_dev, status.st_ino};
        if (status.st_size == 0) {
            write(recording::first_line());
            return;
        }
        const std::lock_guard lock{known_recordings().mutex};
        const auto earlier = known_recordings().files.find(key_);
        if (earlier == known_recordings().files.end() || earlier->second.size != status.st_size) {
            throw unusable("it exists already, and is not overwritten");
        }
        state_ = earlier->second;
    }

    ~RecordingWriter()
    {
        const std::lock_guard lock{known_recordings().mutex};
        known_recordings().files[key_] = state_;
    }

    void add(Time time, Entry entry)
    {
        entry.time = state_.length = std::max(time - state_.began, state_.length);
        write(to_line(entry));
    }

private:
    void write(std::string_view line)
    {
        for (auto rest = line; !rest.empty();) {
            const auto count = ::write(fd_.get(), rest.data(), rest.size());
            if (count < 0) {
                const auto cause = system_message();
                // Half a line would make the whole file unreadable.
                std::ignore = ftruncate(fd_.get(), state_.size);
                throw unusable(cause);
            }
            rest.remove_prefix(count);
        }
        state_.size += static_cast<off_t>(line.size());
    }

    [[nodiscard]] Error unusable(const std::string& cause) const
    {
        return Error{Error::Kind::invalid,  "Cannot record to ", path_, ": ", cause,
                     ". Name another file."};
    }

    std::string path_;
    Descriptor fd_;
    KnownRecordings::Key key_;
    RecordingState state_;
};

class Recorder final : public Link {
public:
    Recorder(std::unique_ptr<Link> link, const std::string& device, const std::string& path,
             Clock& clock)
        : link_{std::move(link)}, clock_{clock}, last_read_at_{clock.now()},
          file_{path, last_read_at_}
    {
        const bool lacks_mark =
            link_->message_limit() != 0 && !device.starts_with(recording::spi_mark);
        note(last_read_at_, link_->controls_line() ? Kind::open : Kind::open_fixed,
             as_bytes(concat(lacks_mark ? recording::spi_mark : "", device)));
    }

    ~Recorder() override
    {
        try {
            note(clock_.now(), Kind::close);
        } catch (const Error&) {  // NOLINT(bugprone-empty-catch)
            // The "close" line is not needed for a replay.
        }
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        // Give bytes the earliest time at which they can have come. A busy host reads them late,
        // and with that time a replay would have pauses that the device never made.
        auto came_at = last_read_at_;
        std::size_t count = 0;
        record_failure_of([&] {
            count = link_->read(into, {}, stop);
            if (count == 0 && timeout > 0s) {
                const auto deadline = clock_.now() + timeout;
                count = link_->read(into, timeout, stop);
                came_at = std::min(clock_.now(), deadline);
            }
        });
        last_read_at_ = clock_.now();
        if (count > 0) {
            note(came_at, Kind::received, into.first(count));
        }
        return count;
    }

    void write(ByteView bytes, const std::stop_token& stop) override
    {
        if (!bytes.empty()) {
            note(clock_.now(), Kind::sent, bytes);
        }
        record_failure_of([&] { link_->write(bytes, stop); });
    }

    [[nodiscard]] std::size_t message_limit() const override { return link_->message_limit(); }

    void transfer(ByteView command, std::span<std::uint8_t> reply,
                  const std::stop_token& stop) override
    {
        const auto began = clock_.now();
        try {
            link_->transfer(command, reply, stop);
        } catch (const Error& error) {
            if (error.kind() != Error::Kind::refused) {
                note(clock_.now(), Kind::lost, as_bytes(error.what()));
            }
            throw;
        }
        note(began, Kind::sent, command);
        if (!reply.empty()) {
            note(began, Kind::received, reply);
        }
    }

    [[nodiscard]] bool controls_line() const override { return link_->controls_line(); }

    [[nodiscard]] std::optional<Duration> round_trip() const override
    {
        return link_->round_trip();
    }

    [[nodiscard]] std::string port_holder() const override { return link_->port_holder(); }

    [[nodiscard]] std::shared_ptr<void> simulator() const override { return link_->simulator(); }

    void set_baud(int baud) override
    {
        record_failure_of([&] { link_->set_baud(baud); }, baud);
        if (baud > 0) {
            file_.add(clock_.now(), {.kind = Kind::baud, .baud = baud});
        }
    }

    void set_break(bool on) override
    {
        record_failure_of([&] { link_->set_break(on); });
        note(clock_.now(), on ? Kind::break_on : Kind::break_off);
    }

private:
    void note(Time time, Kind kind, ByteView data = {})
    {
        file_.add(time, {.kind = kind, .data = {data.begin(), data.end()}});
    }

    /// Runs `call`, and records its failure if it throws. `baud` is the rate that it sets, if any.
    template <typename Call>
    void record_failure_of(Call call, int baud = 0)
    {
        try {
            call();
        } catch (const Error& error) {
            if (error.kind() == Error::Kind::refused && baud > 0) {
                file_.add(clock_.now(), {.kind = Kind::baud_refused, .baud = baud});
            } else {
                note(clock_.now(), Kind::lost, as_bytes(error.what()));
            }
            throw;
        }
    }

    std::unique_ptr<Link> link_;
    Clock& clock_;
    Time last_read_at_;
    RecordingWriter file_;
};

}  // namespace

std::unique_ptr<Link> record(std::unique_ptr<Link> link, const std::string& device,
                             const std::string& path, Clock& clock)
{
    return std::make_unique<Recorder>(std::move(link), device, path, clock);
}

}  // namespace serialcam
