// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/auth.hpp"

#include "tools/serve/main_loop.hpp"

#include <algorithm>

namespace serialcam::serve {
namespace {

constexpr int max_failures = 10;
constexpr Duration lockout_time = 60s;
constexpr std::size_t max_failing_addresses = 1024;

std::string header_of(SoupMessageHeaders* headers, const char* name)
{
    const char* const value = soup_message_headers_get_list(headers, name);
    return lower_case(value != nullptr ? value : "");
}

/// Turns "[::1]:8080" into "::1", and "name:8080" into "name".
std::string without_port(const std::string& host)
{
    return host.starts_with('[') ? host.substr(1, host.find(']') - 1)
                                 : host.substr(0, host.find(':'));
}

}  // namespace

Auth::Auth(const Config& config) : hosts_{config.hosts}
{
    const auto own = lower_case(g_get_host_name());
    hosts_.insert(hosts_.end(), {"localhost", own, own + ".local"});
    if (config.password_file.empty()) {
        const Ref<GInetAddress> address{g_inet_address_new_from_string(config.listen.c_str())};
        if (!config.no_password &&
            (!address || g_inet_address_get_is_loopback(address.get()) == FALSE)) {
            throw Error{Error::Kind::invalid, "On ", config.listen,
                        ", anyone on the network could watch and change the camera. Give "
                        "--password-file, or --no-password if you mean that."};
        }
        return;
    }
    int number = 0;
    for (const auto& line : read_lines(config.password_file)) {
        const auto login = trimmed(line);
        const auto colon = login.find(':');
        ++number;
        if (login.empty()) {
            continue;
        }
        if (colon == 0 || colon == login.npos || colon + 1 == login.size()) {
            throw Error{Error::Kind::invalid, config.password_file, ", line ", number,
                        ": Write user:password."};
        }
        logins_.push_back(digest_of(as_bytes(login)));
    }
    if (logins_.empty()) {
        throw Error{Error::Kind::invalid, config.password_file,
                    " is empty. Write user:password in it."};
    }
}

Auth::Digest Auth::digest_of(ByteView login)
{
    const Owned<GChecksum, g_checksum_free> sum{g_checksum_new(G_CHECKSUM_SHA256)};
    g_checksum_update(sum.get(), login.data(), std::ssize(login));
    Digest digest{};
    gsize size = digest.size();
    g_checksum_get_digest(sum.get(), digest.data(), &size);
    return digest;
}

bool Auth::is_valid_login(std::string_view authorization) const
{
    constexpr std::string_view scheme = "basic ";
    if (!lower_case(authorization).starts_with(scheme)) {
        return false;
    }
    gsize size = 0;
    const Owned<guchar, g_free> login{
        g_base64_decode(std::string{authorization.substr(scheme.size())}.c_str(), &size)};
    // Compare every byte of every digest, so that the time taken reveals nothing of the passwords.
    const auto offered = digest_of({login.get(), size});
    bool is_known = false;
    for (const auto& known : logins_) {
        volatile unsigned difference = 0;
        for (std::size_t i = 0; i < known.size(); ++i) {
            difference = difference | (known[i] ^ offered[i]);
        }
        is_known |= difference == 0;
    }
    return is_known;
}

std::optional<HttpError> Auth::check_login(const char* authorization, const std::string& address)
{
    if (!has_password()) {
        return std::nullopt;
    }
    const auto now = steady_clock().now();
    const std::lock_guard lock{mutex_};
    std::erase_if(failures_, [now](const auto& entry) { return entry.second.expires_at <= now; });
    // To bound the table, all addresses beyond the first 1024 share one count.
    const auto key =
        failures_.size() < max_failing_addresses || failures_.contains(address) ? address : "";
    if (const auto past = failures_.find(key);
        past != failures_.end() && past->second.count >= max_failures) {
        return HttpError{too_many_requests, "Too many wrong passwords. Try again in a minute."};
    }
    if (authorization != nullptr && is_valid_login(authorization)) {
        return std::nullopt;
    }
    if (authorization != nullptr) {  // A client's first request has no password: not a failure.
        failures_[key] = {failures_[key].count + 1, now + lockout_time};
    }
    return HttpError{SOUP_STATUS_UNAUTHORIZED, "This needs the user name and password."};
}

std::optional<HttpError> Auth::check_site(SoupMessageHeaders* headers) const
{
    // Against DNS rebinding: another site can point its own name at this machine, so without a
    // password only IP addresses and our known names are accepted as the Host.
    const auto host = header_of(headers, "Host");
    const auto name = without_port(host);
    if (!has_password() && !host.empty() && g_hostname_is_ip_address(name.c_str()) == FALSE &&
        std::ranges::count(hosts_, name) == 0) {
        return HttpError{
            SOUP_STATUS_FORBIDDEN,
            "The server is not known by that name. Start it with --host NAME, or with a password."};
    }
    const auto origin = header_of(headers, "Origin");
    const bool is_foreign =
        !origin.empty() && origin != "http://" + host && origin != "https://" + host;
    // An <img> on another site sends no Origin, so check Sec-Fetch-Site too. Following a link from
    // another site loads a "document", which is allowed.
    const bool is_embedded = header_of(headers, "Sec-Fetch-Site") == "cross-site" &&
                             header_of(headers, "Sec-Fetch-Dest") != "document";
    if (is_foreign || is_embedded) {
        return HttpError{SOUP_STATUS_FORBIDDEN, "Another site's page may not use this camera."};
    }
    return std::nullopt;
}

}  // namespace serialcam::serve
