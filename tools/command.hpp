// SPDX-License-Identifier: LGPL-2.1-or-later
//
// What the subcommands of `serialcam` share: option parsing, exit codes and error output. It also
// declares each subcommand.

#pragma once

#include "protocol/link/device_string.hpp"
#include "protocol/session/session.hpp"

#include <glib.h>
#include <stop_token>

namespace serialcam::tool {

enum ExitCode { success = 0, failure = 1, bad_usage = 2, interrupted = 130 };

/// A subcommand's command line, from its own name on.
class Arguments {
public:
    Arguments(std::vector<std::string> words, std::string operands, std::string summary);

    /// Fills in `options` and returns what is left, of which there must be `least` to `most`.
    /// Answers --help and exits. Throws Error::Kind::invalid.
    std::vector<std::string> parse(std::vector<GOptionEntry> options, std::size_t least,
                                   std::size_t most);

    /// Adds an option that sets a setting. It has the setting's name, unless `option` is given.
    void add_option(const Setting& setting, const std::string& option = {});
    /// Lets the option that was added last be repeated. Its values are joined with commas.
    void allow_repeats() { setting_options_.back().is_list = true; }
    /// Says what --help calls the value of the option that was added last.
    void name_value(const std::string& name) { setting_options_.back().placeholder = name; }
    /// Adds --set NAME=VALUE, for any setting.
    void add_set_option() { takes_set_ = true; }
    /// Adds --no-cache, for a command that probes.
    void add_no_cache_option() { takes_no_cache_ = true; }
    [[nodiscard]] bool uses_cache() const { return no_cache_ == FALSE; }
    /// parse() for a command whose first operand is a device. It adds --baud, --timeout, --rs485,
    /// --dtr, --rts and --record, where they are not added already.
    std::vector<std::string> parse_device(std::vector<GOptionEntry> options, std::size_t least,
                                          std::size_t most);
    /// The device and the settings given as options, by the settings' names.
    [[nodiscard]] Query values() const;
    /// These hand values() over. They throw Error::Kind::invalid.
    void apply_to(Settings& settings) const;
    void apply_to(Session& session) const;

private:
    struct SettingOption {
        std::string setting;
        std::string option;
        std::string blurb;
        Setting::Type type;
        /// What --help calls its value.
        std::string placeholder{};
        std::optional<std::string> given{};
        bool is_list = false;
    };

    std::vector<std::string> words_;
    std::string operands_;
    std::string summary_;
    std::vector<SettingOption> setting_options_;
    bool takes_set_ = false;
    bool takes_no_cache_ = false;
    gboolean no_cache_ = FALSE;
    Query set_values_;
};

/// Prints a device's warnings on standard error.
class WarningPrinter : public Listener {
public:
    void warn(const Error& error) override;

    [[nodiscard]] bool has_warned() const { return has_warned_; }

private:
    std::atomic<bool> has_warned_ = false;
};

/// The signals that end a command in good order. SIGHUP is left out if it is ignored, as under
/// nohup.
std::vector<int> stop_signals();

/// Runs a program's work, prints what it throws, and returns the exit code.
int run_main(const std::function<int()>& work);

inline constexpr const char* capture_summary =
    "Save a camera's pictures in a folder, by the clock or on motion";
inline constexpr const char* serve_summary = "Serve a camera to browsers and over RTSP";

/// Subcommands. `stop` is requested on Ctrl-C or SIGTERM.
int dc190(Arguments& arguments, const std::stop_token& stop);
int download(Arguments& arguments, const std::stop_token& stop);
int probe(Arguments& arguments, const std::stop_token& stop);
int provision(Arguments& arguments, const std::stop_token& stop);
int report(Arguments& arguments, const std::stop_token& stop);
int snapshot(Arguments& arguments, const std::stop_token& stop);
int simulate(Arguments& arguments, const std::stop_token& stop);

}  // namespace serialcam::tool
