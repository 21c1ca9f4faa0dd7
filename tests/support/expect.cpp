// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tests/support/expect.hpp"

namespace serialcam::test {

Bytes hex(std::string_view text)
{
    Bytes bytes;
    for (const auto& pair : split(text, ' ')) {
        bytes.push_back(byte_of(parse_integer("0x" + pair).value()));
    }
    return bytes;
}

std::string with_quirks(const std::string& model)
{
    return contains(model, "quirks=")
               ? model
               : concat(model, contains(model, "?") ? "&" : "?", "quirks=all");
}

testing::AssertionResult contains(const std::string& text, const std::string& part)
{
    return testing::AssertionResult{text.find(part) != std::string::npos} << "looked for '" << part
                                                                          << "' in: " << text;
}

Error error_of(const std::function<void()>& action)
{
    try {
        action();
    } catch (const Error& error) {
        return error;
    }
    ADD_FAILURE() << "No error was thrown.";
    return Error{Error::Kind::internal, "no error"};
}

}  // namespace serialcam::test
