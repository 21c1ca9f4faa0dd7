// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Writes to one HTTP client without blocking, outside libsoup: an endless response (/stream or
// /events), or an early error response.

#pragma once

#include "tools/serve/main_loop.hpp"

#include <string>

namespace serialcam::serve {

/// It holds only the message being written and the newest one, so a slow client misses those in
/// between and uses no more memory.
class StreamClient : public std::enable_shared_from_this<StreamClient> {
public:
    using Message = std::shared_ptr<const std::string>;

    /// Sends `head` first. The object keeps itself alive until the client leaves.
    static std::weak_ptr<StreamClient> open(Ref<GIOStream> stream, std::string head);
    explicit StreamClient(Ref<GIOStream> stream) : stream_{std::move(stream)} {}

    void send(Message message);
    /// Closes the connection after `time`, whether or not all has been sent.
    void close_after(Duration time);

private:
    void write_next();
    void watch_for_close();

    Ref<GIOStream> stream_;
    Ref<GCancellable> cancellable_{g_cancellable_new()};
    Message writing_;
    Message next_;
    Timer write_timer_;
    Timer close_timer_;
};

}  // namespace serialcam::serve
