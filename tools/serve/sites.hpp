// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Tells from a request's headers which web site made a browser send it. Any page that the user
// opens can send requests to this server, so other sites are refused unless --allow-origin names
// them.

#pragma once

#include "tools/camera/config.hpp"
#include "tools/serve/http_error.hpp"

#include <libsoup/soup.h>

namespace serialcam::service {

class Sites {
public:
    explicit Sites(const Config& config);

    /// Against DNS rebinding, by which a site points its own name at this machine: refuses a Host
    /// that somebody on the internet could own, unless it is one of ours.
    [[nodiscard]] std::optional<HttpError> check_host(SoupMessageHeaders* headers) const;
    /// Returns an error if another site's page made the request.
    static std::optional<HttpError> check_own_site(SoupMessageHeaders* headers);
    /// The entry of --allow-origin that lets the request in, or an empty string.
    [[nodiscard]] std::string allowed_origin(SoupMessageHeaders* headers) const;

private:
    std::vector<std::string> hosts_;
    std::vector<std::string> origins_;
};

}  // namespace serialcam::service
