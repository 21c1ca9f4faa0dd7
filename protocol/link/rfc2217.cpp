// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/rfc2217.hpp"

#include "protocol/base/error.hpp"
#include "protocol/link/serial.hpp"
#include "protocol/link/telnet.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace serialcam {
namespace {

constexpr Duration answer_limit = 3s;
/// The most serial data that is kept while waiting for the gateway's answer. A local port keeps
/// about as much.
constexpr std::size_t backlog_limit = 65536;

class Rfc2217Link final : public Link {
public:
    Rfc2217Link(std::unique_ptr<Link> connection, std::string name, Clock& clock,
                std::stop_token stop, const Bytes& set_up)
        : connection_{std::move(connection)}, name_{std::move(name)}, clock_{clock},
          stop_{std::move(stop)}
    {
        send_and_wait(telnet::initial_negotiation(), received_.controls_port);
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
            throw Error{Error::Kind::wrong_device, name_,
                        " does not speak RFC 2217. Turn that on in the gateway, or use tcp:// if "
                        "it passes bytes through as they are."};
        }
        // Gateways differ in which of these they confirm, so none is waited for.
        connection_->write(set_up, stop_);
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
        // Some gateways ignore a rate that they do not support. A request for rate 0 then makes
        // them report the rate that they have.
        if (!send_and_wait(telnet::set_baud(baud), received_.baud) && !stop_.stop_requested() &&
            !send_and_wait(telnet::set_baud(0), received_.baud) && !stop_.stop_requested()) {
            throw Error{Error::Kind::link, "Lost ", name_,
                        ": the gateway does not confirm the baud rate. Check the network."};
        }
        // The bytes so far came at the old rate, and must not be taken as a reply at the new one.
        received_.data.clear();
        if (received_.baud && !stop_.stop_requested() && !is_near_rate(baud, *received_.baud)) {
            throw Error{Error::Kind::refused, name_, " cannot run at ", baud, " baud."};
        }
    }

    void set_break(bool on) override { connection_->write(telnet::set_break(on), stop_); }

private:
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

    /// Sends `request`, and waits until the parser fills in `answer`, which is a member of
    /// `received_`. Returns whether it did.
    template <typename Answer>
    bool send_and_wait(const Bytes& request, std::optional<Answer>& answer)
    {
        answer.reset();
        const auto asked_at = clock_.now();
        try {
            connection_->write(request, stop_);
            receive_until([&] { return answer.has_value(); }, answer_limit, stop_);
        } catch (const Error& error) {
            // A gateway that turns a client away says why in plain text.
            const auto words = trimmed(as_text(received_.data));
            if (words.empty() || words.size() > 200 || printable(as_bytes(words)) != words) {
                throw;
            }
            throw Error{error.origin(), error.what(), " It said: ", words};
        }
        if (answer) {
            round_trip_ = clock_.now() - asked_at;
        }
        return answer.has_value();
    }

    std::unique_ptr<Link> connection_;
    std::string name_;
    Clock& clock_;
    std::stop_token stop_;
    std::optional<Duration> round_trip_;
    bool has_received_ = false;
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
