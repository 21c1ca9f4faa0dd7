// SPDX-License-Identifier: LGPL-2.1-or-later
//
// How the protocol core reports to its user, which is an element or a command: the Listener
// interface for messages, warnings and logs, and the counters behind the `stats` property.

#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/error.hpp"

#include <atomic>
#include <variant>

namespace serialcam {

/// A named value, which becomes a field of a GstStructure or of a JSON object.
struct Field {
    std::string name;
    std::variant<bool, int, std::uint64_t, double, std::string> value;
};
using Fields = std::vector<Field>;

/// The field of this name and type, or an empty value.
template <typename T>
T value_of(const Fields& fields, std::string_view name)
{
    for (const auto& field : fields) {
        if (const auto* const value = std::get_if<T>(&field.value); value && field.name == name) {
            return *value;
        }
    }
    return T{};
}

/// A field's value, for people.
std::string text_of(const Field& field);

enum class Direction { sent, received };

/// Receives the reports of one link. Calls come from the link's thread, with no lock held.
class Listener {
public:
    virtual ~Listener() = default;

    /// Becomes the bus message `serialcam-NAME`.
    virtual void notice(std::string_view /*name*/, const Fields& /*fields*/) {}
    virtual void warn(const Error& /*error*/) {}
    /// The session has given up.
    virtual void failed(const Error& /*error*/) {}
    /// A setting has a new value that the user did not set.
    virtual void changed(std::string_view /*setting*/) {}
    virtual void log(std::string_view /*text*/) {}
    virtual void trace(Direction /*direction*/, ByteView /*bytes*/) {}
};

/// The figures behind the `stats` property.
struct Counters {
    std::atomic<std::uint64_t> pictures;      ///< Fresh pictures delivered.
    std::atomic<std::uint64_t> repeats;       ///< Pictures repeated to keep a fixed rate.
    std::atomic<std::uint64_t> damaged;       ///< Pictures given up on.
    std::atomic<std::uint64_t> retries;       ///< Repeated commands and block reads.
    std::atomic<std::uint64_t> reconnects;    ///< Connections after the first one.
    std::atomic<std::uint64_t> resets;        ///< Resets of the device, whoever asked for them.
    std::atomic<std::uint64_t> flash_writes;  ///< Commands sent that may write its flash.
    std::atomic<std::uint64_t> bytes;         ///< Everything received.
    std::atomic<std::int64_t> useful_ns;      ///< Line time that carried good pictures or commands.
};

}  // namespace serialcam
