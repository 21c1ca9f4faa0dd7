// SPDX-License-Identifier: LGPL-2.1-or-later
//
// GET and PUT of /settings: describes a camera's settings as JSON, checks a requested change,
// applies it, and undoes it if the device refuses any part.

#pragma once

#include "tools/serve/camera_pipeline.hpp"
#include "tools/serve/http_error.hpp"
#include "tools/serve/json.hpp"

#include <deque>

namespace serialcam::serve {

class CameraControls {
public:
    using Callback = std::function<void(const std::optional<HttpError>&)>;

    explicit CameraControls(CameraPipeline& pipeline) : pipeline_{pipeline} {}

    /// The settings that a request may change, by name, with type, range, description and value.
    [[nodiscard]] Json describe() const;
    /// Takes a JSON object of names and values, and calls `done` once the device was sent them. If
    /// one is refused, here or by the device, none is changed.
    void change(std::string_view json, Callback done);

private:
    struct Change {
        std::vector<std::pair<const Setting*, Value>> values;
        std::optional<Format> size;
        Callback done;
    };

    /// Why a request may not change `setting`, or nothing. `info` is the `camera-info`.
    [[nodiscard]] std::optional<HttpError> access_error(const Setting& setting,
                                                        const Fields& info) const;
    /// Throws HttpError.
    [[nodiscard]] Change parse_change(std::string_view json) const;
    void apply_first_change();
    /// Runs `next` on the main loop, once the element has sent the device all that was set.
    void after_sent(const std::function<void()>& next);
    /// Answers the first change, and starts the next.
    void finish(const std::optional<HttpError>& error);

    CameraPipeline& pipeline_;
    /// Only the first is being applied, so that a refusal from the device must belong to it.
    std::deque<Change> changes_;
    std::jthread wait_thread_;
};

}  // namespace serialcam::serve
