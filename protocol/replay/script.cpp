// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/script.hpp"

#include <algorithm>

namespace serialcam::replay {

using recording::Entry;

Script::Script(std::vector<Entry> entries, std::string file)
    : file_{std::move(file)}, entries_{std::move(entries)}
{
}

Script::Response Script::open(std::size_t at)
{
    next_ = at;
    heard_ = 0;
    return advance();
}

std::optional<std::size_t> Script::next_connection() const
{
    return next_ < entries_.size() && entries_[next_].opens() ? std::optional{next_} : std::nullopt;
}

std::optional<Script::Response> Script::receive(std::uint8_t byte)
{
    if (next_ == entries_.size()) {
        throw end_of_recording(file_);
    }
    const auto& entry = entries_[next_];
    if (entry.opens() || entry.data[heard_] != byte) {
        const auto shown = ByteView{entry.data}.first(std::min<std::size_t>(entry.data.size(), 32));
        const auto instead = entry.opens() ? " where the port was opened again"
                                           : concat(" as byte ", heard_ + 1, " of ", to_hex(shown));
        throw Error{Error::Kind::invalid,
                    concat("The host departs from ", file_, " at line ", entry.line, ": it sent "),
                    to_hex({&byte, 1}), instead,
                    ". Use the element, properties and caps that the recording was made with."};
    }
    return ++heard_ == entry.data.size() ? std::optional{advance()} : std::nullopt;
}

Error end_of_recording(const std::string& file)
{
    return Error{Error::Kind::invalid, "The recording ", file,
                 " has ended, and the host asks for more. Stop sooner, as with num-buffers."};
}

Script::Response Script::advance()
{
    const auto time = entries_.at(next_).time;
    const auto rest = std::span{entries_}.subspan(next_ + 1);
    const auto end = std::ranges::find_if(
        rest, [](const Entry& entry) { return entry.opens() || entry.kind == Entry::Kind::sent; });
    const Response response{time, heard_, {rest.begin(), end}};
    next_ += 1 + response.entries.size();
    heard_ = 0;
    return response;
}

}  // namespace serialcam::replay
