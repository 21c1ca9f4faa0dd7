#pragma once

#include "protocol/devices/legacy/wire.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam::legacy {

struct Reply {
    /// Everything that came in answer, whole or not.
    Bytes bytes{};
    /// Whether `bytes` is known to hold no piece of a damaged fence.
    bool counted = false;
    /// The camera fell silent for long enough to have restarted, and lost its RAM.
    bool lapse = false;
};

/// Sends requests, and keeps the two ends in step whatever happens to the replies.
class Exchange {
public:
    struct Manner {
        /// How long the camera may stay deaf before it counts as lost.
        Duration busy{};
        /// Another request follows at once, and its fence vouches for this reply too.
        bool chained = false;
        std::function<void(std::size_t)> on_progress{};
    };

    explicit Exchange(Context& context) : context_{context} {}

    /// Whether a camera answers at the channel's rate. `insist` also gets through to one that is
    /// waiting for the rest of a command. Throws Error::Kind::wrong_device for a modem.
    bool greet(Duration patience, bool insist);
    /// Whether a camera that missed greet() is there after all: late, or holding back its answer.
    bool rouse();
    /// Asks for a rate. Returns whether the camera agreed.
    bool request_baud(int baud);
    /// Whether a line test comes through without a fault.
    bool test_line();

    /// Throws Error::Kind::silent if the camera is gone.
    Reply ask(const Request& request, const Manner& manner);
    Reply ask(const Request& request) { return ask(request, {}); }
    /// The data of a short reply, from the first of a few tries that has the right count.
    std::optional<Bytes> query(const Request& request);
    /// For a reply that matters and has no sum: asks until two agree.
    Bytes confirm(const Request& request);

    /// The error for a line that keeps damaging `what`. It asks the camera for its battery level.
    Error failing_line(std::string_view what);

    /// When the last request left.
    [[nodiscard]] Time sent_at() const { return sent_at_; }
    /// Whether the camera may still be working on a request that was given up.
    [[nodiscard]] bool is_unfinished() const { return unfinished_; }

private:
    void send(const Request& request);
    /// Returns false if the camera fell silent well short of the reply's end.
    bool await_reply(const Request& request, const Manner& manner, Duration patience);
    /// Sends fences until one comes back, and takes what came before it.
    std::optional<Reply> close_reply(std::size_t expected, Duration patience, Duration busy);

    Context& context_;
    unsigned exchanges_ = 0;
    Time sent_at_;
    bool in_chain_ = false;
    bool unfinished_ = false;
};

}  // namespace serialcam::legacy
