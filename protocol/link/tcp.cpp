// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/tcp.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"
#include "protocol/link/descriptor.hpp"

#include <gio/gio.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <thread>

namespace serialcam {
namespace {

using Connection = Owned<GSocketConnection, g_object_unref>;

/// Time limits for connecting: for each of a host's addresses, and in total with the name lookup.
constexpr std::chrono::seconds address_limit = 3s;
constexpr Duration connect_limit = 10s;
/// A gateway that loses power does not close the connection, so the kernel drops it after this long
/// without an acknowledgement.
constexpr Duration dead_after = 10s;

Error unreachable(const DeviceString& device, const GError& error)
{
    std::string cause = concat(error.message, ". Check the address and the network.");
    if (error.domain == G_RESOLVER_ERROR) {
        cause = concat("the host '", device.target, "' is not known. Check its spelling.");
    } else if (error.code == G_IO_ERROR_CONNECTION_REFUSED) {
        cause = "the connection was refused. Check the port number, and that the gateway is "
                "running.";
    } else if (error.code == G_IO_ERROR_TIMED_OUT || error.code == G_IO_ERROR_CANCELLED) {
        cause = "no answer came in time. Check the address, and the gateway's power and network.";
    }
    return Error{Error::Kind::not_found, "Cannot reach ", device.name(), ": ", cause};
}

Connection connect(const DeviceString& device, const std::stop_token& stop)
{
    const Owned<GCancellable, g_object_unref> cancellable{g_cancellable_new()};
    const std::stop_callback on_stop{stop, [&] { g_cancellable_cancel(cancellable.get()); }};
    // GIO has no time limit for a lookup.
    const std::jthread watchdog{[&](const std::stop_token& done) {
        steady_clock().sleep_until(steady_clock().now() + connect_limit, done);
        g_cancellable_cancel(cancellable.get());
    }};

    const Owned<GSocketClient, g_object_unref> client{g_socket_client_new()};
    g_socket_client_set_timeout(client.get(), address_limit.count());
    // The desktop's proxy is for the web, and the user did not name it.
    g_socket_client_set_enable_proxy(client.get(), FALSE);
    const Owned<GSocketConnectable, g_object_unref> address{
        g_network_address_new(device.target.c_str(), device.port)};
    GError* failure = nullptr;
    Connection connection{
        g_socket_client_connect(client.get(), address.get(), cancellable.get(), &failure)};
    const Owned<GError, g_error_free> error{failure};
    if (stop.stop_requested()) {
        throw Cancelled{};
    }
    if (!connection) {
        throw unreachable(device, *error);
    }
    return connection;
}

class TcpLink final : public Link {
public:
    TcpLink(const DeviceString& device, const std::stop_token& stop)
        : name_{device.name()}, connection_{connect(device, stop)},
          fd_{g_socket_get_fd(g_socket_connection_get_socket(connection_.get()))}
    {
        set_option(TCP_NODELAY, 1);
        set_option(SO_KEEPALIVE, 1, SOL_SOCKET);
        set_option(TCP_KEEPIDLE, dead_after / 2s);
        set_option(TCP_KEEPINTVL, 1);
        set_option(TCP_USER_TIMEOUT, to_milliseconds(dead_after));
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        if (poller_.wait(fd_, POLLIN, timeout, stop) == 0) {
            return 0;
        }
        const auto count = recv(fd_, into.data(), into.size(), MSG_DONTWAIT);
        if (count == 0) {
            throw dropped("the gateway closed the connection");
        }
        if (count < 0 && errno != EAGAIN) {
            throw dropped(system_message());
        }
        // A gateway that uses Nagle's algorithm holds its next bytes until these are acknowledged.
        // The kernel forgets this option, so it is set each time.
        set_option(TCP_QUICKACK, 1);
        return std::max<ssize_t>(count, 0);
    }

    void write(ByteView bytes, const std::stop_token& stop) override
    {
        while (!bytes.empty()) {
            if (poller_.wait(fd_, POLLOUT, 1s, stop) == 0) {
                if (stop.stop_requested()) {
                    return;
                }
                throw dropped("the gateway takes no more bytes");
            }
            const auto count = send(fd_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
            if (count < 0 && errno != EAGAIN) {
                throw dropped(system_message());
            }
            bytes = bytes.subspan(std::max<ssize_t>(count, 0));
        }
    }

    [[nodiscard]] bool controls_line() const override { return false; }
    void set_baud(int /*baud*/) override {}
    void set_break(bool /*on*/) override {}

private:
    void set_option(int option, int value, int level = IPPROTO_TCP) const
    {
        setsockopt(fd_, level, option, &value, sizeof value);
    }

    [[nodiscard]] Error dropped(const std::string& cause) const
    {
        return Error{Error::Kind::link,
                     "Lost ",
                     name_,
                     ": ",
                     cause,
                     ". Check the gateway, its serial port, and that no other client is using it."};
    }

    std::string name_;
    Connection connection_;
    int fd_;
    Poller poller_;
};

}  // namespace

std::unique_ptr<Link> open_tcp(const DeviceString& device, const std::stop_token& stop)
{
    return std::make_unique<TcpLink>(device, stop);
}

}  // namespace serialcam
