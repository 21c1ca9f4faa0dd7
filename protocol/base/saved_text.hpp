// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <string>

namespace serialcam {

/// Undoes what editors and mail programs do to a text file: UTF-16, a byte-order mark, no-break
/// spaces, and line ends other than LF. Bytes that are not UTF-8 stay as they are.
std::string as_plain_text(std::string_view saved);

}  // namespace serialcam
