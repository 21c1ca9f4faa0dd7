#include "protocol/sim/options.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/owned.hpp"

#include <glib.h>
#include <sys/stat.h>

namespace serialcam::sim {

std::optional<Value> Options::parsed(const Setting& setting)
{
    known_.insert(setting.name);
    const auto found = query_.find(setting.name);
    return found == query_.end() ? std::nullopt : std::optional{setting.parse(found->second)};
}

std::string Options::text(const std::string& key, const std::string& otherwise)
{
    const auto value = parsed({.name = key, .type = Setting::Type::text});
    return value ? std::get<std::string>(*value) : otherwise;
}

int Options::number(const std::string& key, int otherwise, Range range)
{
    const auto value = parsed({.name = key, .range = range});
    return value ? static_cast<int>(number_of(*value)) : otherwise;
}

bool Options::flag(const std::string& key, bool otherwise)
{
    const auto value = parsed({.name = key, .type = Setting::Type::boolean});
    return value ? std::get<bool>(*value) : otherwise;
}

Duration Options::milliseconds(const std::string& key, Duration otherwise)
{
    return std::chrono::milliseconds{number(key, static_cast<int>(to_milliseconds(otherwise)))};
}

Bytes Options::file(const std::string& key)
{
    const auto path = text(key);
    if (path.empty()) {
        return {};
    }
    if (!trusted_) {
        throw Error{Error::Kind::invalid, "A URI cannot use the simulator's option '", key,
                    "', which reads a file. Put it in the element's device property."};
    }
    // A pipe or a device could block, or never end.
    struct stat status {};
    char* contents = nullptr;
    gsize length = 0;
    if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0 ||
        status.st_size > 256 << 20 ||
        g_file_get_contents(path.c_str(), &contents, &length, nullptr) == FALSE) {
        throw Error{Error::Kind::invalid, "The simulator cannot use '", path,
                    "': it must be a readable file of 1 byte to 256 MB."};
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
