// SPDX-License-Identifier: LGPL-2.1-or-later
//
// ConfigValue, one value that the user gave, and where.

#pragma once

#include "protocol/base/error.hpp"

#include <functional>

namespace serialcam::service {

/// One `name = value` from the configuration file or the command line.
struct ConfigValue {
    std::string name;
    std::string text;
    /// A prefix for errors, such as "cameras.conf, line 7: ". Empty for a command-line flag.
    std::string origin{};

    /// Throws Error::Kind::invalid if the text is empty, or only spaces.
    void refuse_empty() const
    {
        if (trimmed(text).empty()) {
            throw Error{Error::Kind::invalid, name, " is empty. Give it a value, or leave it out."};
        }
    }

    /// Runs `use`, and puts the origin before the error that it throws.
    void with_origin(const std::function<void()>& use) const
    {
        try {
            use();
        } catch (const Error& error) {
            throw Error{error.origin(), origin, error.what()};
        }
    }
};

}  // namespace serialcam::service
