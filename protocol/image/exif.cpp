// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/image/exif.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/image/jpeg.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ctime>
#include <libexif/exif-data.h>

namespace serialcam {
namespace {

using ExifPtr = Owned<ExifData, exif_data_unref>;

constexpr std::string_view exif_signature{"Exif\0\0", 6};
/// A segment's marker and length come before its body. The length counts itself.
constexpr std::size_t segment_head_size = 4;
constexpr std::size_t largest_segment_body = 0xFFFF - 2;

bool has_tag(const ExifPtr& exif, ExifIfd directory, ExifTag tag)
{
    return exif_content_get_entry(exif->ifd[directory], tag) != nullptr;
}

/// Does nothing if the tag is there already. `value` is in the byte order of `exif`.
void add_tag(const ExifPtr& exif, ExifIfd directory, ExifTag tag, ExifFormat format, ByteView value)
{
    const Owned<ExifMem, exif_mem_unref> memory{exif_mem_new_default()};
    const Owned<ExifEntry, exif_entry_unref> entry{exif_entry_new_mem(memory.get())};
    entry->tag = tag;
    entry->format = format;
    entry->size = value.size();
    entry->components = value.size() / exif_format_get_size(format);
    entry->data = static_cast<unsigned char*>(exif_mem_alloc(memory.get(), entry->size));
    std::ranges::copy(value, entry->data);
    if (!has_tag(exif, directory, tag)) {
        exif_content_add_entry(exif->ifd[directory], entry.get());
    }
}

void add_text_tag(const ExifPtr& exif, ExifIfd directory, ExifTag tag, const std::string& text)
{
    add_tag(exif, directory, tag, EXIF_FORMAT_ASCII, as_bytes(text + '\0'));
}

/// A tag that the standard requires, with libexif's usual value.
void add_required_tag(const ExifPtr& exif, ExifIfd directory, ExifTag tag)
{
    if (!has_tag(exif, directory, tag)) {
        const Owned<ExifEntry, exif_entry_unref> entry{exif_entry_new()};
        entry->tag = tag;
        exif_content_add_entry(exif->ifd[directory], entry.get());
        exif_entry_initialize(entry.get(), tag);
    }
}

void add_required_tags(const ExifPtr& exif, const JpegHeader& header)
{
    for (const auto tag : {EXIF_TAG_X_RESOLUTION, EXIF_TAG_Y_RESOLUTION, EXIF_TAG_RESOLUTION_UNIT,
                           EXIF_TAG_YCBCR_POSITIONING}) {
        add_required_tag(exif, EXIF_IFD_0, tag);
    }
    add_required_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_FLASH_PIX_VERSION);
    // The offset from UTC came with version 2.31.
    add_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_EXIF_VERSION, EXIF_FORMAT_UNDEFINED, as_bytes("0231"));
    add_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_COMPONENTS_CONFIGURATION, EXIF_FORMAT_UNDEFINED,
            header.components == 1 ? Bytes{1, 0, 0, 0}
            : header.is_rgb        ? Bytes{4, 5, 6, 0}
                                   : Bytes{1, 2, 3, 0});
    constexpr int srgb = 1;
    for (const auto& [tag, number] : {std::pair{EXIF_TAG_COLOR_SPACE, srgb},
                                      {EXIF_TAG_PIXEL_X_DIMENSION, header.width},
                                      {EXIF_TAG_PIXEL_Y_DIMENSION, header.height}}) {
        std::array<std::uint8_t, 2> value{};
        exif_set_short(value.data(), exif_data_get_byte_order(exif.get()), number);
        add_tag(exif, EXIF_IFD_EXIF, tag, EXIF_FORMAT_SHORT, value);
    }
}

void add_time_tags(const ExifPtr& exif, Duration unix_time)
{
    // A board's own time must not get our fraction and offset.
    if (has_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_DATE_TIME_ORIGINAL)) {
        return;
    }
    const auto whole = std::chrono::floor<std::chrono::seconds>(unix_time);
    const std::time_t seconds = whole.count();
    std::tm local{};
    localtime_r(&seconds, &local);
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y:%m:%d %H:%M:%S", &local);
    add_text_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_DATE_TIME_ORIGINAL, text.data());
    std::strftime(text.data(), text.size(), "%z", &local);
    add_text_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_OFFSET_TIME_ORIGINAL,
                 std::string{text.data()}.insert(3, ":"));
    add_text_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_SUB_SEC_TIME_ORIGINAL,
                 zero_padded((unix_time - whole) / 1ms, 3));
}

/// Reads the body of an EXIF segment. Returns null if a rewrite would lose something: libexif finds
/// no tag in it, or it has a maker note, or a thumbnail that no tag points to.
ExifPtr read_exif(ByteView body)
{
    ExifPtr exif{exif_data_new()};
    exif_data_unset_option(exif.get(), EXIF_DATA_OPTION_IGNORE_UNKNOWN_TAGS);
    exif_data_unset_option(exif.get(), EXIF_DATA_OPTION_FOLLOW_SPECIFICATION);
    exif_data_set_option(exif.get(), EXIF_DATA_OPTION_DONT_CHANGE_MAKER_NOTE);
    exif_data_load_data(exif.get(), body.data(), body.size());
    const bool has_tags = exif->ifd[EXIF_IFD_0]->count + exif->ifd[EXIF_IFD_EXIF]->count > 0;
    const bool has_thumbnail =
        find(body, Bytes{0xFF, jpeg_marker::start_of_image, 0xFF}).has_value();
    // A maker note holds offsets, which would be wrong once it has moved.
    const bool is_whole = (exif->size > 0 || (has_tags && !has_thumbnail)) &&
                          !has_tag(exif, EXIF_IFD_EXIF, EXIF_TAG_MAKER_NOTE);
    return is_whole ? std::move(exif) : nullptr;
}

}  // namespace

Bytes with_exif(ByteView jpeg, const ExifTags& tags)
{
    const auto header = walk_jpeg(jpeg).header;
    const auto segments = segments_of(jpeg);
    const auto own = std::ranges::find_if(segments, [](const JpegSegment& segment) {
        return segment.marker == jpeg_marker::exif &&
               starts_with(segment.body, as_bytes(exif_signature));
    });
    const auto exif = own != segments.end() ? read_exif(own->body) : ExifPtr{exif_data_new()};
    if (!header || !exif) {
        return {jpeg.begin(), jpeg.end()};
    }
    add_required_tags(exif, *header);
    if (tags.unix_time) {
        add_time_tags(exif, *tags.unix_time);
    }
    add_text_tag(exif, EXIF_IFD_0, EXIF_TAG_MAKE, tags.make);
    add_text_tag(exif, EXIF_IFD_0, EXIF_TAG_MODEL, tags.model);
    unsigned char* body = nullptr;
    unsigned size = 0;
    exif_data_save_data(exif.get(), &body, &size);
    const Owned<unsigned char, std::free> body_owner{body};
    if (size == 0 || size > largest_segment_body) {
        return {jpeg.begin(), jpeg.end()};
    }

    // The new segment replaces the bytes from `from` to `to`. Only a JFIF segment may come first.
    const auto end_of = [&](const JpegSegment& segment) -> std::size_t {
        return segment.body.data() + segment.body.size() - jpeg.data();
    };
    const std::size_t to = own != segments.end()                          ? end_of(*own)
                           : segments.front().marker == jpeg_marker::jfif ? end_of(segments.front())
                                                                          : 2;
    const auto from = own != segments.end() ? to - own->body.size() - segment_head_size : to;
    Bytes result;
    result.reserve(jpeg.size() + segment_head_size + size);
    append(result, jpeg.first(from));
    append(result, Bytes{0xFF, jpeg_marker::exif, byte_of(size + 2, 1), byte_of(size + 2)});
    append(result, {body, size});
    append(result, jpeg.subspan(to));
    return result;
}

}  // namespace serialcam
