// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Finds line damage in a JPEG by reading every Huffman code of its scan, which is the compressed
// picture data. The check is stricter than libjpeg's.

#pragma once

#include "protocol/base/bytes.hpp"

namespace serialcam {

enum class ScanVerdict {
    whole,
    damaged,
    /// Progressive, arithmetic, in several scans, or with no Huffman tables of its own.
    other_coding,
};

/// Reads every code of a sequential JPEG that walk_jpeg() has found an end to. It is whole if each
/// block comes from its own data, the restart markers are all in their places, and nothing is left
/// over but a few bytes of padding.
///
/// libjpeg cannot tell this: it reads ahead by up to eight bytes, and passes over codes that are
/// in no table, and runs that leave their block, without a warning.
ScanVerdict check_scan(ByteView jpeg);

}  // namespace serialcam
