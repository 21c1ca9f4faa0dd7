// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The options of the job that looks after a camera: where and when it saves, and which programs it
// runs. They are flags, keys of one camera, or keys at the top of a configuration file.

#pragma once

#include "protocol/driver/settings.hpp"
#include "tools/camera/config_value.hpp"
#include "tools/camera/quantities.hpp"

namespace serialcam::service {

struct JobOptions {
    /// These three are absolute paths.
    std::optional<std::string> folder{};
    std::optional<std::string> event_program{};
    std::optional<std::string> power_program{};
    std::optional<Duration> every{};
    std::optional<Retention> keep{};
    std::optional<std::int64_t> count{};

    /// Returns false if `option` is not one of job_options(). Throws Error::Kind::invalid.
    bool set(const ConfigValue& option);
    /// Takes from `defaults` what is not given here.
    void fill_from(const JobOptions& defaults);
    /// Throws Error::Kind::invalid if an option is given that needs a folder.
    void refuse_saving_options(std::string_view owner) const;
    [[nodiscard]] bool saves_each_picture() const { return folder && !every; }
};

/// The label of each is what --help calls its value.
const SettingsTable& job_options();

}  // namespace serialcam::service
