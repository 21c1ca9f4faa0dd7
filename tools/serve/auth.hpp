// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Access control for HTTP and RTSP: reads the password files, checks logins, and locks out an
// address that guesses passwords. Sites decides about the web sites that requests come from.

#pragma once

#include "tools/serve/sites.hpp"

#include <set>

namespace serialcam::service {

inline constexpr const char* login_challenge = R"(Basic realm="serialcam")";

/// What one request is allowed.
struct Access {
    /// Whether it may change settings and run actions.
    bool may_change = true;
    /// For a request from a site that --allow-origin lets in, its origin, or "*". Else empty.
    std::string allowed_origin{};
};

/// Any thread may call it.
class Auth {
public:
    /// Throws Error::Kind::invalid if a password file is bad, or if the server is to listen beyond
    /// loopback with neither a password file nor --no-password.
    explicit Auth(const Config& config);

    [[nodiscard]] bool has_password() const { return !owners_.empty() || !viewers_.empty(); }
    /// Returns nothing if the client may go on, and then limits `access` to what its login allows.
    /// `authorization` is that header's value, or null.
    std::optional<HttpError> check_login(const char* authorization, const std::string& address,
                                         Access& access);
    /// All checks of an HTTP request: its Host, its site, its login, and whether it may use
    /// `method`. It fills in `access` also if it returns an error.
    std::optional<HttpError> check_request(std::string_view method, SoupMessageHeaders* headers,
                                           const std::string& address, Access& access);

private:
    using Digest = std::array<std::uint8_t, 32>;
    struct Failures {
        /// The different wrong logins. A client that repeats an old password is not guessing, and
        /// must not lock out the user who has the new one.
        std::set<Digest> logins;
        Time expires_at;
    };

    static Digest digest_of(ByteView login);
    static Digest offered_login(std::string_view authorization);
    static std::vector<Digest> read_logins(const std::string& path);
    static bool contains(const std::vector<Digest>& logins, const Digest& offered);

    std::vector<Digest> owners_;
    std::vector<Digest> viewers_;
    Sites sites_;
    std::mutex mutex_;  ///< Guards `failures_`.
    std::map<std::string, Failures> failures_;
};

}  // namespace serialcam::service
