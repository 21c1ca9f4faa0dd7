// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The RTSP listener, on gst-rtsp-server: checks access, limits the clients, and frees what those
// that went quiet still hold. RtspStreams has what they watch.

#pragma once

#include "tools/serve/auth.hpp"
#include "tools/serve/rtsp_streams.hpp"

namespace serialcam::service {

class RtspServer {
public:
    /// Throws Error if the port cannot be opened.
    RtspServer(const Config& config, GTlsCertificate* certificate, Auth& auth);
    RtspServer(const RtspServer&) = delete;
    RtspServer& operator=(const RtspServer&) = delete;

    [[nodiscard]] RtspStreams& streams() { return streams_; }
    [[nodiscard]] int port() const { return gst_rtsp_server_get_bound_port(server_.get()); }

private:
    void watch(GstRTSPClient* client);
    /// Ends idle sessions, connections and streams. It runs once a second on its own thread, since
    /// ending a stream waits for its encoder.
    void clean_up();

    Ref<GstRTSPServer> server_{gst_rtsp_server_new()};
    RtspStreams streams_{server_.get()};
    Owned<GSource, g_source_unref> listener_;
    std::jthread clean_up_thread_;
};

}  // namespace serialcam::service
