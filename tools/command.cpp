#include "tools/command.hpp"

#include "protocol/owned.hpp"

namespace serialcam::tool {

Arguments::Arguments(std::vector<std::string> words, std::string operands, std::string summary)
    : words_{std::move(words)}, operands_{std::move(operands)}, summary_{std::move(summary)}
{
}

std::vector<std::string> Arguments::parse(std::vector<GOptionEntry> options, std::size_t least,
                                          std::size_t most)
{
    const auto name = "serialcam " + words_.front();
    g_set_prgname(name.c_str());
    const Owned<GOptionContext, g_option_context_free> context{
        g_option_context_new(operands_.c_str())};
    g_option_context_set_summary(context.get(), summary_.c_str());
    options.push_back({});
    g_option_context_add_main_entries(context.get(), options.data(), nullptr);

    std::vector<char*> pointers;
    pointers.reserve(words_.size() + 1);
    for (auto& word : words_) {
        pointers.push_back(word.data());
    }
    int count = static_cast<int>(pointers.size());
    pointers.push_back(nullptr);
    char** rest = pointers.data();
    GError* error = nullptr;
    if (g_option_context_parse(context.get(), &count, &rest, &error) == FALSE) {
        const Owned<GError, g_error_free> owner{error};
        throw Error{Error::Kind::invalid, error->message, ". See '", name, " --help'."};
    }
    std::vector<std::string> operands{rest + 1, rest + count};
    std::erase(operands, "--");
    if (operands.size() < least || operands.size() > most) {
        throw Error{Error::Kind::invalid, "Usage: ", name, " ", operands_};
    }
    return operands;
}

}  // namespace serialcam::tool
