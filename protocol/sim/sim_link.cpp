// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/sim_link.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/spi.hpp"

#include <algorithm>

namespace serialcam::sim {
namespace {

struct Published {
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<Line>> lines;
};

Published& published()
{
    static Published instance;
    return instance;
}

void check_plugged(const Line& line, const std::string& name)
{
    if (!line.is_plugged()) {
        throw Error{Error::Kind::link, name, " is unplugged."};
    }
}

class SimSpiLink final : public SpiLink {
public:
    SimSpiLink(std::string device, std::shared_ptr<Line> line, Clock& clock)
        : SpiLink{std::move(device)}, line_{std::move(line)}, clock_{clock}
    {
        check_plugged(*line_, name());
    }

    [[nodiscard]] std::size_t message_limit() const override { return usual_limit; }
    [[nodiscard]] std::shared_ptr<void> simulator() const override { return line_; }

    void transfer(ByteView command, std::span<std::uint8_t> reply,
                  const std::stop_token& stop) override
    {
        check_plugged(*line_, name());
        Bytes bytes{command.begin(), command.end()};
        bytes.resize(command.size() + reply.size());
        free_at_ = std::max(free_at_, clock_.now()) + spi_time(bytes.size(), clock_rate());
        line_->transfer(bytes, clock_rate());
        std::ranges::copy(ByteView{bytes}.last(reply.size()), reply.begin());
        // One register takes microseconds, which is too short for a real sleep. Let 100 us add up
        // first.
        if (free_at_ > clock_.now() + 100us) {
            clock_.sleep_until(free_at_, stop);
        }
    }

private:
    std::shared_ptr<Line> line_;
    Clock& clock_;
    Time free_at_;
};

class SimLink final : public Link {
public:
    SimLink(std::string name, std::shared_ptr<Line> line, Clock& clock)
        : name_{std::move(name)}, line_{std::move(line)}, clock_{clock}
    {
        check_plugged(*line_, name_);
        line_->host_opened();
    }

    ~SimLink() override { line_->host_closed(); }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        const auto deadline = clock_.now() + timeout;
        const std::stop_callback on_stop{stop, [this] { line_->changed().notify(); }};
        for (;;) {
            const auto woken = line_->changed().token();
            check_plugged(*line_, name_);
            const bool last_look = stop.stop_requested() || clock_.now() >= deadline;
            if (const auto count = line_->read(into); count > 0 || last_look) {
                return count;
            }
            clock_.sleep_until(std::min(deadline, line_->next_event()), woken);
        }
    }

    void write(ByteView bytes, const std::stop_token& /*stop*/) override
    {
        check_plugged(*line_, name_);
        line_->write(bytes);
    }

    [[nodiscard]] std::shared_ptr<void> simulator() const override { return line_; }

    void set_baud(int baud) override { line_->set_host_baud(baud); }

    void set_break(bool on) override
    {
        if (on) {
            break_from_ = clock_.now();
        } else {
            line_->host_break(clock_.now() - break_from_);
        }
    }

private:
    std::string name_;
    std::shared_ptr<Line> line_;
    Clock& clock_;
    Time break_from_;
};

}  // namespace

std::unique_ptr<Link> open(const DeviceString& device, const Models& models, Clock& clock,
                           const std::shared_ptr<Line>& earlier)
{
    std::shared_ptr<Line> line;
    {
        const std::lock_guard lock{published().mutex};
        if (const auto found = published().lines.find(device.target);
            found != published().lines.end()) {
            line = found->second.lock();
        }
    }
    if (!line) {
        line = earlier ? earlier : std::make_shared<Line>(device, models, clock);
    }
    if (line->is_spi()) {
        return std::make_unique<SimSpiLink>(device.name(), line, clock);
    }
    return std::make_unique<SimLink>(device.name(), line, clock);
}

void publish(const std::string& name, const std::shared_ptr<Line>& line)
{
    const std::lock_guard lock{published().mutex};
    published().lines[name] = line;
}

}  // namespace serialcam::sim
