// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The one error type of the project, and the exception that ends a cancelled wait.

#pragma once

#include "protocol/base/text.hpp"

#include <source_location>
#include <stdexcept>

namespace serialcam {

/// Its message names the device, the cause and the next step. Its kind decides between a warning,
/// a reconnection and the end of the stream.
class Error : public std::runtime_error {
public:
    enum class Kind {
        invalid,       ///< The user asked for something that can never work.
        not_found,     ///< No such port or host.
        permission,    ///< The port may not be opened.
        busy,          ///< Someone else has the port.
        link,          ///< The port or connection failed.
        silent,        ///< The device does not answer, or has restarted.
        wrong_device,  ///< Something answers, but not in this device's protocol.
        damaged,       ///< A picture or a reply did not arrive whole.
        refused,       ///< This unit lacks or rejects a setting or an action.
        format,        ///< This unit cannot make the pictures asked for.
        internal,      ///< A library or the system failed.
    };

    /// A kind, and the line of source code that names it. Callers just write the Kind.
    struct Origin {
        Origin(Kind kind_of_error, std::source_location where = std::source_location::current())
            : kind{kind_of_error}, place{where}
        {
        }

        Kind kind;
        std::source_location place;
    };

    /// The message is `parts`, joined. To add words to an error, pass its origin().
    template <typename... Parts>
    explicit Error(Origin origin, const Parts&... parts)
        : std::runtime_error{concat(parts...)}, origin_{origin}
    {
    }

    [[nodiscard]] Kind kind() const { return origin_.kind; }
    [[nodiscard]] const Origin& origin() const { return origin_; }

    /// Whether trying again is pointless.
    [[nodiscard]] bool is_permanent() const
    {
        return kind() == Kind::invalid || kind() == Kind::refused || kind() == Kind::format ||
               kind() == Kind::internal;
    }

private:
    Origin origin_;
};

/// For a value that the user gave to a setting or an option.
inline Error not_allowed(std::string_view name, std::string_view value, std::string_view allowed,
                         std::source_location place = std::source_location::current())
{
    return Error{
        {Error::Kind::invalid, place}, name, " cannot be '", value, "'. It takes ", allowed, "."};
}

/// Thrown by a wait when the element stops. It is no failure, so it is not an Error.
class Cancelled : public std::exception {};

}  // namespace serialcam
