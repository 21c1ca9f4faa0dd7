// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/sim/options.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"

#include <algorithm>
#include <glib.h>
#include <sys/stat.h>
#include <unistd.h>

namespace serialcam::sim {
namespace {

Error unusable(const std::string& path)
{
    return Error{Error::Kind::invalid, "The simulator cannot use '", path,
                 "': it must be a readable file of 1 byte to 256 MB."};
}

}  // namespace

Options::Options(Query query, bool trusted)
    : query_{std::move(query)}, trusted_{trusted},
      all_quirks_{choice("quirks", {"none", "all"}) == 1}
{
}

const std::string* Options::given(const std::string& key)
{
    known_.insert(key);
    const auto found = query_.find(key);
    return found == query_.end() ? nullptr : &found->second;
}

std::string Options::text(const std::string& key, const std::string& otherwise)
{
    const auto* const value = given(key);
    return value != nullptr ? *value : otherwise;
}

int Options::number(const std::string& key, int otherwise, Range range)
{
    const auto* const text = given(key);
    const auto value = text != nullptr ? parse_integer(*text) : otherwise;
    if (text != nullptr && (!value || !range.contains(*value))) {
        throw not_allowed(key, *text, concat(range.min, " to ", range.max));
    }
    return static_cast<int>(*value);
}

bool Options::flag(const std::string& key, bool otherwise)
{
    const auto* const text = given(key);
    const auto value = text != nullptr ? parse_boolean(*text) : otherwise;
    if (!value) {
        throw not_allowed(key, *text, "true or false");
    }
    return *value;
}

std::size_t Options::choice(const std::string& key, const std::vector<std::string>& names,
                            std::size_t otherwise)
{
    const auto value = text(key, names.at(otherwise));
    const auto found = std::ranges::find(names, lower_case(trimmed(value)));
    if (found == names.end()) {
        throw not_allowed(key, value, listing(names));
    }
    return found - names.begin();
}

Duration Options::milliseconds(const std::string& key, Duration otherwise)
{
    return std::chrono::milliseconds{number(key, static_cast<int>(to_milliseconds(otherwise)))};
}

std::string Options::path(const std::string& key)
{
    auto path = text(key);
    if (path.empty()) {
        return {};
    }
    if (!trusted_) {
        throw Error{Error::Kind::invalid, "A URI cannot use the simulator's option '", key,
                    "', which reads a file. Put it in the element's device property."};
    }
    // A pipe or a device could block, or never end.
    struct stat status{};
    if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0 ||
        status.st_size > 256 << 20 || access(path.c_str(), R_OK) != 0) {
        throw unusable(path);
    }
    return path;
}

Bytes Options::file(const std::string& key)
{
    const auto name = path(key);
    char* contents = nullptr;
    gsize length = 0;
    if (!name.empty() && g_file_get_contents(name.c_str(), &contents, &length, nullptr) == FALSE) {
        throw unusable(name);
    }
    const Owned<char, g_free> owner{contents};
    return {contents, contents + length};
}

void Options::check_all_used(const std::string& model) const
{
    for (const auto& [key, value] : query_) {
        if (!known_.contains(key)) {
            throw Error{Error::Kind::invalid,
                        "sim:",
                        model,
                        " has no option '",
                        key,
                        "'. Choose from ",
                        listing({known_.begin(), known_.end()}),
                        "."};
        }
    }
}

}  // namespace serialcam::sim
