#include "backlightfs/base/duration.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"

#include <unistd.h>

namespace blfs::cli {
namespace {

Result<> writePause(const Options& options, std::string_view text) {
    return orThrow(requireDaemon()).controlNamedOrAll(options.devices, "pause", text);
}

// The command takes over this process, which the daemon watches. So the pause ends however the command does.
Result<> become(std::vector<std::string> command) {
    std::vector<char*> words;
    words.reserve(command.size() + 1);
    for (std::string& word : command) {
        words.push_back(word.data());
    }
    words.push_back(nullptr);
    execvp(words.front(), words.data());
    return systemFailure(errno, "cannot run '{}'", printable(command.front()));
}

} // namespace

Result<> runPause(const Options& options) {
    if (options.duration) {
        orThrow(parseDuration(*options.duration));
    }
    const std::string length = options.duration.value_or("on");
    if (options.command.empty()) {
        return writePause(options, length);
    }
    return writePause(options, "process " + length).and_then([&] { return become(options.command); });
}

Result<> runResume(const Options& options) {
    return writePause(options, "off");
}

} // namespace blfs::cli
