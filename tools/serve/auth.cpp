// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/auth.hpp"

#include "tools/camera/config_file.hpp"
#include "tools/camera/main_loop.hpp"

namespace serialcam::service {
namespace {

constexpr std::size_t max_failures = 10;
constexpr Duration lockout_time = 60s;
constexpr std::size_t max_failing_addresses = 1024;

}  // namespace

Auth::Auth(const Config& config)
    : owners_{read_logins(config.password_file)},
      viewers_{read_logins(config.viewer_password_file)}, sites_{config}
{
    const Ref<GInetAddress> address{g_inet_address_new_from_string(config.listen.c_str())};
    if (!has_password() && !config.no_password &&
        (!address || g_inet_address_get_is_loopback(address.get()) == FALSE)) {
        throw Error{Error::Kind::invalid, "On ", config.listen,
                    ", anyone on the network could watch and change the camera. Give "
                    "--password-file, or --no-password if you mean that."};
    }
}

std::vector<Auth::Digest> Auth::read_logins(const std::string& path)
{
    std::vector<Digest> logins;
    if (path.empty()) {
        return logins;
    }
    int number = 0;
    for (const auto& line : read_lines(path)) {
        const auto login = trimmed(line);
        const auto colon = login.find(':');
        ++number;
        if (login.empty()) {
            continue;
        }
        if (colon == 0 || colon == login.npos || colon + 1 == login.size()) {
            throw Error{Error::Kind::invalid, path, ", line ", number, ": Write user:password."};
        }
        logins.push_back(digest_of(as_bytes(login)));
    }
    if (logins.empty()) {
        throw Error{Error::Kind::invalid, path, " is empty. Write user:password in it."};
    }
    return logins;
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

Auth::Digest Auth::offered_login(std::string_view authorization)
{
    constexpr std::string_view scheme = "basic ";
    if (!lower_case(authorization).starts_with(scheme)) {
        return digest_of({});
    }
    gsize size = 0;
    const Owned<guchar, g_free> login{
        g_base64_decode(std::string{authorization.substr(scheme.size())}.c_str(), &size)};
    return digest_of({login.get(), size});
}

bool Auth::contains(const std::vector<Digest>& logins, const Digest& offered)
{
    // Compare every byte of every digest, so that the time taken reveals nothing of the passwords.
    bool is_known = false;
    for (const auto& known : logins) {
        volatile unsigned difference = 0;
        for (std::size_t i = 0; i < known.size(); ++i) {
            difference = difference | (known[i] ^ offered[i]);
        }
        is_known |= difference == 0;
    }
    return is_known;
}

std::optional<HttpError> Auth::check_login(const char* authorization, const std::string& address,
                                           Access& access)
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
        past != failures_.end() && past->second.logins.size() >= max_failures) {
        return HttpError{too_many_requests, "Too many wrong passwords. Try again in a minute."};
    }
    if (authorization == nullptr) {  // A client's first request has no password: not a failure.
        return HttpError{SOUP_STATUS_UNAUTHORIZED, "This needs the user name and password."};
    }
    const auto offered = offered_login(authorization);
    const bool is_owner = contains(owners_, offered);
    if (contains(viewers_, offered) || is_owner) {
        access.may_change = access.may_change && is_owner;
        return std::nullopt;
    }
    if (auto& failures = failures_[key]; failures.logins.insert(offered).second) {
        failures.expires_at = now + lockout_time;
    }
    return HttpError{SOUP_STATUS_UNAUTHORIZED, "The user name or the password is wrong."};
}

std::optional<HttpError> Auth::check_request(std::string_view method, SoupMessageHeaders* headers,
                                             const std::string& address, Access& access)
{
    // With a password, a site that points its own name at this machine gains nothing.
    if (auto error = has_password() ? std::nullopt : sites_.check_host(headers)) {
        return error;
    }
    access.allowed_origin = sites_.allowed_origin(headers);
    auto foreign = Sites::check_own_site(headers);
    if (foreign && access.allowed_origin.empty()) {
        return foreign;
    }
    access.may_change = !foreign;
    if (method == "OPTIONS" && !access.allowed_origin.empty()) {
        return std::nullopt;  // A browser never sends the password with this question.
    }
    if (auto error =
            check_login(soup_message_headers_get_one(headers, "Authorization"), address, access)) {
        return error;
    }
    if (!access.may_change && method != "GET" && method != "HEAD") {
        return HttpError{SOUP_STATUS_FORBIDDEN,
                         concat(foreign ? "Another site's page" : "This login",
                                " may watch the camera, but not change it.")};
    }
    return std::nullopt;
}

}  // namespace serialcam::service
