#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/cli/stream_wait.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/node.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cmath>
#include <cstdio>

namespace blfs::cli {
namespace {

void printChange(const Options& options, std::string_view name, std::int64_t value, std::int64_t max) {
    const long percent = std::lround(100.0 * static_cast<double>(value) / static_cast<double>(max));
    if (!options.device.empty() && name != options.device) {
        return;
    }
    if (options.json) {
        fmt::print("{}\n",
                   display::jsonText(
                       {{"device", name}, {"brightness", value}, {"max_brightness", max}, {"percent", percent}}));
    } else {
        fmt::print("{} {} {} {}%\n", printable(name), value, max, percent);
    }
}

// From the right, since a name may hold spaces.
void printLine(const Options& options, std::string_view line) {
    const auto words = split(line, ' ');
    if (words.size() >= 4) {
        const std::string_view value = words[words.size() - 3];
        printChange(options, line.substr(0, value.data() - line.data() - 1), parseInteger(value).value_or(0),
                    parseInteger(words[words.size() - 2]).value_or(1));
    }
}

} // namespace

Result<> runWatch(const Options& options) {
    const auto daemon = requireDaemon();
    // Opened first, so that no change falls between the present state and the stream.
    const auto events = daemon.and_then([](const DaemonLink& link) {
        return openFile(fmt::format("{}/{}", link.folder(), fs::eventsName), O_RDONLY | O_NONBLOCK);
    });
    const auto wait = events.and_then(StreamWait::on);
    const auto names = wait.and_then([&](const StreamWait&) { return daemon->displays(); });
    if (!names) {
        return errorOf(names);
    }
    if (const auto chosen = options.device.empty() ? "" : chooseDisplay(*names, options.device); !chosen) {
        return errorOf(chosen);
    }
    for (const std::string& name : *names) {
        const auto value = daemon->readNumber(name, "actual_brightness");
        if (const auto max = daemon->readNumber(name, "max_brightness"); value && max) {
            printChange(options, name, *value, *max);
        }
    }
    std::string unfinished;
    std::array<char, 4096> block{};
    while (std::fflush(stdout) == 0) {
        if (!wait->readable()) {
            continue;
        }
        const ssize_t count = TEMP_FAILURE_RETRY(read(events->get(), block.data(), block.size()));
        if (count <= 0) {
            return failure("the daemon has stopped");
        }
        const std::string text = unfinished.append(block.data(), static_cast<std::size_t>(count));
        auto lines = split(text, '\n');
        unfinished = lines.back();
        lines.pop_back();
        for (const std::string_view line : lines) {
            printLine(options, line);
        }
    }
    return systemFailure(errno, "cannot write the output");
}

} // namespace blfs::cli
