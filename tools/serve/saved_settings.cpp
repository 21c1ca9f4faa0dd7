// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tools/serve/saved_settings.hpp"

#include "protocol/base/owned.hpp"
#include "protocol/base/saved_text.hpp"
#include "protocol/link/descriptor.hpp"
#include "tools/camera/config_file.hpp"

#include <cstdio>
#include <glib/gstdio.h>
#include <set>

namespace serialcam::service {
namespace {

constexpr int format_version = 1;

using KeyFile = Owned<GKeyFile, g_key_file_unref>;

std::string string_in(const KeyFile& file, const char* group, const char* key)
{
    const Owned<char, g_free> text{g_key_file_get_string(file.get(), group, key, nullptr)};
    return text ? text.get() : "";
}

Query group_in(const KeyFile& file, const char* group)
{
    Query values;
    const Owned<char*, g_strfreev> keys{g_key_file_get_keys(file.get(), group, nullptr, nullptr)};
    for (auto* key = keys.get(); key != nullptr && *key != nullptr; ++key) {
        values[*key] = string_in(file, group, *key);
    }
    return values;
}

/// The names that one of the two has and the other has not, or has with another value.
std::set<std::string> differences(const Query& first, const Query& second)
{
    std::set<std::string> names;
    for (const auto& [one, other] : {std::pair{&first, &second}, std::pair{&second, &first}}) {
        for (const auto& [name, text] : *one) {
            if (!other->contains(name) || trimmed(other->at(name)) != trimmed(text)) {
                names.insert(name);
            }
        }
    }
    return names;
}

}  // namespace

SavedSettings::SavedSettings(const std::string& folder, const CameraConfig& camera)
    : works_{!folder.empty()}
{
    if (folder.empty()) {
        return;
    }
    if (g_mkdir_with_parents(folder.c_str(), 0700) != 0 || g_access(folder.c_str(), W_OK) != 0) {
        throw Error{Error::Kind::invalid, "Cannot keep settings in ", folder, ": ",
                    system_message(),     ". Check --state-dir."};
    }
    path_ = concat(folder, "/", camera.name, ".settings");
    for (const auto& option : camera.settings) {
        configured_[option.name] = option.text;
    }
    if (camera.size) {
        configured_["size"] = camera.size->size_name();
    }
    if (g_file_test(path_.c_str(), G_FILE_TEST_EXISTS) != FALSE) {
        read();
    }
}

void SavedSettings::read()
{
    std::string text;
    for (const auto& line : read_lines(path_)) {
        text += concat(line, "\n");
    }
    const KeyFile file{g_key_file_new()};
    g_key_file_load_from_data(file.get(), text.data(), text.size(), G_KEY_FILE_NONE, nullptr);
    const auto version = parse_integer(string_in(file, "serialcam", "version"));
    if (version > format_version) {
        throw Error{Error::Kind::invalid, path_, " has version ", *version,
                    ", which a later serialcam wrote. Install that one, or move the file away."};
    }
    if (version != format_version || g_key_file_load_from_data(file.get(), text.data(), text.size(),
                                                               G_KEY_FILE_NONE, nullptr) == FALSE) {
        const auto aside = path_ + ".damaged";
        g_rename(path_.c_str(), aside.c_str());
        std::fprintf(stderr,
                     "serialcam: warning: %s is damaged, so its settings are not restored. It is "
                     "kept as %s.\n",
                     path_.c_str(), aside.c_str());
        return;
    }
    type_ = trimmed(string_in(file, "serialcam", "type"));
    changed_ = group_in(file, "changed");
    configured_before_ = group_in(file, "configured");
}

Query SavedSettings::restore(const DeviceType& type)
{
    const std::lock_guard lock{mutex_};
    if (std::exchange(type_, type.name) != type.name) {
        changed_.clear();  // The file stays as it is until the next change.
    }
    const auto edited = differences(configured_before_, configured_);
    const auto count = changed_.size();
    // Setting `exposure` turns `auto-exposure` off, so an edit of either outranks both.
    for (const auto& setting : type.settings) {
        if (!setting.turns_off.empty() &&
            (edited.contains(setting.name) || edited.contains(setting.turns_off))) {
            changed_.erase(setting.name);
            changed_.erase(setting.turns_off);
        }
    }
    std::erase_if(changed_, [&](const auto& entry) { return edited.contains(entry.first); });
    if (changed_.size() != count) {
        write();  // Or else the old value would come back when the user undoes the edit.
    }
    return changed_;
}

void SavedSettings::add(const Query& values)
{
    const std::lock_guard lock{mutex_};
    const auto before = changed_;
    for (const auto& [name, text] : values) {
        changed_[name] = text;
    }
    if (!path_.empty() && (changed_ != before || !works_)) {
        write();
    }
}

void SavedSettings::write()
{
    const KeyFile file{g_key_file_new()};
    g_key_file_set_integer(file.get(), "serialcam", "version", format_version);
    g_key_file_set_string(file.get(), "serialcam", "type", type_.c_str());
    for (const auto& [group, values] :
         {std::pair{"changed", &changed_}, {"configured", &configured_}}) {
        for (const auto& [name, text] : *values) {
            g_key_file_set_string(file.get(), group, name.c_str(), text.c_str());
        }
    }
    const Owned<char, g_free> text{g_key_file_to_data(file.get(), nullptr, nullptr)};
    // This writes a new file, flushes it to the disk, and then renames it over the old one.
    const auto flags = static_cast<GFileSetContentsFlags>(G_FILE_SET_CONTENTS_CONSISTENT |
                                                          G_FILE_SET_CONTENTS_DURABLE);
    GError* failure = nullptr;
    works_ =
        g_file_set_contents_full(path_.c_str(), text.get(), -1, flags, 0600, &failure) != FALSE;
    if (const Owned<GError, g_error_free> error{failure}) {
        std::fprintf(stderr, "serialcam: warning: %s. Changes last only until the server stops.\n",
                     error->message);
    }
}

}  // namespace serialcam::service
