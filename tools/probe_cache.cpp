// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/probe_cache.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/link/port_info.hpp"

#include <filesystem>
#include <glib.h>
#include <sys/stat.h>

namespace serialcam::tool {
namespace {

constexpr const char* group = "port";
constexpr Range possible_rates{0, 12'000'000};

/// The file for one port.
class CacheEntry {
public:
    explicit CacheEntry(const std::string& device);

    [[nodiscard]] std::optional<ProbeHint> read() const;
    void write(const ProbeHint& hint) const;

private:
    using KeyFile = Owned<GKeyFile, g_key_file_unref>;

    /// The port's lasting name.
    std::string name_;
    /// For a port that has no lasting name: when its node was made. Another port may get the same
    /// path later.
    std::string made_at_;
    std::filesystem::path path_;
};

CacheEntry::CacheEntry(const std::string& device) : name_{trimmed(device)}
{
    if (const auto parsed = DeviceString::parse(device);
        parsed.kind == DeviceString::Kind::serial) {
        std::error_code ignored;
        const auto by_id = port_info::link_by_id(parsed.target);
        name_ = by_id.empty() ? std::filesystem::absolute(parsed.target, ignored).string() : by_id;
        if (struct stat node{}; lstat(name_.c_str(), &node) == 0 && !S_ISLNK(node.st_mode)) {
            made_at_ = concat(node.st_ctim.tv_sec, " s ", node.st_ctim.tv_nsec, " ns");
        }
    }
    const Owned<char, g_free> digest{
        g_compute_checksum_for_string(G_CHECKSUM_SHA256, name_.c_str(), -1)};
    path_ = std::filesystem::path{g_get_user_cache_dir()} / "serialcam" / "ports" /
            std::string{digest.get(), 16};
}

std::optional<ProbeHint> CacheEntry::read() const
{
    const auto content = port_info::head_of(path_);
    const KeyFile file{g_key_file_new()};
    if (g_key_file_load_from_data(file.get(), content.data(), content.size(), G_KEY_FILE_NONE,
                                  nullptr) == FALSE) {
        return std::nullopt;
    }
    const auto text = [&](const char* key) {
        const Owned<char, g_free> value{g_key_file_get_value(file.get(), group, key, nullptr)};
        return std::string{value ? value.get() : ""};
    };
    const auto number = [&](const char* key, Range range) {
        const auto value = parse_integer(text(key));
        return value && range.contains(*value) ? std::optional{static_cast<int>(*value)}
                                               : std::nullopt;
    };
    const auto* const type = first_device_type(
        [name = text("type")](const DeviceType* one) { return one->name == name; });
    const auto baud = number("baud", possible_rates);
    const auto trip = number("round-trip-ms", {0, to_milliseconds(LinkTiming::slowest_trip)});
    if (type == nullptr || !baud || !trip || text("made-at") != made_at_) {
        return std::nullopt;
    }
    return ProbeHint{.type = type,
                     .baud = *baud,
                     .round_trip = *trip * 1ms,
                     .address =
                         type->sweep != nullptr ? number("address", {0, 255}) : std::nullopt};
}

void CacheEntry::write(const ProbeHint& hint) const
{
    // The round trip is rounded, so that the file seldom changes. It may be on an SD card.
    const auto trip = std::min(hint.round_trip, LinkTiming::slowest_trip) / 25ms * 25;
    const auto content =
        concat("[", group, "]\nname=", printable(as_bytes(name_)), "\nmade-at=", made_at_,
               "\ntype=", hint.type->name, "\nbaud=", hint.baud, "\nround-trip-ms=", trip, "\n",
               hint.address ? concat("address=", *hint.address, "\n") : "");
    if (content != port_info::head_of(path_) &&
        g_mkdir_with_parents(path_.parent_path().c_str(), 0700) == 0) {
        g_file_set_contents_full(path_.c_str(), content.c_str(), -1, G_FILE_SET_CONTENTS_CONSISTENT,
                                 0600, nullptr);
    }
}

}  // namespace

const DeviceType& identify(Probe& probe, bool uses_cache)
{
    if (!uses_cache) {
        return probe.identify();
    }
    const CacheEntry entry{probe.context().settings.text("device")};
    const auto& type = probe.identify(entry.read());
    if (probe.hint()) {
        entry.write(*probe.hint());
    }
    return type;
}

}  // namespace serialcam::tool
