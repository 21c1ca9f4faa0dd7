// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "tools/serve/main_loop.hpp"

#include <string>

namespace serialcam::serve {

/// A connection that is written to for as long as its client listens. It holds the message that
/// is under way and the newest one, so a client that stalls only misses those in between.
class StreamClient : public std::enable_shared_from_this<StreamClient> {
public:
    using Message = std::shared_ptr<const std::string>;

    /// Sends `head` first. The outlet keeps itself alive until the client leaves.
    static std::weak_ptr<StreamClient> open(Ref<GIOStream> stream, std::string head);
    explicit StreamClient(Ref<GIOStream> stream) : stream_{std::move(stream)} {}

    void send(Message message);
    /// Ends the connection once all is sent.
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
