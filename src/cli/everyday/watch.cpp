#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/stream_wait.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <map>

namespace blfs::cli {
namespace {

// Prints those lines of the daemon's stream that are about the lights that were asked for.
class ChangePrinter {
public:
    ChangePrinter(const DaemonLink& daemon, const Options& options) : daemon_{daemon}, options_{options} {}

    void begin() {
        const Lights lights = orThrow(daemon_.lights());
        if (!options_.plugs && !options_.devices.empty()) {
            orThrow(chooseLights(lights, options_.devices));
        }
        for (const LightInfo& light : lights) {
            if (startWatching(light, lights)) {
                printPresentLevel(light);
            }
        }
    }

    void take(std::string_view line) {
        if (line == trim(fs::newServer)) {
            catchUp();
        } else if (line.starts_with(fs::unpluggedPrefix)) {
            if (const std::string name{line.substr(fs::unpluggedPrefix.size())}; watched_.erase(name) > 0) {
                printPlug(name, "unplugged");
            }
        } else if (line.starts_with(fs::pluggedPrefix)) {
            onPlugged(line.substr(fs::pluggedPrefix.size()), daemon_.lights().value_or(Lights{}));
        } else if (const auto words = split(line, ' '); words.size() >= 4) {
            // From the right, since a name may hold spaces.
            const std::string_view value = words[words.size() - 3];
            const std::string name{line.substr(0, value.data() - line.data() - 1)};
            if (watched_.contains(name)) {
                printLevel(name, parseInteger(value).value_or(0), parseInteger(words[words.size() - 2]).value_or(1));
            }
        }
    }

private:
    using Level = std::pair<std::int64_t, std::int64_t>; // With its maximum.
    using Watched = std::map<std::string, Level>;        // The last that was printed.

    [[nodiscard]] bool startWatching(const LightInfo& light, const Lights& lights) {
        const auto means = [&](const std::string& wanted) {
            return std::ranges::count(display::lightsCalled(lights, wanted), light.name, &LightInfo::name) > 0;
        };
        const bool wanted = options_.devices.empty() ? !light.isKeyboard : std::ranges::any_of(options_.devices, means);
        return wanted && watched_.try_emplace(printable(light.name)).second;
    }

    // Prints what changed while the daemon was being replaced. With none, only the kernel's backlights are left, whose
    // levels the keeper tells.
    void catchUp() {
        const Lights lights = daemon_.lights().value_or(Lights{});
        for (const auto& [name, level] : Watched{watched_}) {
            const auto light = std::ranges::find(lights, name, [](const auto& each) { return printable(each.name); });
            if (light != lights.end()) {
                printPresentLevel(*light, true);
            } else if (!linkTargetIn(fs::classFolder, fs::classFolder, name)) {
                watched_.erase(name);
                printPlug(name, "unplugged");
            }
        }
        for (const LightInfo& light : lights) {
            onPlugged(printable(light.name), lights);
        }
    }

    void onPlugged(std::string_view name, const Lights& lights) {
        for (const LightInfo& light : lights) {
            if (printable(light.name) == name && startWatching(light, lights) && options_.plugs) {
                printPlug(light.name, "plugged");
                printPresentLevel(light);
            }
        }
    }

    void printPresentLevel(const LightInfo& light, bool onlyIfNew = false) {
        const auto value = daemon_.readNumber(light, "actual_brightness");
        if (const auto max = daemon_.readNumber(light, "max_brightness");
            value && max && !(onlyIfNew && watched_[printable(light.name)] == Level{*value, *max})) {
            printLevel(light.name, *value, *max);
        }
    }

    void printLevel(const std::string& name, std::int64_t value, std::int64_t max) {
        watched_[printable(name)] = {value, max};
        const long percent = std::lround(100.0 * static_cast<double>(value) / static_cast<double>(max));
        fmt::print("{}\n",
                   options_.json
                       ? display::jsonText(
                             {{"device", name}, {"brightness", value}, {"max_brightness", max}, {"percent", percent}})
                       : fmt::format("{} {} {} {}%", printable(name), value, max, percent));
    }

    void printPlug(const std::string& name, std::string_view event) const {
        if (options_.plugs) {
            fmt::print("{}\n", options_.json ? display::jsonText({{"device", name}, {"event", event}})
                                             : fmt::format("{} {}", printable(name), event));
        }
    }

    const DaemonLink& daemon_;
    const Options& options_;
    Watched watched_;
};

} // namespace

Result<> runWatch(const Options& options) {
    const DaemonLink daemon = orThrow(requireDaemon());
    // Opened first, so that no change falls between the present state and the stream.
    const Fd events = orThrow(openFile(fmt::format("{}/{}", daemon.folder(), fs::changesName), O_RDONLY | O_NONBLOCK));
    const auto wait = orThrow(StreamWait::on(events));
    ChangePrinter printer{daemon, options};
    printer.begin();
    std::string unfinished;
    std::array<char, 4096> block{};
    while (std::fflush(stdout) == 0) {
        if (!wait.readable()) {
            continue;
        }
        const ssize_t count = TEMP_FAILURE_RETRY(read(events.get(), block.data(), block.size()));
        if (count < 0 && (errno == EAGAIN || fs::endedWithItsDaemon(errno))) {
            continue;
        }
        if (count <= 0) {
            return failure("the daemon has stopped");
        }
        const std::string text = unfinished.append(block.data(), static_cast<std::size_t>(count));
        auto lines = split(text, '\n');
        unfinished = lines.back();
        lines.pop_back();
        for (const std::string_view line : lines) {
            printer.take(line);
        }
    }
    return systemFailure(errno, "cannot write the output");
}

} // namespace blfs::cli
