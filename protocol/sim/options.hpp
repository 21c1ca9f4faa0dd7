#pragma once

#include "protocol/base/clock.hpp"
#include "protocol/driver/settings.hpp"
#include "protocol/link/device_string.hpp"

#include <set>

namespace serialcam::sim {

/// The `key=value` pairs of `sim:MODEL?...`. The keys that a simulator asks for are the ones it
/// has.
class Options {
public:
    /// Options that are not `trusted` came from a URI, and may name no file.
    explicit Options(Query query, bool trusted = true) : query_{std::move(query)}, trusted_{trusted}
    {
    }

    std::string text(const std::string& key, const std::string& otherwise = {});
    int number(const std::string& key, int otherwise, Range range = {0, 2'000'000'000});
    bool flag(const std::string& key, bool otherwise = false);
    Duration milliseconds(const std::string& key, Duration otherwise);
    /// The contents of the file that `key` names, or nothing.
    Bytes file(const std::string& key);

    void set(const std::string& key, const std::string& value) { query_[key] = value; }
    /// Throws Error::Kind::invalid for a key that nobody asked for.
    void check_all_used(const std::string& model) const;

private:
    std::optional<Value> parsed(const Setting& setting);

    Query query_;
    bool trusted_;
    std::set<std::string> known_;
};

}  // namespace serialcam::sim
