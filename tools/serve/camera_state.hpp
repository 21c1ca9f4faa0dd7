// SPDX-License-Identifier: LGPL-2.1-or-later
//
// /state and /events: one camera's state as JSON, on request or at each change and each named
// event.

#pragma once

#include "tools/capture/camera_group.hpp"
#include "tools/serve/camera_view.hpp"
#include "tools/serve/json.hpp"
#include "tools/serve/request.hpp"

namespace serialcam::service {

class CameraState {
public:
    /// What the rest of the server adds to the state.
    struct Sources {
        /// The names of all the server's cameras.
        std::vector<std::string> camera_names;
        /// Counts the clients of this camera's streams.
        std::function<int()> stream_clients;
        std::function<bool()> keeps_changes;
    };

    CameraState(CameraGroup::Member& camera, CameraView& view, Sources sources);

    void serve_state(const Request& request);
    void serve_events(const Request& request);
    /// Sends the state to the clients of /events at once, and again every 2 s.
    void send_event();

private:
    /// A page holds no connection open, since a browser has only six for all its tabs. It asks for
    /// /state?viewer=ID several times a second, and counts as a viewer until that stops.
    struct Page {
        CameraView::Viewer viewer;
        Timer expiry;
    };

    void note_page(const std::string& id);
    void send_named_event(const Event& event);
    Json state();
    void add_picture(Json& json) const;

    CameraPipeline& pipeline_;
    const std::optional<Saver>& saver_;
    CameraView& view_;
    Sources sources_;
    std::map<std::string, Page> pages_;
    std::vector<std::weak_ptr<StreamClient>> event_clients_;
    std::optional<Time> motion_at_;
    /// The path of the picture that was saved last, inside its folder.
    std::string last_saved_;
    Timer heartbeat_timer_;
};

}  // namespace serialcam::service
