// SPDX-License-Identifier: LGPL-2.1-or-later
//
// /saved: the days and the pictures in a camera's folder. It gives out only files that have a saved
// picture's name, follows no link, and reads the disk off the main loop.

#pragma once

#include "tools/serve/request.hpp"

#include <optional>

namespace serialcam::service {

class SavedPictures {
public:
    explicit SavedPictures(std::optional<std::string> folder) : folder_{std::move(folder)} {}

    /// `route` is "saved", "saved/DAY" or "saved/DAY/PICTURE".
    void serve(const Request& request, const std::string& route);

private:
    std::optional<std::string> folder_;
    int waiting_ = 0;
    Worker worker_;
};

}  // namespace serialcam::service
