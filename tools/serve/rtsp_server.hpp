// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The RTSP listener, on gst-rtsp-server: mounts each camera's streams, checks access and limits the
// clients. A stream starts with its first client, is shared by all, and ends with the last.

#pragma once

#include "tools/serve/auth.hpp"
#include "tools/serve/rtsp_feed.hpp"

#include <gst/rtsp-server/rtsp-server.h>
#include <list>

namespace serialcam::serve {

class RtspServer {
public:
    /// Throws Error if the port cannot be opened.
    RtspServer(const Config& config, GTlsCertificate* certificate, Auth& auth);
    RtspServer(const RtspServer&) = delete;
    RtspServer& operator=(const RtspServer&) = delete;

    /// Serves JPEG at `path`, and H.264 at `path`/h264.
    void mount(CameraView& view, const std::string& path);
    void unmount(const std::string& path);
    [[nodiscard]] int port() const { return gst_rtsp_server_get_bound_port(server_.get()); }
    [[nodiscard]] int clients_of(const CameraView& view) const;

private:
    struct Mount {
        RtspServer& owner;
        CameraView& view;
        Codec codec;
    };

    /// Has the stream start quickly for this client, when it asks to play.
    void watch(GstRTSPClient* client);
    /// These two run on the clients' threads.
    void start_feed(const Mount& mount, GstRTSPMedia* media);
    void stop_feed(GstRTSPMedia* media);
    void expire_sessions();

    Ref<GstRTSPServer> server_{gst_rtsp_server_new()};
    Owned<GSource, g_source_unref> listener_;
    std::list<Mount> mounts_;
    Timer expiry_timer_;
    mutable std::mutex mutex_;  ///< Guards `streams_`.
    std::map<GstRTSPMedia*, std::pair<const CameraView*, std::unique_ptr<RtspFeed>>> streams_;
};

}  // namespace serialcam::serve
