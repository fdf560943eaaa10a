#include "backlightfs/cli/daemon_link.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <dirent.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <memory>

namespace blfs::cli {
namespace {

constexpr std::size_t replyLimit = std::size_t{4} << 20;

Error withRemedy(Error error) {
    if (error.code == ENOTCONN) {
        error.message += "; the daemon has died, and `backlightfs detach` cleans up after it";
    }
    return error;
}

} // namespace

std::optional<DaemonLink> DaemonLink::find() {
    const auto mounts = fs::ourMounts();
    const auto attachment = std::ranges::find_if(mounts, &fs::Mount::isAttachment);
    const fs::Mount* chosen = nullptr;
    for (const fs::Mount& mount : mounts) {
        if (mount.isTree() && (attachment == mounts.end() || mount.device == attachment->device)) {
            chosen = &mount;
        }
    }
    return chosen != nullptr ? std::optional{DaemonLink{chosen->path}} : std::nullopt;
}

Result<DaemonLink> requireDaemon() {
    if (auto daemon = DaemonLink::find()) {
        return *daemon;
    }
    return failure("the daemon is not running; start the service backlightfs, or run `backlightfs mount DIR`");
}

// Not listFolder, which sorts: the order is the daemon's ranking.
Result<std::vector<std::string>> DaemonLink::displays() const {
    const std::unique_ptr<DIR, int (*)(DIR*)> folder{opendir(folder_.c_str()), closedir};
    if (!folder) {
        return Failure{withRemedy(systemFailure(errno, "cannot list {}", folder_).value())};
    }
    std::vector<std::string> names;
    while (const dirent* entry = readdir(folder.get())) {
        if (const std::string_view name = entry->d_name; name != "." && name != "..") {
            names.emplace_back(name);
        }
    }
    return names;
}

Result<std::string> chooseDisplay(const std::vector<std::string>& names, const std::string& wanted) {
    if (wanted.empty() && names.empty()) {
        return failure("there is no display to control; `backlightfs doctor` may tell why");
    }
    if (wanted.empty() || std::ranges::count(names, wanted) > 0) {
        return wanted.empty() ? names.front() : wanted;
    }
    const std::string known = fmt::format("{}", fmt::join(names, ", "));
    return badInput("there is no display '{}'; there is: {}", wanted, known.empty() ? "none" : known);
}

Result<std::string> DaemonLink::choose(const std::string& wanted) const {
    return displays().and_then([&](const auto& names) { return chooseDisplay(names, wanted); });
}

std::string DaemonLink::path(const std::string& display, std::string_view file) const {
    return fmt::format("{}/{}/{}", folder_, display, file);
}

Result<std::string> DaemonLink::read(const std::string& display, std::string_view file) const {
    return readFile(path(display, file), replyLimit).map_error(withRemedy);
}

Result<int> DaemonLink::readNumber(const std::string& display, std::string_view file) const {
    return read(display, file).and_then([&](const std::string& text) -> Result<int> {
        if (const auto number = parseInteger(text)) {
            return static_cast<int>(*number);
        }
        return failure("{} holds no number", path(display, file));
    });
}

Result<std::string> DaemonLink::status() const {
    return readFile(fmt::format("{}/{}", folder_, fs::statusName), replyLimit).map_error(withRemedy);
}

} // namespace blfs::cli
