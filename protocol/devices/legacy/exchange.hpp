// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Sends requests to a Dimera and collects their replies. A reply has no length or end mark, so a
// marker query (see wire.hpp) finds its end, and keeps host and camera in step after damage.

#pragma once

#include "protocol/devices/legacy/wire.hpp"
#include "protocol/driver/driver.hpp"

namespace serialcam::legacy {

struct Reply {
    /// Everything that came in answer, whole or not.
    Bytes bytes{};
    /// Whether the first marker query was answered, so that `bytes` holds no piece of a damaged
    /// marker.
    bool has_exact_length = false;
    /// The camera was silent for so long that it may have restarted, and lost the picture in its
    /// RAM.
    bool may_have_restarted = false;
};

class Exchange {
public:
    struct RequestOptions {
        /// How long the camera may ignore marker queries before it counts as lost.
        Duration busy{};
        /// Another request follows at once, so a reply that looks intact needs no marker query of
        /// its own.
        bool chained = false;
        std::function<void(std::size_t)> on_progress{};
    };

    explicit Exchange(Context& context) : context_{context} {}

    /// Forgets the marker. Call it before a search, which may find another camera.
    void forget();
    /// Whether a camera answers AT at the channel's rate. `completes_command` repeats the AT, to
    /// get through to a camera that is waiting for the rest of a command. Throws
    /// Error::Kind::wrong_device for a modem.
    bool ping(Duration timeout, bool completes_command);
    /// Whether the line echoed the last ping.
    [[nodiscard]] bool echoes() const { return echoes_; }
    /// Asks for a rate. Returns whether the camera agreed.
    bool request_baud(int baud);
    /// Whether a line test comes through without a fault.
    bool test_line();

    /// Sends `request` once, and returns what came, even if it is damaged or empty. Throws
    /// Error::Kind::silent if the camera does not answer the marker query either.
    Reply ask(const Request& request, const RequestOptions& options);
    Reply ask(const Request& request) { return ask(request, {}); }
    /// Calls ask() up to three times, and returns the data of the first reply with the right
    /// length. Returns nothing if all three are damaged.
    std::optional<Bytes> query(const Request& request);
    /// For an important reply that has no checksum: repeats query() until two answers are equal.
    /// Throws damage_error() if none are.
    Bytes query_until_agreed(const Request& request);

    /// The error for a line that keeps damaging `what`. It asks the camera for its battery level.
    Error damage_error(std::string_view what);

    /// When the last request left.
    [[nodiscard]] Time sent_at() const { return sent_at_; }
    /// Whether the camera may still be working on a request that was given up.
    [[nodiscard]] bool is_unfinished() const { return unfinished_; }

private:
    bool learn_marker(const Request& request, Duration timeout);
    /// Sends `bytes`, and gets past their echo.
    Time transmit(ByteView bytes, Duration timeout);
    void send(const Request& request);
    /// Returns false if the camera fell silent well short of the reply's end.
    bool await_reply(const Request& request, const RequestOptions& options, Duration timeout);
    /// Whether a short silence follows the reply. On a slow link with no recent damage, that
    /// replaces the marker query and saves a round trip.
    bool ends_in_silence();
    /// Moves what is pending to `heard_`.
    void take_pending();
    /// Sends marker queries until one is answered, and returns what came before the marker. Returns
    /// nothing if no marker comes.
    std::optional<Reply> delimit_reply(std::size_t expected, Duration timeout, Duration busy);
    /// Whether the marker that has just come is the last thing that the camera has to send.
    bool is_last_marker(bool is_doubtful);

    Context& context_;
    std::optional<MarkerQuery> marker_query_;
    bool echoes_ = false;
    Time sent_at_;
    /// The bytes of the current reply that have been taken from the channel so far.
    Bytes heard_;
    bool in_chain_ = false;
    bool unfinished_ = false;
    /// A marker query went unanswered. Its marker may still come, and be mistaken for a later one.
    bool is_marker_overdue_ = false;
    /// The last marker came without its last byte, which may arrive before the next reply.
    bool is_marker_tail_due_ = false;
    /// How many more intact replies must come before ends_in_silence() is trusted again.
    int clean_replies_needed_ = 0;
};

}  // namespace serialcam::legacy
