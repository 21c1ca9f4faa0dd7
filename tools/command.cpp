// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/command.hpp"

#include "protocol/base/owned.hpp"
#include "tools/probe_cache.hpp"

#include <algorithm>
#include <clocale>
#include <csignal>
#include <cstdio>
#include <set>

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
    std::vector<char**> texts(setting_options_.size());
    std::vector<gboolean> flags(setting_options_.size());
    for (std::size_t i = 0; i < setting_options_.size(); ++i) {
        const auto& entry = setting_options_[i];
        if (entry.type == Setting::Type::boolean) {
            options.push_back({entry.option.c_str(), 0, 0, G_OPTION_ARG_NONE, &flags[i],
                               entry.blurb.c_str(), nullptr});
        } else {
            // As a file name, the value passes without a change of character set.
            options.push_back({entry.option.c_str(), 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &texts[i],
                               entry.blurb.c_str(), entry.placeholder.c_str()});
        }
    }
    char** assignments = nullptr;
    if (takes_set_) {
        options.push_back({"set", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &assignments,
                           "Set a property of the device's element; may be repeated",
                           "NAME=VALUE"});
    }
    if (takes_no_cache_) {
        options.push_back(
            {"no-cache", 0, 0, G_OPTION_ARG_NONE, &no_cache_, no_cache_blurb, nullptr});
    }
    options.push_back({});
    g_option_context_add_main_entries(context.get(), options.data(), nullptr);

    std::set<char*> unsigned_words;
    std::vector<char*> pointers;
    pointers.reserve(words_.size() + 1);
    for (auto& word : words_) {
        // GOption would take a negative operand for an option, so hide its sign until after
        // parsing.
        const bool is_operand = !pointers.empty() && *pointers.back() != '-';
        const bool hidden = is_operand && word.starts_with('-') && parse_integer(word);
        pointers.push_back(hidden ? *unsigned_words.insert(&word[1]).first : word.data());
    }
    int count = static_cast<int>(pointers.size());
    pointers.push_back(nullptr);
    char** rest = pointers.data();
    GError* error = nullptr;
    if (g_option_context_parse(context.get(), &count, &rest, &error) == FALSE) {
        const Owned<GError, g_error_free> owner{error};
        throw Error{Error::Kind::invalid, error->message, ". See '", name, " --help'."};
    }
    for (std::size_t i = 0; i < setting_options_.size(); ++i) {
        auto& entry = setting_options_[i];
        if (const Owned<char*, g_strfreev> given{texts[i]}; given && entry.is_list) {
            entry.given = Owned<char, g_free>{g_strjoinv(",", given.get())}.get();
        } else if (given || flags[i] != FALSE) {
            entry.given = given ? given.get()[g_strv_length(given.get()) - 1] : "true";
        }
    }
    const Owned<char*, g_strfreev> assignments_owner{assignments};
    for (; assignments != nullptr && *assignments != nullptr; ++assignments) {
        const std::string_view word{*assignments};
        const auto equals = word.find('=');
        if (equals == std::string_view::npos) {
            throw Error{Error::Kind::invalid, "'", word, "' has no value. Write --set NAME=VALUE."};
        }
        set_values_.emplace(lower_case(word.substr(0, equals)), word.substr(equals + 1));
    }
    std::vector<std::string> operands;
    for (char* const word : std::span{rest + 1, rest + count}) {
        operands.emplace_back(unsigned_words.contains(word) ? word - 1 : word);
    }
    std::erase(operands, "--");
    if (operands.size() < least || operands.size() > most) {
        throw Error{Error::Kind::invalid, "Usage: ", name, " ", operands_};
    }
    return operands;
}

void Arguments::add_option(const Setting& setting, const std::string& option)
{
    std::string placeholder = setting.type == Setting::Type::integer ? "N" : "";
    for (const auto& choice : setting.choices) {
        placeholder += concat(placeholder.empty() ? "" : "|", choice.name);
    }
    if (setting.type == Setting::Type::text) {
        placeholder = setting.name.ends_with("-dir") ? "FOLDER"
                      : setting.trusted_only         ? "FILE"
                                                     : "TEXT";
    }
    setting_options_.push_back({setting.name, option.empty() ? setting.name : option, setting.blurb,
                                setting.type, placeholder});
}

std::vector<std::string> Arguments::parse_device(std::vector<GOptionEntry> options,
                                                 std::size_t least, std::size_t most)
{
    const auto table = with_link_settings({});
    const Settings link{table};
    for (const auto* const name : {"baud", "timeout", "rs485", "dtr", "rts", "record"}) {
        if (std::ranges::count(setting_options_, name, &SettingOption::setting) == 0) {
            add_option(link.find(name));
        }
    }
    auto operands = parse(std::move(options), least, most);
    if (!operands.empty()) {
        setting_options_.push_back({"device", "", "", Setting::Type::text, "", operands[0]});
    }
    return operands;
}

Query Arguments::values() const
{
    auto values = set_values_;
    for (const auto& entry : setting_options_) {
        if (entry.given) {
            values[entry.setting] = *entry.given;
        }
    }
    return values;
}

void Arguments::apply_to(Settings& settings) const
{
    for (const auto& [name, text] : values()) {
        settings.set_text(name, text);
    }
}

void Arguments::apply_to(Session& session) const
{
    for (const auto& [name, text] : values()) {
        session.set(name, session.settings().find(name).parse(text));
    }
}

std::vector<int> stop_signals()
{
    struct sigaction on_hangup{};
    sigaction(SIGHUP, nullptr, &on_hangup);
    return on_hangup.sa_handler == SIG_IGN ? std::vector{SIGINT, SIGTERM}
                                           : std::vector{SIGINT, SIGTERM, SIGHUP};
}

int run_main(const std::function<int()>& work)
{
    std::setlocale(LC_CTYPE, "");  // NOLINT(concurrency-mt-unsafe): there is one thread so far.
    // A reader that leaves early, or a file size limit, is then an error like any other.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    try {
        const int status = work();
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            throw Error{Error::Kind::internal, "Cannot write to standard output."};
        }
        return status;
    } catch (const Cancelled&) {
        return interrupted;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "serialcam: %s\n", error.what());
        const auto* const ours = dynamic_cast<const Error*>(&error);
        return ours != nullptr && ours->kind() == Error::Kind::invalid ? bad_usage : failure;
    }
}

void WarningPrinter::warn(const Error& error)
{
    has_warned_ = true;
    std::fprintf(stderr, "serialcam: warning: %s\n", error.what());
}

}  // namespace serialcam::tool
