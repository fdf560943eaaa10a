#include "backlightfs/cli/access/daemon_link.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/mounts.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/node.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <memory>

namespace blfs::cli {
namespace {

constexpr std::size_t replyLimit = std::size_t{4} << 20;

Error withRemedy(Error error) {
    if (error.code == ENOTCONN) {
        error.message += "; the daemon and its keeper have died, and `sudo backlightfs detach` cleans up after it";
    }
    return error;
}

// Each read is a round trip to the daemon, which gives all that fits. So a short one is the last.
Result<std::string> readReply(const Fd& file, const std::string& path) {
    std::array<char, 4096> block{};
    const ssize_t count = TEMP_FAILURE_RETRY(read(file.get(), block.data(), block.size()));
    if (count < 0) {
        return systemFailure(errno, "cannot read {}", path);
    }
    std::string start{block.data(), static_cast<std::size_t>(count)};
    if (start.size() < block.size()) {
        return start;
    }
    return readAll(file.get(), path, replyLimit).map([&](const std::string& rest) { return start + rest; });
}

Result<std::string> readServed(const std::string& path) {
    const auto read = [&] {
        return openFile(path, O_RDONLY).and_then([&](const Fd& file) { return readReply(file, path); });
    };
    const auto text = read();
    return (!text && fs::endedWithItsDaemon(text.error().code) ? read() : text).map_error(withRemedy);
}

} // namespace

std::optional<DaemonLink> DaemonLink::find() {
    const auto folder = findDaemonsFolder();
    // Between two daemons, this waits until it is known whether another comes.
    const auto status = folder ? openFile(fmt::format("{}/{}", *folder, fs::statusName), O_RDONLY) : Fd{};
    return folder && (status || status.error().code != fs::noDaemon) ? std::optional{DaemonLink{*folder}}
                                                                     : std::nullopt;
}

std::string serviceCommand(std::string_view action) {
    if (access("/run/openrc", F_OK) == 0) {
        return fmt::format("sudo rc-service backlightfs {}", action);
    }
    return fmt::format("sudo {} {} backlightfs", access("/run/runit", F_OK) == 0 ? "sv" : "systemctl", action);
}

Result<DaemonLink> requireDaemon() {
    if (auto daemon = DaemonLink::find()) {
        return *daemon;
    }
    return failure("the daemon is not running; run `{}`, or `backlightfs mount DIR`", serviceCommand("start"));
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
    static_cast<void>(ask(fs::verbs::search, {}));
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

Result<std::pair<Fd, std::string>> DaemonLink::askAndKeep(std::string_view verb, const std::string& light,
                                                          std::string_view argument) const {
    const std::string path = fmt::format("{}/{}", folder_, fs::commandName);
    auto file = openFile(path, O_RDWR).map_error(withRemedy);
    if (!file) {
        file.error().message +=
            file.error().code == ENOENT ? "; restart the service, which is of an older release" : "";
        return errorOf(file);
    }
    const std::string request = fmt::format("{}/{}/{}", verb, light, argument);
    if (request.size() > fs::longestCommand) {
        return badInput("that is longer than the {} bytes that a command may have", fs::longestCommand);
    }
    const auto exchange = [&]() -> Result<std::string> {
        if (pwrite(file->get(), request.data(), request.size(), 0) < 0 || lseek(file->get(), 0, SEEK_SET) < 0) {
            return systemFailure(errno, "cannot write {}", path);
        }
        return readReply(*file, path);
    };
    auto reply = exchange();
    while (!reply && reply.error().code == fs::answerLost) {
        reply = exchange();
    }
    return reply.and_then([&](const std::string& text) {
        const auto answer = display::Json::parse(text);
        return answer.contains("error")
                   ? Failure{Error{answer.at("error"), answer.at("code"), answer.at("bad_input")}}
                   : Result<std::pair<Fd, std::string>>{tl::in_place, std::move(*file), answer.value("text", "")};
    });
}

Result<std::string> DaemonLink::ask(std::string_view verb, const std::string& light, std::string_view argument) const {
    return askAndKeep(verb, light, argument).map([](const auto& answer) { return answer.second; });
}

Result<> DaemonLink::control(const Lights& lights, std::string_view file, std::string_view text) const {
    return forEachLight(lights, [&](const LightInfo& light) { return ask(file, light.name, text).map([](auto&&) {}); });
}

Result<> DaemonLink::controlNamedOrAll(const std::vector<std::string>& wanted, std::string_view file,
                                       std::string_view text) const {
    // A light with no name stands for the machine.
    const auto chosen = wanted.empty() ? Lights(1) : choose(wanted);
    return chosen.and_then([&](const Lights& lights) { return control(lights, file, text); });
}

std::string DaemonLink::path(const LightInfo& light, std::string_view file) const {
    return fmt::format("{}/{}{}/{}", folder_, light.isKeyboard ? fs::keyboardFolderPrefix : "", light.name, file);
}

Result<std::string> DaemonLink::read(const LightInfo& light, std::string_view file) const {
    return readServed(path(light, file));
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
    return readServed(fmt::format("{}/{}", folder_, fs::statusName));
}

} // namespace blfs::cli
