#include "tools/serve/stream_client.hpp"

namespace serialcam::serve {
namespace {

/// A client that takes this long over one message is dropped.
constexpr Duration longest_stall = 120s;

using OutletPtr = std::shared_ptr<Outlet>;

}  // namespace

std::weak_ptr<Outlet> Outlet::open(Ref<GIOStream> stream, std::string head)
{
    const auto outlet = std::make_shared<Outlet>(std::move(stream));
    outlet->send(std::make_shared<const std::string>(std::move(head)));
    outlet->read_on();
    return outlet;
}

void Outlet::send(Message message)
{
    next_ = std::move(message);
    if (!writing_) {
        write_next();
    }
}

void Outlet::close_after(Duration time)
{
    end_.set(time, [this] { g_cancellable_cancel(closing_.get()); });
}

void Outlet::write_next()
{
    writing_ = std::move(next_);
    if (!writing_) {
        stalled_.cancel();
        return;
    }
    stalled_.set(longest_stall, [this] { g_cancellable_cancel(closing_.get()); });
    const auto written = [](GObject* output, GAsyncResult* result, gpointer data) {
        const std::unique_ptr<OutletPtr> self{static_cast<OutletPtr*>(data)};
        if (g_output_stream_write_all_finish(G_OUTPUT_STREAM(output), result, nullptr, nullptr) !=
            FALSE) {
            (*self)->write_next();
        } else {
            g_cancellable_cancel((*self)->closing_.get());
        }
    };
    g_output_stream_write_all_async(g_io_stream_get_output_stream(stream_.get()), writing_->data(),
                                    writing_->size(), G_PRIORITY_DEFAULT, closing_.get(), written,
                                    new OutletPtr{shared_from_this()});
}

void Outlet::read_on()
{
    // Reading shows when the client leaves. Closing with bytes unread would also lose it the reply.
    const auto got = [](GObject* input, GAsyncResult* result, gpointer data) {
        const std::unique_ptr<OutletPtr> self{static_cast<OutletPtr*>(data)};
        const Owned<GBytes, g_bytes_unref> bytes{
            g_input_stream_read_bytes_finish(G_INPUT_STREAM(input), result, nullptr)};
        if (bytes && g_bytes_get_size(bytes.get()) > 0) {
            (*self)->read_on();
        } else {
            g_cancellable_cancel((*self)->closing_.get());
        }
    };
    g_input_stream_read_bytes_async(g_io_stream_get_input_stream(stream_.get()), 4096,
                                    G_PRIORITY_DEFAULT, closing_.get(), got,
                                    new OutletPtr{shared_from_this()});
}

}  // namespace serialcam::serve
