// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The RTSP streams of all cameras. A stream starts with its first client, is shared by all, and
// ends a few seconds after the last.
//
// By itself, gst-rtsp-server ends a shared stream as its last client leaves. A client that arrives
// at that moment is given the dying stream, and gets a 503. So we hold each stream ourselves, and
// end it in two steps: first newcomers are sent to a new stream, and a second later we let the old
// go.

#pragma once

#include "tools/serve/rtsp_feed.hpp"

#include <gst/rtsp-server/rtsp-server.h>
#include <list>

namespace serialcam::service {

inline void free_objects(GList* list)
{
    g_list_free_full(list, g_object_unref);
}

/// The clients or the sessions that a filter function of gst-rtsp-server lists.
using ObjectList = Owned<GList, free_objects>;

class RtspStreams {
public:
    explicit RtspStreams(GstRTSPServer* server) : server_{server} {}
    RtspStreams(const RtspStreams&) = delete;
    RtspStreams& operator=(const RtspStreams&) = delete;

    /// Serves JPEG at `path`, and H.264 at `path`/h264.
    void mount(CameraView& view, const std::string& path);
    void unmount(const std::string& path);
    /// Follows the requests of a client that has just connected.
    void watch(GstRTSPClient* client);
    [[nodiscard]] int clients_of(const CameraView& view) const;
    /// Call it once a second, off the main loop.
    void end_unwatched();

private:
    struct Mount {
        Mount(RtspStreams& streams, CameraView& shown, Codec coding)
            : owner{streams}, view{shown}, codec{coding}
        {
        }

        RtspStreams& owner;
        CameraView& view;
        Codec codec;
        /// Clients share a stream if they ask for it while this has the same value.
        std::atomic<int> generation = 0;
    };
    struct Stream {
        enum class State { starting, held, closed_to_newcomers, released };

        Mount& mount;
        std::unique_ptr<RtspFeed> feed;
        State state = State::starting;
        /// When a client last asked for it.
        Time asked_at{};
    };

    static GstRTSPMediaFactory* make_factory(Mount& mount);
    /// The stream of each session. Use the pointers only as keys of `streams_`.
    [[nodiscard]] std::vector<GstRTSPMedia*> watched() const;

    // These run on the clients' threads.
    void start(Mount& mount, GstRTSPMedia* media);
    void hold(GstRTSPMedia* media);
    void play(GstRTSPMedia* media);
    void forget(GstRTSPMedia* media);

    GstRTSPServer* server_;
    std::list<Mount> mounts_;
    mutable std::mutex mutex_;  ///< Guards `streams_`.
    std::map<GstRTSPMedia*, Stream> streams_;
};

}  // namespace serialcam::service
