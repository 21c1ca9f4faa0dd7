// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Chooses how many bytes of a picture to read at once: many on a clean line, fewer as errors
// appear.

#pragma once

#include <cstddef>

namespace serialcam {

class BlockSizer {
public:
    /// `overhead` is what one more read costs, in byte times.
    [[nodiscard]] std::size_t next(std::size_t overhead) const;
    void record(std::size_t size, bool intact);

private:
    std::size_t ceiling_ = 8192;
    double bytes_ = 0;
    double errors_ = 0;
};

}  // namespace serialcam
