// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Makes a wire recording for the `record` property: a Link that wraps another one, and writes all
// that passes over it to a file.

#pragma once

#include "protocol/link/link.hpp"

namespace serialcam {

/// Records `link`, which leads to `device`, in the file at `path`.
///
/// A recording that this process made earlier is continued, so that it spans reconnections. Any
/// other file that is not empty is left alone, and Error::Kind::invalid is thrown.
std::unique_ptr<Link> record(std::unique_ptr<Link> link, const std::string& device,
                             const std::string& path, Clock& clock);

}  // namespace serialcam
