// SPDX-License-Identifier: LGPL-2.1-or-later
//
// /stream: sends one camera's pictures to its clients as multipart/x-mixed-replace, and repeats the
// newest, because most clients take a silence of 10 s for a dead camera.

#pragma once

#include "tools/serve/camera_view.hpp"
#include "tools/serve/request.hpp"

namespace serialcam::service {

class MjpegStream {
public:
    explicit MjpegStream(CameraView& view) : view_{view} {}

    void add(const Request& request);
    /// Call it when the view has changed.
    void send_new();
    [[nodiscard]] int client_count();

private:
    struct Client {
        std::weak_ptr<StreamClient> stream;
        /// False with `repeat=0`. The client then gets each of the camera's pictures once, and
        /// nothing else.
        bool repeats;
        /// Whether it has been sent a picture or a notice.
        bool has_begun = false;
        /// Whether it is in the middle of the header that we send while it waits.
        bool is_in_waiting_header = false;
    };

    /// What the view shows, with its headers, as one part of the stream.
    const StreamClient::Message& part();
    void send(Client& client, bool is_repeat);
    void send_to_all(bool is_repeat);
    void repeat_after(Duration delay);

    CameraView& view_;
    std::vector<Client> clients_;
    /// Null until part() has made it of `part_frame_`.
    StreamClient::Message part_;
    FramePtr part_frame_;
    Timer repeat_timer_;
};

}  // namespace serialcam::service
