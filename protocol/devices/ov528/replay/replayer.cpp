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

bool takes_snapshot(const sim::Exchange& exchange)
{
    return is_like(exchange.question, take_snapshot(Encoding::jpeg), 4);
}

class Ov528Replayer final : public sim::Replayer {
public:
    explicit Ov528Replayer(sim::RecordedConnection& tape) : Replayer{tape} {}

    [[nodiscard]] std::size_t command_length(ByteView input) const override
    {
        if (starts_with_command(input)) {
            return input.size() >= sizeof(Frame) ? sizeof(Frame) : 0;
        }
        return Replayer::command_length(input);
    }

    std::optional<sim::Answer> answer(ByteView command, int baud) override
    {
        const bool is_fetching = is_like(command, end_packages(), 2) ||
                                 is_like(command, acknowledge_raw(), 0) ||
                                 is_like(command, get_snapshot(), 0);
        if (!is_fetching) {
            return Replayer::answer(command, baud);
        }
        // A host that asks once more than the recorded one must not be given the next picture's.
        const auto fits = [&](const sim::Exchange& one) { return one.is(command, baud); };
        if (const auto at = tape().find(fits, takes_snapshot)) {
            return tape().play(*at);
        }
        for (auto at = tape().next; at > 0 && !takes_snapshot(tape().exchanges[at - 1]); --at) {
            if (fits(tape().exchanges[at - 1]) && tape().next < tape().exchanges.size()) {
                return tape().play(at - 1);
            }
        }
        return tape().find(takes_snapshot) ? std::optional{sim::Answer{}} : std::nullopt;
    }

protected:
    [[nodiscard]] bool carries_picture(const sim::Exchange& exchange) const override
    {
        return takes_snapshot(exchange);
    }
};

}  // namespace

std::unique_ptr<sim::Replayer> make_replayer(sim::RecordedConnection& tape)
{
    // A probe sends Syncs to any kind of device, and goes on only with this one.
    const bool is_ours = std::ranges::any_of(tape.exchanges, [](const sim::Exchange& one) {
        return is_like(one.question, set_package_size(0), 3);
    });
    return is_ours ? std::make_unique<Ov528Replayer>(tape) : nullptr;
}

}  // namespace serialcam::ov528
