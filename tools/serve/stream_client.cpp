// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/stream_client.hpp"

#include <utility>

namespace serialcam::service {
namespace {

/// A client that takes this long over one message is dropped.
constexpr Duration write_timeout = 120s;

using StreamClientPtr = std::shared_ptr<StreamClient>;

}  // namespace

std::weak_ptr<StreamClient> StreamClient::open(Ref<GIOStream> stream, std::string head)
{
    const auto client = std::make_shared<StreamClient>(std::move(stream));
    client->send(std::make_shared<const std::string>(std::move(head)));
    client->watch_for_close();
    return client;
}

void StreamClient::send(Message message)
{
    next_ = std::move(message);
    if (!writing_) {
        write_next();
    }
}

void StreamClient::append(std::string_view text)
{
    appended_ += text;
    if (!writing_) {
        write_next();
    }
}

void StreamClient::close_after(Duration time)
{
    close_timer_.set(time, [this] { g_cancellable_cancel(cancellable_.get()); });
}

void StreamClient::write_next()
{
    writing_ = appended_.empty()
                   ? std::move(next_)
                   : std::make_shared<const std::string>(std::exchange(appended_, {}));
    if (!writing_) {
        write_timer_.cancel();
        return;
    }
    write_timer_.set(write_timeout, [this] { g_cancellable_cancel(cancellable_.get()); });
    const auto on_written = [](GObject* output, GAsyncResult* result, gpointer data) {
        const std::unique_ptr<StreamClientPtr> self{static_cast<StreamClientPtr*>(data)};
        if (g_output_stream_write_all_finish(G_OUTPUT_STREAM(output), result, nullptr, nullptr) !=
            FALSE) {
            (*self)->write_next();
        } else {
            g_cancellable_cancel((*self)->cancellable_.get());
        }
    };
    g_output_stream_write_all_async(g_io_stream_get_output_stream(stream_.get()), writing_->data(),
                                    writing_->size(), G_PRIORITY_DEFAULT, cancellable_.get(),
                                    on_written, new StreamClientPtr{shared_from_this()});
}

void StreamClient::watch_for_close()
{
    // Reading shows when the client leaves. Also, closing a socket with unread bytes resets the
    // connection, and the client could then lose our response.
    const auto on_read = [](GObject* input, GAsyncResult* result, gpointer data) {
        const std::unique_ptr<StreamClientPtr> self{static_cast<StreamClientPtr*>(data)};
        const Owned<GBytes, g_bytes_unref> bytes{
            g_input_stream_read_bytes_finish(G_INPUT_STREAM(input), result, nullptr)};
        if (bytes && g_bytes_get_size(bytes.get()) > 0) {
            (*self)->watch_for_close();
        } else {
            g_cancellable_cancel((*self)->cancellable_.get());
        }
    };
    g_input_stream_read_bytes_async(g_io_stream_get_input_stream(stream_.get()), 4096,
                                    G_PRIORITY_DEFAULT, cancellable_.get(), on_read,
                                    new StreamClientPtr{shared_from_this()});
}

}  // namespace serialcam::service
