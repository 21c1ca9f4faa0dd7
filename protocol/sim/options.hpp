// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads and checks the `key=value` options of `sim:MODEL?...`.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/clock.hpp"
#include "protocol/base/range.hpp"
#include "protocol/link/device_string.hpp"

#include <set>

namespace serialcam::sim {

/// There is no list of valid keys. A key is valid if the simulator asks for it.
class Options {
public:
    /// Options that are not `trusted` came from a URI, and may name no file.
    explicit Options(Query query, bool trusted = true);

    std::string text(const std::string& key, const std::string& otherwise = {});
    int number(const std::string& key, int otherwise, Range range = {0, 2'000'000'000});
    bool flag(const std::string& key, bool otherwise = false);
    Duration milliseconds(const std::string& key, Duration otherwise);
    /// The index of one of `names`.
    std::size_t choice(const std::string& key, const std::vector<std::string>& names,
                       std::size_t otherwise = 0);
    /// Whether `quirks=all` is given. A typical unit has no quirk, so a quirk's option takes its
    /// default from this: `flag("slow-resume", all_quirks())`.
    [[nodiscard]] bool all_quirks() const { return all_quirks_; }
    /// The path that `key` gives, which is that of a readable file, or nothing.
    std::string path(const std::string& key);
    /// The contents of the file that `key` names, or nothing.
    Bytes file(const std::string& key);

    void set(const std::string& key, const std::string& value) { query_[key] = value; }
    /// Throws Error::Kind::invalid for a key that nobody asked for.
    void check_all_used(const std::string& model) const;

private:
    /// Null if the key is not given.
    const std::string* given(const std::string& key);

    Query query_;
    bool trusted_;
    std::set<std::string> known_;
    bool all_quirks_;
};

}  // namespace serialcam::sim
