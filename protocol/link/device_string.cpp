// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/link/device_string.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"

#include <glib.h>

namespace serialcam {
namespace {

constexpr std::string_view forms = "Use a port such as /dev/ttyUSB0, tcp://HOST:PORT, "
                                   "rfc2217://HOST:PORT or sim:MODEL; or spi://PATH for SPI.";

std::string unescaped(std::string_view text)
{
    const Owned<char, g_free> plain{g_uri_unescape_string(std::string{text}.c_str(), nullptr)};
    if (!plain) {
        throw Error{Error::Kind::invalid, "'", text,
                    "' has broken percent-encoding. Write a percent sign as %25."};
    }
    return plain.get();
}

DeviceString parse_simulator(std::string_view rest)
{
    if (rest.starts_with("//")) {
        rest.remove_prefix(2);
    }
    const auto mark = rest.find('?');
    return {.kind = DeviceString::Kind::sim,
            .target = lower_case(trimmed(rest.substr(0, mark))),
            .options =
                mark == std::string_view::npos ? Query{} : parse_query(rest.substr(mark + 1))};
}

DeviceString parse_gateway(DeviceString::Kind kind, const std::string& text)
{
    // Relaxed, so that an IPv6 zone may be typed as ip(8) prints it: [fe80::1%eth0].
    const Owned<GUri, g_uri_unref> uri{
        g_uri_parse(text.c_str(), G_URI_FLAGS_PARSE_RELAXED, nullptr)};
    const char* const host = uri ? g_uri_get_host(uri.get()) : nullptr;
    if (host == nullptr || *host == '\0' || g_uri_get_port(uri.get()) <= 0 ||
        std::string_view{g_uri_get_path(uri.get())}.size() > 1 ||
        g_uri_get_query(uri.get()) != nullptr || g_uri_get_userinfo(uri.get()) != nullptr ||
        g_uri_get_fragment(uri.get()) != nullptr) {
        throw Error{Error::Kind::invalid, "'", text,
                    "' should be a host and a port from 1 to 65535, as in tcp://gateway:4001. "
                    "An IPv6 address goes in brackets: tcp://[::1]:4001."};
    }
    // A zone names a network interface, whose case matters.
    const std::string_view name{host};
    const auto zone = std::min(name.find('%'), name.size());
    return {.kind = kind,
            .target = concat(lower_case(name.substr(0, zone)), name.substr(zone)),
            .port = g_uri_get_port(uri.get())};
}

DeviceString parse_spi(std::string_view rest)
{
    if (rest.starts_with("//")) {
        rest.remove_prefix(2);
    }
    const auto path = trimmed(rest);
    if (path.empty()) {
        throw Error{Error::Kind::invalid, "spi:// needs a path, as in spi:///dev/spidev0.0."};
    }
    const auto* const missing = path.starts_with("spidev") ? "/dev/"
                                : path.starts_with("dev/") ? "/"
                                                           : "";
    return {.kind = DeviceString::Kind::spi, .target = concat(missing, path)};
}

bool is_windows_port(std::string_view text)
{
    if (text.starts_with(R"(\\.\)")) {
        text.remove_prefix(4);
    }
    if (text.ends_with(':')) {
        text.remove_suffix(1);
    }
    return lower_case(text).starts_with("com") && parse_integer(text.substr(3));
}

}  // namespace

Query parse_query(std::string_view text)
{
    Query query;
    for (const auto& pair : split(text, '&')) {
        if (trimmed(pair).empty()) {
            continue;
        }
        const auto equals = pair.find('=');
        if (equals == std::string::npos) {
            throw Error{Error::Kind::invalid, "'", pair, "' has no value. Write key=value."};
        }
        const auto key = lower_case(trimmed(unescaped(pair.substr(0, equals))));
        query[key] = unescaped(pair.substr(equals + 1));
    }
    return query;
}

DeviceString DeviceString::parse(std::string_view text)
{
    text = trimmed(text);
    if (text.empty() || text.find('\0') != std::string_view::npos) {
        throw Error{Error::Kind::invalid, "No device is named. ", forms};
    }
    if (is_windows_port(text)) {
        throw Error{Error::Kind::invalid, "'", text, "' is a Windows port name. ", forms};
    }
    const auto colon = text.find(':');
    if (colon == std::string_view::npos || text.find('/') < colon) {
        const bool bare = text.find('/') == std::string_view::npos &&
                          (text.starts_with("tty") || text.starts_with("serial") ||
                           text.starts_with("rfcomm") || text.starts_with("spidev"));
        return {.target = concat(bare ? "/dev/" : "", text)};
    }
    const auto scheme = lower_case(text.substr(0, colon));
    if (scheme == "sim") {
        return parse_simulator(text.substr(colon + 1));
    }
    if (scheme == "spi") {
        return parse_spi(text.substr(colon + 1));
    }
    if (scheme == "tcp" || scheme == "rfc2217") {
        return parse_gateway(scheme == "tcp" ? Kind::tcp : Kind::rfc2217, std::string{text});
    }
    if (text.find('/') == std::string_view::npos &&
        parse_integer(text.substr(text.rfind(':') + 1))) {
        throw Error{Error::Kind::invalid, "'", text,
                    "' does not say how the gateway is spoken to. ", forms};
    }
    throw Error{Error::Kind::invalid, "'", scheme, ":' is not a kind of device. ", forms};
}

std::string DeviceString::name() const
{
    if (kind == Kind::serial) {
        return target;
    }
    if (kind == Kind::sim || kind == Kind::spi) {
        return (kind == Kind::sim ? "sim:" : "spi://") + target;
    }
    const bool ipv6 = target.find(':') != std::string::npos;
    return concat(kind == Kind::tcp ? "tcp://" : "rfc2217://", ipv6 ? "[" + target + "]" : target,
                  ":", port);
}

}  // namespace serialcam
