#include "backlightfs/cli/access/daemon_link.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <dirent.h>
#include <nlohmann/json.hpp>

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

Error inWords(Error error) {
    if (error.code == EACCES) {
        error.message = "permission denied; this is for root, the group `video`, and the user of the session that is "
                        "active at this machine";
    } else if (error.code == ENOENT) {
        error.message += "; the running daemon may be older than this program, so restart the service";
    }
    return withRemedy(std::move(error));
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
Result<Lights> DaemonLink::listed() const {
    const std::unique_ptr<DIR, int (*)(DIR*)> folder{opendir(folder_.c_str()), closedir};
    if (!folder) {
        return Failure{withRemedy(systemFailure(errno, "cannot list {}", folder_).value())};
    }
    Lights names;
    while (const dirent* entry = readdir(folder.get())) {
        if (const std::string_view name = entry->d_name; name != "." && name != "..") {
            names.push_back({std::string{name}});
        }
    }
    return names;
}

Result<Lights> DaemonLink::lights() const {
    static_cast<void>(listed()); // With no display, this waits for the daemon to ask its silent monitors again.
    return status().map([](const std::string& text) {
        const auto facts = display::Json::parse(text);
        Lights lights;
        for (const char* kind : {"displays", "keyboards"}) {
            for (const auto& report : facts.value(kind, display::Json::array())) {
                lights.push_back(display::infoOf(report));
            }
        }
        return lights;
    });
}

void DaemonLink::searchMonitors() const {
    static_cast<void>(resolvePath(fmt::format("{}/{}", folder_, display::searchName)));
}

Result<Lights> DaemonLink::choose(const std::vector<std::string>& wanted) const {
    if (auto chosen = chooseAmongServed(wanted)) {
        return chosen;
    }
    searchMonitors();
    return chooseAmongServed(wanted);
}

Result<Lights> DaemonLink::chooseAmongServed(const std::vector<std::string>& wanted) const {
    return listed().and_then([&](const Lights& named) {
        if (wanted.empty() || (wanted.size() == 1 && std::ranges::count(named, wanted[0], &LightInfo::name) > 0)) {
            return chooseLights(named, wanted);
        }
        return lights().and_then([&](const Lights& described) { return chooseLights(described, wanted); });
    });
}

Result<Lights> DaemonLink::chooseVisible() const {
    return listed().and_then([&](const Lights& named) -> Result<Lights> {
        const auto facts = display::Json::parse(named.size() > 1 ? status().value_or("{}") : "{}");
        if (facts.value("lid", display::Json()) == "closed") {
            for (const auto& report : facts.at("displays")) {
                if (report.at("external") == true && report.at("dead") == false && report.at("screen") != "off") {
                    return Lights{display::infoOf(report)};
                }
            }
        }
        return named.empty() ? choose({}) : chooseLights(named, {});
    });
}

Result<> DaemonLink::writeControl(const LightInfo& light, std::string_view file, std::string_view text) const {
    auto written = writeAttribute(path(light, fmt::format("control/{}", file)), text);
    if (written || written.error().code != EACCES) {
        return written;
    }
    auto asSession = writeAttribute(path(light, "control/.session"), fmt::format("{} {}", file, text));
    return !asSession && asSession.error().code == ENOENT ? written : asSession;
}

Result<> DaemonLink::control(const Lights& lights, std::string_view file, std::string_view text) const {
    return forEachLight(lights,
                        [&](const LightInfo& light) { return writeControl(light, file, text).map_error(inWords); });
}

std::string DaemonLink::path(const LightInfo& light, std::string_view file) const {
    return fmt::format("{}/{}{}/{}", folder_, light.isKeyboard ? fs::keyboardFolderPrefix : "", light.name, file);
}

Result<std::string> DaemonLink::read(const LightInfo& light, std::string_view file) const {
    return readFile(path(light, file), replyLimit).map_error(withRemedy);
}

Result<int> DaemonLink::readNumber(const LightInfo& light, std::string_view file) const {
    return read(light, file).and_then([&](const std::string& text) -> Result<int> {
        if (const auto number = parseInteger(text)) {
            return static_cast<int>(*number);
        }
        return failure("{} holds no number", path(light, file));
    });
}

Result<std::string> DaemonLink::status() const {
    return readFile(fmt::format("{}/{}", folder_, fs::statusName), replyLimit).map_error(withRemedy);
}

} // namespace blfs::cli
