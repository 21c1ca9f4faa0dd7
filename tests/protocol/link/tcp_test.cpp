// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/catalog.hpp"
#include "protocol/link/link.hpp"
#include "tests/support/gateway.hpp"

#include <future>
#include <netinet/in.h>
#include <netinet/tcp.h>

namespace serialcam::test {
namespace {

std::unique_ptr<Link> open(const std::string& device, const std::stop_token& stop = {})
{
    return open_link({.device = device}, steady_clock(), stop);
}

/// Takes the place of DNS, so that no lookup leaves the machine. `gateway.test` is loopback, the
/// lookup of `slow.test` never ends, and no other name exists.
class FakeDns {
public:
    FakeDns() : real_{g_resolver_get_default()}
    {
        static const GType type = g_type_register_static_simple(
            G_TYPE_RESOLVER, "SerialcamFakeDns", sizeof(GResolverClass),
            [](void* kind, void*) { G_RESOLVER_CLASS(kind)->lookup_by_name = look_up; },
            sizeof(GResolver), nullptr, GTypeFlags{});
        const Owned<GResolver, g_object_unref> fake{G_RESOLVER(g_object_new(type, nullptr))};
        g_resolver_set_default(fake.get());
    }

    ~FakeDns() { g_resolver_set_default(real_.get()); }

    static inline std::atomic<bool> is_waiting;

private:
    static GList* look_up(GResolver* /*self*/, const char* host, GCancellable* cancellable,
                          GError** error)
    {
        if (g_str_equal(host, "gateway.test")) {
            return g_list_append(nullptr, g_inet_address_new_loopback(G_SOCKET_FAMILY_IPV4));
        }
        if (g_str_equal(host, "slow.test")) {
            is_waiting = true;
            EXPECT_TRUE(eventually(
                [&] { return g_cancellable_set_error_if_cancelled(cancellable, error) != FALSE; }));
            is_waiting = false;
        } else {
            g_set_error_literal(error, G_RESOLVER_ERROR, G_RESOLVER_ERROR_NOT_FOUND, "unknown");
        }
        return nullptr;
    }

    Owned<GResolver, g_object_unref> real_;
};

struct Tcp : testing::Test {
    Tcp() { port.listen(0); }

    FakeDns dns;
    LoopbackPort port;
    Bytes space = Bytes(16);
};

TEST_F(Tcp, BytesPassUntouchedAndTheLineIsNotOurs)
{
    const auto link = open(concat("TCP://Gateway.test:", port.number()));
    const auto peer = port.accept();
    EXPECT_FALSE(link->controls_line());
    link->set_baud(9600);
    link->set_break(true);
    link->write(hex("FF 0D 00 FF"), {});
    ASSERT_EQ(g_socket_receive(peer.get(), reinterpret_cast<char*>(space.data()), space.size(),
                               nullptr, nullptr),
              4);
    EXPECT_EQ(to_hex(ByteView{space}.first(4)), "FF 0D 00 FF");

    EXPECT_EQ(link->read(space, 1ms, {}), 0U);
    g_socket_send(peer.get(), "\xFF\xFF\xFB", 3, nullptr, nullptr);
    EXPECT_EQ(to_hex(ByteView{space}.first(link->read(space, 60s, {}))), "FF FF FB");
}

TEST_F(Tcp, TheSocketSendsAtOnceAndNoticesADeadPeer)
{
    const auto link = open(port.device("tcp"));
    const auto option = [](int fd, int level, int name) {
        int value = 0;
        socklen_t size = sizeof value;
        getsockopt(fd, level, name, &value, &size);
        return value;
    };
    int tuned = 0;
    for (int fd = 0; fd < 1024; ++fd) {
        tuned += option(fd, IPPROTO_TCP, TCP_NODELAY) != 0 &&
                 option(fd, SOL_SOCKET, SO_KEEPALIVE) != 0 &&
                 option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT) == 10'000;
    }
    EXPECT_EQ(tuned, 1);
}

TEST_F(Tcp, ADroppedConnectionIsALinkErrorAfterItsLastBytes)
{
    const auto link = open(port.device("tcp"));
    g_socket_send(port.accept().get(), "bye", 3, nullptr, nullptr);
    EXPECT_EQ(link->read(space, 60s, {}), 3U);
    const auto error = error_of([&] { link->read(space, 60s, {}); });
    EXPECT_EQ(error.kind(), Error::Kind::link);
    EXPECT_TRUE(contains(error.what(), "Lost " + port.device("tcp") + ": the gateway closed"));
    // Writing must not raise SIGPIPE.
    const auto write_on = [&] {
        eventually([&] {
            link->write(space, {});
            return false;
        });
    };
    EXPECT_EQ(error_of(write_on).kind(), Error::Kind::link);
}

TEST_F(Tcp, AGatewayThatTakesNothingIsGivenUp)
{
    const auto link = open(port.device("tcp"));
    EXPECT_TRUE(contains(error_of([&] { link->write(Bytes(64 << 20), {}); }).what(),
                         "takes no more bytes"));
}

TEST_F(Tcp, ARefusalAndAnUnknownHostAreNotFound)
{
    const LoopbackPort closed;
    for (const auto& [device, cause] :
         {std::pair{closed.device("tcp"), "the connection was refused"},
          {closed.device("rfc2217"), "the connection was refused"},
          {"tcp://gatway.test:4001", "the host 'gatway.test' is not known"}}) {
        const auto error = error_of([&name = device] { open(name); });
        EXPECT_EQ(error.kind(), Error::Kind::not_found);
        EXPECT_TRUE(contains(error.what(), concat("Cannot reach ", device, ": ", cause)));
    }
}

TEST_F(Tcp, AHostThatDoesNotAnswerIsGivenUp)
{
    // With the backlog full, the kernel ignores further callers.
    const auto filler = open(port.device("tcp"));
    const auto error = error_of([&] { open(port.device("tcp")); });
    EXPECT_EQ(error.kind(), Error::Kind::not_found);
    EXPECT_TRUE(contains(error.what(), "no answer came in time"));
}

TEST_F(Tcp, ALookupAndAReadCanBeCalledOff)
{
    std::stop_source source;
    const auto link = open(port.device("tcp"));
    auto reading = std::async([&] { return link->read(space, 1h, source.get_token()); });
    auto opening = std::async([&] { open("tcp://slow.test:4001", source.get_token()); });
    EXPECT_TRUE(eventually([] { return FakeDns::is_waiting.load(); }));
    source.request_stop();
    EXPECT_THROW(opening.get(), Cancelled);
    EXPECT_EQ(reading.get(), 0U);
}

}  // namespace
}  // namespace serialcam::test
