// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Writes to one HTTP client without blocking, outside libsoup: an endless response (/stream or
// /events), or an early error response.

#pragma once

#include "tools/camera/main_loop.hpp"

#include <string>

namespace serialcam::service {

/// It holds only the message being written and the newest one, so a slow client misses those in
/// between and uses no more memory.
class StreamClient : public std::enable_shared_from_this<StreamClient> {
public:
    using Message = std::shared_ptr<const std::string>;

    /// Sends `head` first. The object keeps itself alive until the client leaves.
    static std::weak_ptr<StreamClient> open(Ref<GIOStream> stream, std::string head);
    explicit StreamClient(Ref<GIOStream> stream) : stream_{std::move(stream)} {}

    /// Replaces a message that still waits.
    void send(Message message);
    /// Sends a few bytes that are never dropped, ahead of any message that waits.
    void append(std::string_view text);
    /// Whether the client has not yet taken all that was sent.
    [[nodiscard]] bool is_behind() const { return writing_ != nullptr; }
    /// Holds `object` until the client leaves.
    void keep(std::shared_ptr<void> object) { kept_ = std::move(object); }
    /// Closes the connection after `time`, whether or not all has been sent.
    void close_after(Duration time);

private:
    void write_next();
    void watch_for_close();

    Ref<GIOStream> stream_;
    Ref<GCancellable> cancellable_{g_cancellable_new()};
    Message writing_;
    std::string appended_;
    Message next_;
    std::shared_ptr<void> kept_;
    Timer write_timer_;
    Timer close_timer_;
};

}  // namespace serialcam::service
