// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/replay/recording_file.hpp"

#include "protocol/base/saved_text.hpp"

namespace serialcam::replay {
namespace {

std::filesystem::file_time_type time_of_writing(const std::string& path)
{
    std::error_code ignored;
    return std::filesystem::last_write_time(path, ignored);
}

}  // namespace

RecordingFile::RecordingFile(std::string path)
    : path_{std::move(path)}, written_at_{time_of_writing(path_)}
{
    using Kind = recording::Entry::Kind;
    SavedTextFile text{path_};
    recording::Parser parser{path_};
    std::size_t count = 0;
    std::size_t offset = 0;
    while (const auto block = text.block_at(offset)) {
        const auto block_line = parser.next_line();
        for (auto& entry : parser.read(block->text)) {
            if (entry.opens()) {
                connections_.push_back(
                    {entry.kind == Kind::open, count, offset, block_line, entry.line});
            } else if (entry.kind == Kind::baud_refused) {
                refused_rates_.insert(entry.baud);
            } else if (entry.kind == Kind::received) {
                longest_arrival_ = std::max(longest_arrival_, entry.data.size());
            }
            is_spi_ = count++ == 0 ? entry.opens_spi() : is_spi_;
        }
        offset = block->end;
    }
    parser.finish();
}

bool RecordingFile::has_changed() const
{
    return time_of_writing(path_) != written_at_;
}

void RecordingFile::read(const Connection& from,
                         const std::function<bool(recording::Entry)>& take) const
{
    SavedTextFile text{path_};
    recording::Parser parser{path_};
    parser.resume(from.block_line, from.line);
    for (auto block = text.block_at(from.block_offset); block; block = text.block_at(block->end)) {
        for (auto& entry : parser.read(block->text)) {
            if (!take(std::move(entry))) {
                return;
            }
        }
    }
    parser.finish();
}

}  // namespace serialcam::replay
