// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/mjpeg_stream.hpp"

#include <utility>

namespace serialcam::service {
namespace {

constexpr std::string_view boundary = "serialcam-picture";
/// A browser shows a part only when the next one's headers have come, and those hold a length that
/// is not known yet. So the first repeat follows this soon.
constexpr Duration first_repeat = 100ms;
constexpr Duration repeat_period = 750ms;

}  // namespace

void MjpegStream::add(const Request& request)
{
    const bool repeats = request.flag("repeat", true);
    const auto added = request.stream(concat("multipart/x-mixed-replace; boundary=", boundary),
                                      concat("--", boundary, "\r\n"));
    if (const auto stream = added.lock()) {
        stream->keep(view_.add_viewer());
        send(clients_.emplace_back(Client{added, repeats}), false);
        repeat_after(first_repeat);
    }
}

int MjpegStream::client_count()
{
    std::erase_if(clients_, [](const Client& client) { return client.stream.expired(); });
    return static_cast<int>(clients_.size());
}

const StreamClient::Message& MjpegStream::part()
{
    const auto [what, frame] = view_.shown();
    if (std::exchange(part_frame_, frame) != frame) {
        const auto* const notice = what == CameraView::Showing::picture   ? ""
                                   : what == CameraView::Showing::offline ? "\r\nX-Notice: offline"
                                                                          : "\r\nX-Notice: waiting";
        part_ = std::make_shared<const std::string>(
            concat("Content-Type: image/jpeg\r\nContent-Length: ", frame->jpeg.size(),
                   "\r\nX-Timestamp: ", frame->timestamp(), notice, "\r\n\r\n",
                   as_text(frame->jpeg), "\r\n--", boundary, "\r\n"));
    }
    return part_;
}

void MjpegStream::send(Client& client, bool is_repeat)
{
    using enum CameraView::Showing;
    const auto stream = client.stream.lock();
    const auto showing = view_.showing();
    // On a slow network, a repeat would only hold up the next picture.
    if (!stream || (is_repeat && client.has_begun && stream->is_behind()) ||
        (!client.repeats && (is_repeat || showing != picture))) {
        return;
    }
    if (showing == waiting && !client.has_begun) {
        // A program takes the first part for the camera's picture, so it must not be a notice. To
        // keep the connection alive until then, one header of that part is sent slowly.
        if (is_repeat) {
            stream->append(std::exchange(client.is_in_waiting_header, true) ? "." : "X-Waiting: .");
        }
        return;
    }
    if (std::exchange(client.is_in_waiting_header, false)) {
        stream->append("\r\n");
    }
    client.has_begun = true;
    stream->send(part());
}

void MjpegStream::send_to_all(bool is_repeat)
{
    for (auto& client : clients_) {
        send(client, is_repeat);
    }
    if (client_count() > 0) {
        repeat_after(is_repeat ? repeat_period : first_repeat);
    }
}

void MjpegStream::send_new()
{
    send_to_all(false);
}

void MjpegStream::repeat_after(Duration delay)
{
    repeat_timer_.set(delay, [this] { send_to_all(true); });
}

}  // namespace serialcam::service
