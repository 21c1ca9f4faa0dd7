#include "protocol/sim/sim_link.hpp"

#include "protocol/base/error.hpp"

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

class SimLink final : public Link {
public:
    SimLink(std::string name, std::shared_ptr<Line> line, Clock& clock)
        : name_{std::move(name)}, line_{std::move(line)}, clock_{clock}
    {
        check_plugged();
        line_->host_opened();
    }

    ~SimLink() override { line_->host_closed(); }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        const auto deadline = clock_.now() + timeout;
        const std::stop_callback on_stop{stop, [this] { line_->changed().ring(); }};
        for (;;) {
            const auto woken = line_->changed().listen();
            check_plugged();
            const bool last_look = stop.stop_requested() || clock_.now() >= deadline;
            if (const auto count = line_->read(into); count > 0 || last_look) {
                return count;
            }
            clock_.sleep_until(std::min(deadline, line_->next_event()), woken);
        }
    }

    void write(ByteView bytes, const std::stop_token& /*stop*/) override
    {
        check_plugged();
        line_->write(bytes);
    }

    void set_baud(int baud) override { line_->set_host_baud(baud); }

    void set_break(bool on) override
    {
        if (!on) {
            line_->host_break();
        }
    }

private:
    void check_plugged() const
    {
        if (!line_->is_plugged()) {
            throw Error{Error::Kind::link, name_, " is unplugged."};
        }
    }

    std::string name_;
    std::shared_ptr<Line> line_;
    Clock& clock_;
};

}  // namespace

std::unique_ptr<Link> open(const DeviceString& device, Clock& clock)
{
    std::shared_ptr<Line> line;
    {
        const std::lock_guard lock{published().mutex};
        if (const auto found = published().lines.find(device.target);
            found != published().lines.end()) {
            line = found->second.lock();
        }
    }
    return std::make_unique<SimLink>(device.name(),
                                     line ? line : std::make_shared<Line>(device, clock), clock);
}

void publish(const std::string& name, const std::shared_ptr<Line>& line)
{
    const std::lock_guard lock{published().mutex};
    published().lines[name] = line;
}

}  // namespace serialcam::sim
