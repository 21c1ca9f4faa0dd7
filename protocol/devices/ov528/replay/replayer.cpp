// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/devices/ov528/replay/replayer.hpp"

#include "protocol/devices/ov528/wire.hpp"

#include <algorithm>

namespace serialcam::ov528 {
namespace {

/// Whether `bytes` are the command `like`, whatever its last `values` bytes are.
bool is_like(ByteView bytes, const Frame& like, std::size_t values)
{
    return bytes.size() == like.size() &&
           starts_with(bytes, ByteView{like}.first(like.size() - values));
}

bool takes_snapshot(const replay::RecordedExchange& exchange)
{
    return is_like(exchange.question, take_snapshot(Encoding::jpeg), 4);
}

class Ov528Replayer final : public replay::Replayer {
public:
    explicit Ov528Replayer(replay::RecordedConnection& recorded) : Replayer{recorded} {}

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        if (starts_with_command(input)) {
            return input.size() >= sizeof(Frame) ? sizeof(Frame) : 0;
        }
        return Replayer::command_length(input);
    }

    std::optional<replay::Answer> answer(ByteView command, int baud) override
    {
        const bool is_fetching = is_like(command, end_packages(), 2) ||
                                 is_like(command, acknowledge_raw(), 0) ||
                                 is_like(command, get_snapshot(), 0);
        if (!is_fetching) {
            return Replayer::answer(command, baud);
        }
        // Search only within the current picture. A host that repeats a request more often than the
        // recorded one did must not get a package of the next picture.
        const auto fits = [&](const replay::RecordedExchange& one) {
            return one.is(command, baud);
        };
        if (const auto at = recorded().find(fits, takes_snapshot)) {
            return recorded().play(*at);
        }
        for (auto at = recorded().next; at > 0 && !takes_snapshot(recorded().exchanges[at - 1]);
             --at) {
            if (fits(recorded().exchanges[at - 1]) &&
                recorded().next < recorded().exchanges.size()) {
                return recorded().play(at - 1);
            }
        }
        return recorded().find(takes_snapshot) ? std::optional{replay::Answer{}} : std::nullopt;
    }

protected:
    [[nodiscard]] bool carries_picture(const replay::RecordedExchange& exchange) const override
    {
        return takes_snapshot(exchange);
    }
};

}  // namespace

std::unique_ptr<replay::Replayer> make_replayer(replay::RecordedConnection& recorded)
{
    // A probe sends Syncs to any device, but only an OV528 camera is sent a package size.
    const bool is_ours =
        std::ranges::any_of(recorded.exchanges, [](const replay::RecordedExchange& one) {
            return is_like(one.question, set_package_size(0), 3);
        });
    return is_ours ? std::make_unique<Ov528Replayer>(recorded) : nullptr;
}

}  // namespace serialcam::ov528
