// SPDX-License-Identifier: LGPL-2.1-or-later
//
// Reads text files that a person may have saved in an editor or sent by e-mail, such as wire
// recordings and the server's configuration, whatever their encoding and line ends.

#pragma once

#include <fstream>
#include <optional>
#include <string>

namespace serialcam {

/// Undoes what editors and mail programs do to a text file: UTF-16, a byte-order mark, no-break
/// spaces, and line ends other than LF. Bytes that are not UTF-8 stay as they are.
std::string as_plain_text(std::string_view saved);

/// Reads a large text file in blocks of whole lines, each as as_plain_text() gives it.
class SavedTextFile {
public:
    struct Block {
        std::string text;
        /// Where in the file the next block starts.
        std::size_t end;
    };

    explicit SavedTextFile(const std::string& path);

    /// `offset` is 0, or the `end` of another block. Returns nothing at the end of the file, and
    /// for a file that cannot be read.
    std::optional<Block> block_at(std::size_t offset);

private:
    std::string bytes_at(std::size_t offset, std::size_t count);

    std::ifstream file_;
    /// Empty unless the file is in UTF-16.
    std::string_view byte_order_mark_;
};

}  // namespace serialcam
