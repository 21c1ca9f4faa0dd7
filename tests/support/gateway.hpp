// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Network gateways for tests: a reserved TCP port on loopback, and ser2net in front of a serial
// port.

#pragma once

#include "tests/support/process.hpp"

namespace serialcam::test {

using Socket = Owned<GSocket, g_object_unref>;

/// A TCP port on loopback that is kept for one test. It refuses connections until something
/// listens on it.
class LoopbackPort {
public:
    explicit LoopbackPort(bool ipv6 = false);

    /// False where the machine has no such loopback.
    explicit operator bool() const { return socket_ != nullptr; }
    [[nodiscard]] const std::string& host() const { return host_; }
    [[nodiscard]] int number() const { return number_; }
    /// "tcp://127.0.0.1:PORT"
    [[nodiscard]] std::string device(const std::string& scheme) const;
    [[nodiscard]] bool is_listened_on() const;

    void listen(int backlog = 4);
    Socket accept();

private:
    [[nodiscard]] Socket bind() const;

    std::string host_;
    int number_ = 0;
    Socket socket_;
};

/// The real ser2net, in front of a serial port.
class Ser2net {
public:
    /// `scheme` is "tcp" or "rfc2217". The gateway opens `path` at `baud`.
    Ser2net(const std::string& scheme, const std::string& path, int baud, bool ipv6 = false);

    [[nodiscard]] std::string device() const { return port_.device(scheme_); }
    [[nodiscard]] const LoopbackPort& port() const { return port_; }
    void start();
    void signal(int number) { process_->signal(number); }
    void kill() { process_.reset(); }

private:
    std::string scheme_;
    LoopbackPort port_;
    Folder folder_;
    std::optional<Process> process_;
};

}  // namespace serialcam::test
