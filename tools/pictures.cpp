// SPDX-License-Identifier: LGPL-2.1-or-later
//
// The subcommands that save pictures: `serialcam snapshot` takes one with any camera, and
// `serialcam download` fetches those that are stored in a Dimera.

#include "protocol/base/owned.hpp"
#include "protocol/image/convert.hpp"
#include "tools/console.hpp"
#include "tools/destination.hpp"
#include "tools/probe_cache.hpp"
#include "tools/stills.hpp"

#include <cstdio>
#include <filesystem>
#include <unistd.h>

namespace serialcam::tool {
namespace {

/// The options that both commands take.
struct Options {
    std::vector<std::string> operands;
    Query values;
    bool force;
};

Options read_options(Arguments& arguments, std::vector<GOptionEntry> own, std::size_t least)
{
    gboolean force = FALSE;
    own.push_back({"force", 'f', 0, G_OPTION_ARG_NONE, &force, "Replace existing files", nullptr});
    arguments.add_set_option();
    arguments.add_option(setting_named("max-baud"));
    auto operands = arguments.parse_device(std::move(own), least, 2);
    return {std::move(operands), arguments.values(), force != FALSE};
}

Bytes as_jpeg(const Picture& picture, Probe& probe, const ProbeResult& camera)
{
    auto jpeg = picture.format.encoding == Encoding::jpeg ? picture.data : to_jpeg(picture);
    const auto& settings = probe.context().settings;
    if (!settings.flag("exif")) {
        return jpeg;
    }
    const auto age = probe.context().clock.now() - picture.exposed_at;
    return with_exif(jpeg, camera.type->exif_tags(camera.info, settings, unix_now() - age));
}

void save(const Destination& destination, const std::string& path, const Format& format,
          ByteView bytes)
{
    destination.save(bytes);
    std::printf("%s: %s, %zu bytes\n", path.c_str(), format.size_name().c_str(), bytes.size());
    std::fflush(stdout);
}

/// The camera's first format, of `size` if one is given.
Format choose_format(const ProbeResult& camera, const char* size, const std::string& device)
{
    for (const auto& format : camera.formats) {
        if (size == nullptr || format.size_name() == lower_case(trimmed(size))) {
            return format;
        }
    }
    throw Error{Error::Kind::invalid, concat(device, " has no size '", size != nullptr ? size : "",
                                             "'. It offers ", listing(sizes_of(camera)), ".")};
}

std::string stored_path(const std::filesystem::path& folder, bool thumbnail, int number,
                        std::string_view extension = ".jpg")
{
    return folder /
           concat(thumbnail ? "thumbnail-" : "picture-", zero_padded(number, 3), extension);
}

/// `picture` has one byte for each pixel.
Bytes as_pgm(const Picture& picture)
{
    const auto head = concat("P5\n", picture.format.width, " ", picture.format.height, "\n255\n");
    Bytes file{head.begin(), head.end()};
    append(file, picture.data);
    return file;
}

}  // namespace

int snapshot(Arguments& arguments, const std::stop_token& stop)
{
    char* size_option = nullptr;
    char* type_option = nullptr;
    arguments.add_option(setting_named("address"));
    arguments.add_no_cache_option();
    const auto options =
        read_options(arguments,
                     {{"size", 0, 0, G_OPTION_ARG_STRING, &size_option,
                       "Picture size (default: the one that the camera has)", "WIDTHxHEIGHT"},
                      {"type", 0, 0, G_OPTION_ARG_STRING, &type_option,
                       "Skip the probe: the camera is of this type, as probe names it", "TYPE"}},
                     2);
    const Owned<char, g_free> size{size_option};
    const Owned<char, g_free> type_name{type_option};
    const auto& path = options.operands[1];
    std::optional<Destination> destination;
    if (path != "-") {
        destination.emplace(path, options.force);
    } else if (isatty(STDOUT_FILENO) != 0) {
        throw Error{Error::Kind::invalid, "A JPEG would garble the terminal. Name a file."};
    }

    Console console;
    Probe probe{options.values, steady_clock(), console, stop};
    const auto& type =
        type_name ? device_type_named(type_name.get()) : identify(probe, arguments.uses_cache());
    const auto found = probe.connect(type, type.snapshot_settings(size ? size.get() : ""));
    const auto& device = probe.context().channel.name();
    if (found.formats.empty()) {
        throw Error{Error::Kind::wrong_device, device,
                    " is a DC190, whose pictures come by its video cable. 'serialcam dc190' "
                    "controls it."};
    }
    const auto format = choose_format(found, size.get(), device);
    auto& camera = prepare(probe, format);
    console.begin(path);
    auto picture = take(camera, probe.context().settings, snapshot_tries,
                        size ? std::optional{format} : std::nullopt);
    console.clear();
    if (!picture) {
        return failure;  // The driver has said that none is stored.
    }
    const auto jpeg = as_jpeg(*picture, probe, found);
    if (destination) {
        save(*destination, path, picture->format, jpeg);
    } else {
        std::fwrite(jpeg.data(), 1, jpeg.size(), stdout);
    }
    return success;
}

int download(Arguments& arguments, const std::stop_token& stop)
{
    const auto& type = device_type_named("legacycam");
    gboolean thumbnail_option = FALSE;
    gboolean saves_raw = FALSE;
    arguments.add_option(Settings{type.settings}.find("first-picture"));
    const auto options =
        read_options(arguments,
                     {{"thumbnails", 0, 0, G_OPTION_ARG_NONE, &thumbnail_option,
                       "Save the small previews instead", nullptr},
                      {"raw", 0, 0, G_OPTION_ARG_NONE, &saves_raw,
                       "Also save the sensor's untouched mosaic, as PGM", nullptr}},
                     1);
    const bool thumbnails = thumbnail_option != FALSE;
    const std::filesystem::path folder = options.operands.size() > 1 ? options.operands[1] : "";
    if (options.values.contains("mode")) {
        throw Error{Error::Kind::invalid, "download chooses the mode itself. See --thumbnails."};
    }

    Console console;
    Probe probe{options.values, steady_clock(), console, stop};
    const auto found = probe.connect(type, {{"mode", thumbnails ? "thumbnails" : "stored"}});
    const auto& settings = probe.context().settings;
    const int first = settings.number("first-picture");
    const int count = value_of<int>(found.info, "picture-count");
    if (count == 0) {
        return success;  // The driver has said so.
    }
    if (std::error_code error;
        !folder.empty() && !std::filesystem::create_directories(folder, error) && error) {
        throw Error{Error::Kind::internal, "Cannot make the folder ",
                    folder.string(),       ": ",
                    error.message(),       "."};
    }
    // A file of the same name may be an older picture, so it is neither skipped nor replaced.
    std::vector<Destination> destinations;
    std::vector<Destination> raw_destinations;
    for (int number = first; number < count; ++number) {
        destinations.emplace_back(stored_path(folder, thumbnails, number), options.force);
        if (saves_raw != FALSE) {
            raw_destinations.emplace_back(stored_path(folder, thumbnails, number, ".pgm"),
                                          options.force);
        }
    }

    auto& camera = prepare(probe, found.formats.front());
    for (int number = first; number < count; ++number) {
        const auto path = stored_path(folder, thumbnails, number);
        try {
            console.begin(concat(path, " (", number - first + 1, " of ", count - first, ")"));
            auto picture = take(camera, settings, 1);
            console.clear();
            if (!picture) {
                break;
            }
            if (saves_raw != FALSE) {
                save(raw_destinations.at(number - first),
                     stored_path(folder, thumbnails, number, ".pgm"), picture->format,
                     as_pgm(*picture));
            }
            save(destinations.at(number - first), path, picture->format,
                 as_jpeg(*picture, probe, found));
        } catch (const Cancelled&) {
            console.clear();
            std::fprintf(stderr, "serialcam: --first-picture %d goes on from here.\n", number);
            throw;
        }
    }
    return success;
}

}  // namespace serialcam::tool
