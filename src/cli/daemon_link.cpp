#include "backlightfs/cli/daemon_link.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <dirent.h>
#include <fmt/ranges.h>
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

Result<std::string> DaemonLink::chooseVisible() const {
    return displays().and_then([&](const std::vector<std::string>& names) {
        const auto facts = nlohmann::json::parse(names.size() > 1 ? status().value_or("{}") : "{}");
        if (facts.value("lid", nlohmann::json()) == "closed") {
            for (const auto& display : facts.at("displays")) {
                if (display.at("external") == true && display.at("dead") == false && display.at("screen") != "off") {
                    return Result<std::string>{display.at("name").get<std::string>()};
                }
            }
        }
        return chooseDisplay(names, "");
    });
}

Result<std::vector<std::string>> DaemonLink::displays(Among among) const {
    return status().map([among](const std::string& text) {
        const auto facts = nlohmann::json::parse(text);
        std::vector<std::string> names;
        for (const auto& display : facts.at("displays")) {
            if (!display.value("dead", false) && (among == Among::Live || display.value("is_screen", true))) {
                names.push_back(display.at("name"));
            }
        }
        return names;
    });
}

Result<> forEachDisplay(const std::vector<std::string>& names,
                        const std::function<Result<>(const std::string&)>& change) {
    if (names.empty()) {
        return errorOf(chooseDisplay(names, ""));
    }
    Result<> outcome;
    for (const std::string& name : names) {
        if (auto done = change(name); !done && outcome) {
            outcome = std::move(done);
        } else if (!done && done.error().message != outcome.error().message) {
            log::write(log::Level::Error, done.error().message);
        }
    }
    return outcome;
}

Result<> DaemonLink::writeControl(const std::string& display, std::string_view file, std::string_view text) const {
    auto written = writeAttribute(path(display, fmt::format("control/{}", file)), text);
    if (written || written.error().code != EACCES) {
        return written;
    }
    auto asSession = writeAttribute(path(display, "control/.session"), fmt::format("{} {}", file, text));
    return !asSession && asSession.error().code == ENOENT ? written : asSession;
}

Result<> DaemonLink::control(const std::string& wanted, Among among, std::string_view file,
                             std::string_view text) const {
    const auto change = [&](const std::string& name) { return writeControl(name, file, text).map_error(inWords); };
    if (!wanted.empty()) {
        return choose(wanted).and_then(change);
    }
    return displays(among).and_then([&](const auto& names) { return forEachDisplay(names, change); });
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
