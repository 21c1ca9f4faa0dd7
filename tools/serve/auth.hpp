// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Access control for HTTP and RTSP: reads the password file, checks logins, locks out an address
// that guesses passwords, and refuses requests that another web site makes through a browser.

#pragma once

#include "tools/serve/config.hpp"
#include "tools/serve/http_error.hpp"

#include <libsoup/soup.h>

namespace serialcam::serve {

inline constexpr const char* login_challenge = R"(Basic realm="serialcam")";

/// Any thread may call it.
class Auth {
public:
    /// Throws Error::Kind::invalid if the password file is bad, or if the server is to listen
    /// beyond loopback with neither a password file nor --no-password.
    explicit Auth(const Config& config);

    [[nodiscard]] bool has_password() const { return !logins_.empty(); }
    /// Returns nothing if the client may go on. `authorization` is that header's value, or null.
    std::optional<HttpError> check_login(const char* authorization, const std::string& address);
    /// Returns an error if the headers show that another site's page made the request.
    [[nodiscard]] std::optional<HttpError> check_site(SoupMessageHeaders* headers) const;

private:
    using Digest = std::array<std::uint8_t, 32>;
    struct Failures {
        int count = 0;
        Time expires_at;
    };

    static Digest digest_of(ByteView login);
    [[nodiscard]] bool is_valid_login(std::string_view authorization) const;

    std::vector<Digest> logins_;
    std::vector<std::string> hosts_;
    std::mutex mutex_;  ///< Guards `failures_`.
    std::map<std::string, Failures> failures_;
};

}  // namespace serialcam::serve
