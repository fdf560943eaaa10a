#include "backlightfs/base/mounts.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <limits>

namespace blfs {
namespace {

// The kernel writes a space, a tab, a line break and a backslash as \ooo.
std::string unescapedField(std::string_view field) {
    std::string text;
    for (std::size_t i = 0; i < field.size(); ++i) {
        auto byte = static_cast<unsigned char>(field[i]);
        if (byte == '\\' && i + 3 < field.size()) {
            std::from_chars(field.data() + i + 1, field.data() + i + 4, byte, 8);
            i += 3;
        }
        text += static_cast<char>(byte);
    }
    return text;
}

std::optional<unsigned> ownerOf(std::string_view options) {
    constexpr std::string_view key = "user_id=";
    for (const std::string_view option : split(options, ',')) {
        if (option.starts_with(key)) {
            return parseInteger(option.substr(key.size()));
        }
    }
    return std::nullopt;
}

// Not with libmount, which would have every command load four more libraries; and getmntent knows no root or device.
// A machine may have hundreds of mounts, so only lines that hold `text` are taken apart.
std::vector<MountEntry> mountsWith(std::string_view text) {
    const std::string table = readFile("/proc/self/mountinfo", std::numeric_limits<int>::max()).value_or("");
    std::vector<MountEntry> mounts;
    for (const std::string_view line : split(table, '\n')) {
        if (line.find(text) == std::string_view::npos) {
            continue;
        }
        // ID PARENT DEVICE ROOT PATH OPTIONS [TAG...] - TYPE SOURCE OPTIONS
        const auto fields = split(line, ' ');
        const auto dash = std::ranges::find(fields, "-");
        if (dash - fields.begin() >= 6 && fields.end() - dash >= 4) {
            mounts.push_back({.type = unescapedField(dash[1]),
                              .device = std::string{fields[2]},
                              .root = unescapedField(fields[3]),
                              .path = unescapedField(fields[4]),
                              .readOnly = fields[5].starts_with("ro"),
                              .owner = ownerOf(dash[3])});
        }
    }
    return mounts;
}

} // namespace

std::vector<MountEntry> readMountTable() {
    return mountsWith("");
}

std::vector<Mount> ourMounts(const std::function<bool(const Mount&)>& isWanted) {
    constexpr std::string_view type = "fuse.backlightfs";
    std::vector<Mount> mounts;
    for (MountEntry& entry : mountsWith(type)) {
        Mount mount{std::move(entry)};
        const bool isOurs = mount.type == type && (mount.owner == 0U || mount.owner == geteuid());
        if (isOurs && (!isWanted || isWanted(mount))) {
            mounts.push_back(std::move(mount));
        }
    }
    return mounts;
}

std::optional<std::string> findDaemonsFolder() {
    const auto mounts = ourMounts();
    const auto attachment = std::ranges::find_if(mounts, &Mount::isAttachment);
    std::optional<std::string> folder;
    for (const Mount& mount : mounts) {
        if (mount.isTree() && (attachment == mounts.end() || mount.device == attachment->device)) {
            folder = mount.path;
        }
    }
    return folder;
}

} // namespace blfs
