// SPDX-License-Identifier: LGPL-2.1-or-later
//
// GET and PUT of /settings: describes a camera's settings as JSON, checks a requested change,
// applies it, and undoes it if the device refuses any part. It has SavedSettings keep each change,
// and restores those at the next start.

#pragma once

#include "tools/serve/device_queue.hpp"
#include "tools/serve/saved_settings.hpp"
#include "tools/serve/setting_json.hpp"

namespace serialcam::service {

class CameraControls {
public:
    /// Throws what SavedSettings throws.
    CameraControls(CameraPipeline& pipeline, DeviceQueue& queue, const std::string& state_dir)
        : pipeline_{pipeline}, queue_{queue}, saved_{state_dir, pipeline.config()}
    {
    }

    /// The settings that a request may change, by name, with type, range, description and value.
    [[nodiscard]] Json describe() const;
    /// Takes a JSON object of names and values, and calls `done` once the device was sent them. If
    /// one is refused, here or by the device, none is changed.
    void change(std::string_view json, const DeviceQueue::Callback& done);
    /// Call it when the element has been made and configured, before it starts.
    void restore();
    [[nodiscard]] bool keeps_changes() const { return saved_.works(); }

private:
    struct Change {
        std::vector<GivenValue> values;
        std::optional<Format> size;

        /// Setting some values turns a boolean off. This puts those first, so that the boolean ends
        /// up as the change says if it names that too.
        void sort();
    };

    /// Why a request may not change `setting` on this unit, or nothing. `info` is the
    /// `camera-info`.
    [[nodiscard]] std::optional<HttpError> access_error(const Setting& setting,
                                                        const Fields& info) const;
    [[nodiscard]] std::vector<Format> sizes() const;
    /// These two throw HttpError or Error.
    [[nodiscard]] std::optional<Format> parse_size_change(JsonNode* node) const;
    [[nodiscard]] Change parse_change(std::string_view json) const;
    /// These two run as a job of the queue. send() returns the values that are then in force.
    Query send(const Change& change);
    void apply(const Change& change);

    CameraPipeline& pipeline_;
    DeviceQueue& queue_;
    SavedSettings saved_;
};

}  // namespace serialcam::service
