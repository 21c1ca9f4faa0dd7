// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/base/error.hpp"
#include "protocol/replay/script.hpp"
#include "tests/fuzz/require.hpp"

using namespace serialcam;
using fuzz::require;

namespace {

std::string written(const std::vector<recording::Entry>& entries)
{
    auto text = recording::first_line();
    for (const auto& entry : entries) {
        text += to_line(entry);
    }
    return text;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    std::optional<replay::Script> script;
    try {
        script.emplace(recording::parse(as_text({data, size}), "input"), "input");
    } catch (const Error& error) {
        require(error.kind() == Error::Kind::invalid, "a bad file is the user's to mend");
        return 0;
    }
    const auto& entries = script->entries();
    require(recording::parse(written(entries), "copy").size() == entries.size(),
            "what was read can be written and read again");

    // A host that does as the recording says is led through all of it.
    std::size_t played = 0;
    for (std::size_t at = 0; at < entries.size(); ++at) {
        if (entries[at].opens()) {
            require(at == 0 || script->next_connection() == at, "connections come in order");
            played += 1 + script->open(at).entries.size();
        } else if (entries[at].kind == recording::Entry::Kind::sent) {
            for (const auto byte : entries[at].data) {
                const auto response = script->receive(byte);
                played += response ? 1 + response->entries.size() : 0;
            }
        }
    }
    require(played == entries.size(), "each entry is played once");
    return 0;
}
