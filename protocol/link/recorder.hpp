// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// Saves all that passes over `link`, which leads to `device`, in the file at `path`.
///
/// A recording that this process made earlier is continued, so that it spans reconnections. Any
/// other file with something in it is left alone, with Error::Kind::invalid.
std::unique_ptr<Link> record(std::unique_ptr<Link> link, const std::string& device,
                             const std::string& path, Clock& clock);

}  // namespace serialcam
