// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/old_clients.hpp"

#include "gst/guarded.hpp"
#include "protocol/base/text.hpp"

#include <array>

namespace serialcam::service {
namespace {

/// libsoup refuses more than this.
constexpr std::size_t max_head_size = 64 * 1024;

void modernise(std::string& request)
{
    const auto line_end = request.find_first_of("\r\n");
    if (line_end == std::string::npos) {
        return;
    }
    const auto next_line = request.find('\n');
    if (next_line != std::string::npos &&
        lower_case(request).find("\nhost:") == std::string::npos) {
        request.insert(next_line + 1, "Host: localhost\r\n");
    }
    if (request.find(" HTTP/") > line_end) {
        request.insert(line_end, " HTTP/1.0");
    }
}

/// A GFilterInputStream that holds a request back until all its headers have come.
struct HeadReader {
    GFilterInputStream parent;
    /// What has been read from the connection, and not passed on yet.
    std::string* held;
    bool has_head;

    static HeadReader& of(gpointer stream) { return *static_cast<HeadReader*>(stream); }
    [[nodiscard]] bool has_bytes_to_give() const { return has_head && !held->empty(); }
    [[nodiscard]] GPollableInputStream* base() const
    {
        return G_POLLABLE_INPUT_STREAM(parent.base_stream);
    }
};

gssize read_request(GPollableInputStream* stream, void* buffer, gsize size, GError** error)
{
    auto& reader = HeadReader::of(stream);
    auto& held = *reader.held;
    while (!reader.has_head) {
        std::array<char, 4096> block{};
        const auto count = g_pollable_input_stream_read_nonblocking(reader.base(), block.data(),
                                                                    block.size(), nullptr, error);
        if (count < 0) {
            return count;
        }
        held.append(block.data(), count);
        reader.has_head = count == 0 || held.size() > max_head_size ||
                          held.find("\n\r\n") != std::string::npos ||
                          held.find("\n\n") != std::string::npos;
        if (reader.has_head) {
            modernise(held);
        }
    }
    if (held.empty()) {
        return g_pollable_input_stream_read_nonblocking(reader.base(), buffer, size, nullptr,
                                                        error);
    }
    const auto count = held.copy(static_cast<char*>(buffer), size);
    held.erase(0, count);
    return static_cast<gssize>(count);
}

void init_pollable(gpointer methods, gpointer /*data*/)
{
    // The server never reads in a blocking way, so these are the only methods that it needs.
    auto& pollable = *static_cast<GPollableInputStreamInterface*>(methods);
    pollable.read_nonblocking = gst::guarded<read_request>;
    pollable.is_readable = [](GPollableInputStream* stream) -> gboolean {
        const auto& reader = HeadReader::of(stream);
        return reader.has_bytes_to_give() ||
               g_pollable_input_stream_is_readable(reader.base()) != FALSE;
    };
    pollable.create_source = [](GPollableInputStream* stream, GCancellable* cancellable) {
        const auto& reader = HeadReader::of(stream);
        const Owned<GSource, g_source_unref> ready{
            reader.has_bytes_to_give()
                ? g_timeout_source_new(0)
                : g_pollable_input_stream_create_source(reader.base(), nullptr)};
        return g_pollable_source_new_full(stream, ready.get(), cancellable);
    };
}

GType head_reader_type()
{
    static const GType type = [] {
        const GType made = g_type_register_static_simple(
            G_TYPE_FILTER_INPUT_STREAM, "SerialcamHeadReader", sizeof(GFilterInputStreamClass),
            nullptr, sizeof(HeadReader), nullptr, GTypeFlags{});
        const GInterfaceInfo pollable{init_pollable, nullptr, nullptr};
        g_type_add_interface_static(made, G_TYPE_POLLABLE_INPUT_STREAM, &pollable);
        return made;
    }();
    return type;
}

}  // namespace

Ref<GIOStream> tolerating_old_clients(Ref<GIOStream> connection)
{
    const Ref<GInputStream> input{
        G_INPUT_STREAM(g_object_new(head_reader_type(), "base-stream",
                                    g_io_stream_get_input_stream(connection.get()), nullptr))};
    auto& reader = HeadReader::of(input.get());
    reader.held = new std::string;
    g_object_set_data_full(G_OBJECT(input.get()), "held", reader.held,
                           [](gpointer held) { delete static_cast<std::string*>(held); });
    Ref<GIOStream> both{
        g_simple_io_stream_new(input.get(), g_io_stream_get_output_stream(connection.get()))};
    // The socket closes when this last reference to the connection goes.
    g_object_set_data_full(G_OBJECT(both.get()), "connection", connection.release(),
                           g_object_unref);
    return both;
}

}  // namespace serialcam::service
