// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/saved_pictures.hpp"

#include "tools/capture/layout.hpp"
#include "tools/serve/json.hpp"

#include <algorithm>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace serialcam::service {
namespace {

constexpr int max_waiting_reads = 64;
/// No camera's picture is this large.
constexpr off_t max_picture_size = 64'000'000;

struct Answer {
    const char* type = "application/json";
    std::string body{};
    std::optional<HttpError> error{};
};

Answer not_saved()
{
    return {.error = HttpError{SOUP_STATUS_NOT_FOUND,
                               "No such day or picture is saved. /saved lists the days."}};
}

template <typename Item>
Answer list_of(const std::string& field, const std::vector<Item>& items, std::string (*name)(Item))
{
    std::vector<std::string> names(items.size());
    std::ranges::transform(items, names.begin(), name);
    return {.body = Json{}.add(field, names).text()};
}

Answer read_picture(const Descriptor& day, const std::string& name)
{
    // Without O_NONBLOCK, a named pipe would hold us for ever.
    const Descriptor file{
        openat(day.get(), name.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)};
    struct stat status{};
    if (!file || fstat(file.get(), &status) != 0 || !S_ISREG(status.st_mode) ||
        status.st_size > max_picture_size) {
        return not_saved();
    }
    std::string jpeg(status.st_size, '\0');
    return read(file.get(), jpeg.data(), jpeg.size()) == status.st_size
               ? Answer{"image/jpeg", std::move(jpeg)}
               : not_saved();
}

Answer read_saved(const std::string& path, const std::vector<std::string>& parts)
{
    const auto folder = open_folder(path);
    if (!folder) {
        return {.error =
                    HttpError{SOUP_STATUS_SERVICE_UNAVAILABLE,
                              concat("Cannot read the saved pictures: ", system_message(), ".")}};
    }
    if (parts.size() == 1) {
        return list_of("days", days_in(folder), day_name);
    }
    const auto day = parse_day_name(parts[1]);
    const auto inside = day ? open_day(folder, *day) : Descriptor{};
    if (!day || !inside || parts.size() > 3) {
        return not_saved();
    }
    if (parts.size() == 2) {
        return list_of("pictures", pictures_in(folder, *day), picture_name);
    }
    return parse_picture_name(parts[2]) ? read_picture(inside, parts[2]) : not_saved();
}

}  // namespace

void SavedPictures::serve(const Request& request, const std::string& route)
{
    if (!folder_) {
        request.respond_with_error(
            {SOUP_STATUS_NOT_FOUND, "This camera's pictures are not saved. See --save."});
        return;
    }
    if (waiting_ == max_waiting_reads) {
        request.respond_with_error(
            {too_many_requests, "Too many requests are waiting for the disk."});
        return;
    }
    ++waiting_;
    auto parts = split(route, '/');
    if (parts.back().empty()) {
        parts.pop_back();
    }
    const auto answer = std::make_shared<Answer>(not_saved());
    worker_.post([answer, path = *folder_, parts] { *answer = read_saved(path, parts); },
                 [this, answer, request] {
                     --waiting_;
                     if (answer->error) {
                         request.respond_with_error(*answer->error);
                     } else {
                         request.respond(answer->type, answer->body);
                     }
                 });
}

}  // namespace serialcam::service
