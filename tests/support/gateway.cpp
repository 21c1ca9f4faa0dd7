// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/gateway.hpp"

#include <fstream>

namespace serialcam::test {

using Address = Owned<GSocketAddress, g_object_unref>;

LoopbackPort::LoopbackPort(bool ipv6) : host_{ipv6 ? "::1" : "127.0.0.1"}, socket_{bind()}
{
    if (socket_) {
        const Address address{g_socket_get_local_address(socket_.get(), nullptr)};
        number_ = g_inet_socket_address_get_port(G_INET_SOCKET_ADDRESS(address.get()));
    }
}

Socket LoopbackPort::bind() const
{
    const Address address{g_inet_socket_address_new_from_string(host_.c_str(), number_)};
    Socket socket{g_socket_new(g_socket_address_get_family(address.get()), G_SOCKET_TYPE_STREAM,
                               G_SOCKET_PROTOCOL_TCP, nullptr)};
    if (!socket || g_socket_bind(socket.get(), address.get(), TRUE, nullptr) == FALSE) {
        return nullptr;
    }
    g_socket_set_timeout(socket.get(), 60);
    return socket;
}

std::string LoopbackPort::device(const std::string& scheme) const
{
    return concat(scheme, "://", host_ == "::1" ? "[::1]" : host_, ":", number_);
}

bool LoopbackPort::is_listened_on() const
{
    // Sockets can share an address until one listens. Connecting would use up a gateway's one seat.
    return !bind();
}

void LoopbackPort::listen(int backlog)
{
    g_socket_set_listen_backlog(socket_.get(), backlog);
    EXPECT_TRUE(g_socket_listen(socket_.get(), nullptr));
}

Socket LoopbackPort::accept()
{
    return Socket{g_socket_accept(socket_.get(), nullptr, nullptr)};
}

Ser2net::Ser2net(const std::string& scheme, const std::string& path, int baud, bool ipv6)
    : scheme_{scheme}, port_{ipv6}
{
    std::ofstream{folder_ / "ser2net.yaml"}
        << "connection: &camera\n  accepter: " << (scheme == "rfc2217" ? "telnet(rfc2217)," : "")
        << "tcp," << port_.host() << "," << port_.number() << "\n  connector: serialdev," << path
        << "," << baud << "n81,local\n";
    start();
}

void Ser2net::start()
{
    // An ordinary user's PATH lacks /usr/sbin.
    const Owned<char, g_free> found{g_find_program_in_path("ser2net")};
    process_.emplace(concat(found ? found.get() : "/usr/sbin/ser2net", " -d -u -c ",
                            folder_ / "ser2net.yaml", " -P ", folder_ / "pid"));
    EXPECT_TRUE(eventually([this] { return port_.is_listened_on(); }, 30s)) << process_->output();
}

}  // namespace serialcam::test
