// SPDX-License-Identifier: LGPL-2.1-or-later
//
// `serialcam report`: tries a device's pictures and settings, and saves a wire recording with a
// summary, for the user to attach to an issue.

#include "protocol/base/owned.hpp"
#include "tools/console.hpp"
#include "tools/stills.hpp"

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <utility>

namespace serialcam::tool {
namespace {

/// Tries one thing after another on a device, and notes how each went.
class HardwareReport {
public:
    explicit HardwareReport(Console& console) : console_{console} {}

    void run(const Query& values, const std::stop_token& stop)
    {
        note("gst-serialcam", SERIALCAM_VERSION);
        Probe probe{values, steady_clock(), console_, stop};
        ProbeResult result;
        if (!run_step("Probe",
                      [&] { return (result = probe.connect(probe.identify())).type->element; })) {
            return;
        }
        note("Baud", result.baud != 0 ? concat(result.baud) : "set in the gateway");
        for (const auto& field : result.info) {
            note("  " + field.name, text_of(field));
        }
        for (const auto& setting : result.type->settings) {
            if (setting.stores_size) {
                probe.context().settings.set(setting.name, false);
            }
        }
        if (result.formats.empty()) {
            run_step("Reading its state", [&] { return watch(probe); });
        } else {
            try_camera(probe, result);
        }
        const auto& counters = probe.context().counters;
        note("Retries", concat(counters.retries.load()));
        note("Remedies", probe.context().remedies.text());
        note("Round trip",
             concat(to_milliseconds(probe.context().channel.timing().round_trip()), " ms"));
    }

    [[nodiscard]] const std::string& summary() const { return summary_; }
    [[nodiscard]] bool has_failure() const { return has_failure_; }

private:
    void note(const std::string& what, const std::string& outcome)
    {
        const auto line =
            concat(what, ": ", outcome.empty() ? "none" : printable(as_bytes(outcome)), "\n");
        console_.clear();
        std::fputs(line.c_str(), stdout);
        std::fflush(stdout);
        summary_ += "# " + line;
    }

    bool run_step(const std::string& what, const std::function<std::string()>& step)
    {
        try {
            console_.begin(what);
            note(what, step());
            return true;
        } catch (const Error& error) {
            // An error such as a missing port says nothing about a device, so it ends the command.
            if (what == "Probe" && error.kind() != Error::Kind::silent &&
                error.kind() != Error::Kind::wrong_device && error.kind() != Error::Kind::damaged) {
                throw;
            }
            const bool is_refusal =
                error.kind() == Error::Kind::refused || error.kind() == Error::Kind::format;
            has_failure_ = has_failure_ || !is_refusal;
            note(what, concat(is_refusal ? "refused. " : "FAILED. ", error.what()));
            return false;
        }
    }

    /// Only reads the state for 3 s, since any command would disturb a DC190 that is in use.
    static std::string watch(Probe& probe)
    {
        for (const auto end = steady_clock().now() + 3s; steady_clock().now() < end;) {
            probe.driver().idle(end, {});
        }
        return concat(probe.context().counters.bytes.load(), " bytes of answers");
    }

    bool try_picture(Probe& probe, const std::string& what, const Format& format)
    {
        return run_step(what, [&] {
            const auto start = steady_clock().now();
            const auto picture =
                take(prepare(probe, format), probe.context().settings, snapshot_tries).value();
            const bool is_repeat = std::exchange(last_picture_, picture.data) == picture.data;
            return concat(picture.format.size_name(), ", ", picture.data.size(), " bytes in ",
                          to_milliseconds(steady_clock().now() - start), " ms",
                          is_repeat ? ", the same bytes as the last" : "");
        });
    }

    void try_camera(Probe& probe, const ProbeResult& result)
    {
        const auto first = result.formats.front();
        if (!try_picture(probe, "Picture 1", first) || !try_picture(probe, "Picture 2", first)) {
            return;
        }
        // Each is sent at the value that units start with, so nothing changes.
        for (const auto& setting : result.type->settings) {
            const bool is_numbered = setting.name.find_first_of("0123456789") != std::string::npos;
            if (setting.scope != Setting::Scope::device || is_numbered ||
                !setting.turns_off.empty()) {
                continue;
            }
            run_step(setting.name, [&]() -> std::string {
                if (result.type->lacks(result.info, setting)) {
                    return "not on this unit";
                }
                if (setting.writes_flash || setting.trusted_only) {
                    return "not tried, since it may write flash";
                }
                probe.context().settings.set(setting.name, setting.initial_value());
                probe.driver().apply(setting, setting.initial_value());
                probe.driver().commit();
                return "taken";
            });
        }
    }

    Console& console_;
    std::string summary_;
    Bytes last_picture_;
    bool has_failure_ = false;
};

std::string unused_name()
{
    std::string name = "serialcam-report.txt";
    for (int number = 2; std::filesystem::exists(name); ++number) {
        name = concat("serialcam-report-", number, ".txt");
    }
    return name;
}

}  // namespace

int report(Arguments& arguments, const std::stop_token& stop)
{
    arguments.add_option(setting_named("address"));
    const auto operands = arguments.parse_device({}, 1, 2);
    auto values = arguments.values();
    const auto& path =
        values.emplace("record", operands.size() > 1 ? operands[1] : unused_name()).first->second;

    Console console;
    HardwareReport hardware_report{console};
    hardware_report.run(values, stop);
    if (!(std::ofstream{path, std::ios::app} << "\n# Hardware report\n"
                                             << hardware_report.summary() << std::flush)) {
        throw Error{Error::Kind::internal, "Cannot add the summary to ", path, "."};
    }
    std::printf("\nSaved %s. It contains the pictures that were taken, so mind what the camera saw "
                "before you share it.\n",
                path.c_str());
    return hardware_report.has_failure() ? failure : success;
}

}  // namespace serialcam::tool
