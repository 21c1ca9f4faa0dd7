// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/sites.hpp"

#include <algorithm>

namespace serialcam::service {
namespace {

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

bool is_private_name(std::string_view name)
{
    if (name.find('.') == std::string_view::npos) {
        return true;
    }
    name.remove_suffix(name.ends_with('.') ? 1 : 0);
    constexpr std::array endings{".local", ".lan", ".internal", ".home.arpa", ".localhost"};
    return std::ranges::any_of(endings,
                               [name](const char* ending) { return name.ends_with(ending); });
}

/// The site whose page made the request, as far as the browser tells. An <img> sends no Origin, but
/// it sends a Referer.
std::string site_of(SoupMessageHeaders* headers)
{
    const auto origin = header_of(headers, "Origin");
    const auto referer = header_of(headers, "Referer");
    const auto host_start = referer.find("://");
    return !origin.empty() || host_start == std::string::npos
               ? origin
               : referer.substr(0, referer.find('/', host_start + 3));
}

}  // namespace

Sites::Sites(const Config& config) : hosts_{config.hosts}, origins_{config.allowed_origins}
{
    hosts_.push_back(lower_case(g_get_host_name()));
}

std::optional<HttpError> Sites::check_host(SoupMessageHeaders* headers) const
{
    const auto name = without_port(header_of(headers, "Host"));
    if (is_private_name(name) || g_hostname_is_ip_address(name.c_str()) != FALSE ||
        std::ranges::count(hosts_, name) > 0) {
        return std::nullopt;
    }
    return HttpError{SOUP_STATUS_FORBIDDEN,
                     concat("The server is not known by the name '", name,
                            "'. If that name is yours, start the server with --host ", name,
                            ", or with a password.")};
}

std::optional<HttpError> Sites::check_own_site(SoupMessageHeaders* headers)
{
    const auto host = header_of(headers, "Host");
    const auto origin = header_of(headers, "Origin");
    const bool is_foreign =
        !origin.empty() && origin != "http://" + host && origin != "https://" + host;
    // An <img> on another site sends no Origin, so check Sec-Fetch-Site too. Following a link from
    // another site loads a "document", which is allowed.
    const bool is_embedded = header_of(headers, "Sec-Fetch-Site") == "cross-site" &&
                             header_of(headers, "Sec-Fetch-Dest") != "document";
    if (!is_foreign && !is_embedded) {
        return std::nullopt;
    }
    const auto site = site_of(headers);
    return HttpError{SOUP_STATUS_FORBIDDEN,
                     concat("Another site's page may not use this camera. To let it watch, start "
                            "the server with --allow-origin ",
                            site.starts_with("http") ? site : "ORIGIN", ".")};
}

std::string Sites::allowed_origin(SoupMessageHeaders* headers) const
{
    for (const auto& entry : {site_of(headers), std::string{"*"}}) {
        if (std::ranges::count(origins_, entry) > 0) {
            return entry;
        }
    }
    return {};
}

}  // namespace serialcam::service
