// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/rfc2217.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/link/telnet.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <set>
#include <utility>

namespace serialcam {
namespace {

constexpr Duration answer_limit = 3s;
/// How much longer to wait before a gateway is given up for good. TCP notices a dead network within
/// 10 s, so a gateway that is still connected after this has heard the request.
constexpr Duration last_chance = 10s;
/// The most serial data that is kept while waiting for the gateway's answer. A local port keeps
/// about as much.
constexpr std::size_t backlog_limit = 65536;

/// The gateways that have reported a baud rate to this process. If one of them stops doing so, that
/// is a fault which may pass.
class ProvenGateways {
public:
    void add(const std::string& name)
    {
        const std::lock_guard lock{mutex_};
        names_.insert(name);
    }

    [[nodiscard]] bool contains(const std::string& name) const
    {
        const std::lock_guard lock{mutex_};
        return names_.contains(name);
    }

private:
    mutable std::mutex mutex_;
    std::set<std::string> names_;
};

ProvenGateways& proven_gateways()
{
    static ProvenGateways instance;
    return instance;
}

class Rfc2217Link final : public Link {
public:
    Rfc2217Link(std::unique_ptr<Link> connection, std::string name, Clock& clock,
                std::stop_token stop, Bytes set_up)
        : connection_{std::move(connection)}, name_{std::move(name)}, clock_{clock},
          stop_{std::move(stop)}, unsent_set_up_{std::move(set_up)}
    {
        negotiate();
        // Asking for the rate changes nothing. A gateway that ignores the question can still prove
        // itself in set_baud().
        request_baud(0, [this] { return received_.baud.has_value(); }, timeout());
        if (stop_.stop_requested()) {
            throw Cancelled{};
        }
    }

    std::size_t read(std::span<std::uint8_t> into, Duration timeout,
                     const std::stop_token& stop) override
    {
        auto& data = received_.data;
        receive_until([&] { return !data.empty(); }, timeout, stop);
        const auto count = std::min(into.size(), data.size());
        std::copy_n(data.begin(), count, into.begin());
        data.erase(data.begin(), data.begin() + static_cast<std::ptrdiff_t>(count));
        return count;
    }

    void write(ByteView bytes, const std::stop_token& stop) override
    {
        connection_->write(telnet::escape(bytes), stop);
    }

    [[nodiscard]] std::optional<Duration> round_trip() const override { return round_trip_; }

    void set_baud(int baud) override
    {
        // A gateway that has just reported this rate needs no round trip to confirm it.
        if (!std::exchange(has_set_baud_, true) && received_.baud == baud) {
            return;
        }
        // A report of another rate may be the late answer to an earlier request.
        const auto has_answered = [this, baud, earlier = baud_requests_] {
            return received_.baud &&
                   (received_.baud_reports > earlier || is_near_rate(baud, *received_.baud));
        };
        received_.baud.reset();
        request_baud(baud, has_answered, timeout());
        if (!has_answered() && !stop_.stop_requested()) {
            // Some gateways ignore a rate that they do not support. A request for rate 0 then makes
            // them report the rate that they have.
            request_baud(0, has_answered, is_proven() ? timeout() : last_chance);
        }
        if (!received_.baud && !stop_.stop_requested()) {
            throw is_proven() ? unconfirmed() : never_confirms();
        }
        // The bytes so far came at the old rate, and must not be taken as a reply at the new one.
        received_.data.clear();
        if (received_.baud && !stop_.stop_requested() && !is_near_rate(baud, *received_.baud)) {
            baud_requests_ = received_.baud_reports;  // An ignored request is never answered.
            throw Error{Error::Kind::refused, name_, " cannot run at ", baud, " baud."};
        }
    }

    void set_break(bool on) override { connection_->write(telnet::set_break(on), stop_); }

private:
    [[nodiscard]] bool is_proven() const { return proven_gateways().contains(name_); }
    [[nodiscard]] Duration timeout() const { return answer_limit + round_trip_.value_or(0s); }

    [[nodiscard]] Error unconfirmed() const
    {
        return Error{Error::Kind::link, "Lost ", name_,
                     ": the gateway does not confirm the baud rate. Check the network."};
    }

    [[nodiscard]] Error never_confirms() const
    {
        return Error{Error::Kind::invalid, name_,
                     " does not confirm a baud rate, so it is no true RFC 2217 server. An esp-link "
                     "is like this. Use tcp:// with the same address, and set the baud rate in the "
                     "gateway."};
    }

    void negotiate()
    {
        const auto has_answered = [this] { return received_.controls_port.has_value(); };
        send_and_wait(telnet::initial_negotiation(), has_answered, answer_limit);
        if (has_received_ && !is_proven()) {
            receive_until(has_answered, last_chance, stop_);
        }
        if (stop_.stop_requested()) {
            throw Cancelled{};
        }
        if (!has_received_) {
            throw Error{
                Error::Kind::wrong_device, name_,
                " takes the connection but does not answer. Either it is busy with another "
                "client, or it does not speak RFC 2217: turn that on in the gateway, or use "
                "tcp:// if it passes bytes through as they are."};
        }
        if (!received_.controls_port.value_or(false)) {
            throw Error{is_proven() ? Error::Kind::wrong_device : Error::Kind::invalid, name_,
                        " does not speak RFC 2217. Turn that on in the gateway, or use tcp:// if "
                        "it passes bytes through as they are."};
        }
    }

    /// Asks for a rate, and waits. The gateway's first report shows that it is safe to set it up.
    template <typename Done>
    void request_baud(int baud, Done has_answered, Duration limit)
    {
        ++baud_requests_;
        send_and_wait(
            telnet::set_baud(baud), [&] { return has_answered() || received_.has_false_report; },
            limit);
        if (received_.has_false_report) {
            throw never_confirms();
        }
        if (received_.baud && !unsent_set_up_.empty()) {
            proven_gateways().add(name_);
            // Gateways differ in which of these they confirm, so none is waited for.
            connection_->write(std::exchange(unsent_set_up_, {}), stop_);
        }
    }

    template <typename Done>
    void receive_until(Done done, Duration timeout, const std::stop_token& stop)
    {
        const auto deadline = clock_.now() + timeout;
        std::array<std::uint8_t, 4096> chunk;
        for (bool last_look = false; !done() && !last_look;) {
            const auto count =
                connection_->read(chunk, std::max(deadline - clock_.now(), Duration{}), stop);
            has_received_ = has_received_ || count > 0;
            parser_.feed(ByteView{chunk}.first(count), received_);
            received_.data.resize(std::min(received_.data.size(), backlog_limit));
            if (!received_.answers.empty()) {
                connection_->write(std::exchange(received_.answers, {}), stop);
            }
            last_look = stop.stop_requested() || clock_.now() >= deadline;
        }
    }

    template <typename Done>
    void send_and_wait(const Bytes& request, Done has_answered, Duration limit)
    {
        const auto asked_at = clock_.now();
        try {
            connection_->write(request, stop_);
            receive_until(has_answered, limit, stop_);
        } catch (const Error& error) {
            // A gateway that turns a client away says why in plain text.
            const auto words = trimmed(as_text(received_.data));
            if (words.empty() || words.size() > 200 || printable(as_bytes(words)) != words) {
                throw;
            }
            throw Error{error.origin(), error.what(), " It said: ", words};
        }
        if (has_answered()) {
            round_trip_ = clock_.now() - asked_at;
        }
    }

    std::unique_ptr<Link> connection_;
    std::string name_;
    Clock& clock_;
    std::stop_token stop_;
    Bytes unsent_set_up_;
    std::optional<Duration> round_trip_;
    int baud_requests_ = 0;
    bool has_received_ = false;
    bool has_set_baud_ = false;
    telnet::Parser parser_;
    telnet::Received received_;
};

}  // namespace

std::unique_ptr<Link> open_rfc2217(std::unique_ptr<Link> connection, const std::string& name,
                                   Clock& clock, const std::stop_token& stop,
                                   std::optional<bool> dtr, std::optional<bool> rts)
{
    return std::make_unique<Rfc2217Link>(std::move(connection), name, clock, stop,
                                         telnet::set_up_port(dtr, rts));
}

}  // namespace serialcam
