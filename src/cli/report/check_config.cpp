#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/unused_settings.hpp"

namespace blfs::cli {

Result<> runCheckConfig(const Options& options) {
    const bool piped = options.argument == "-";
    const std::string path = options.argument.empty() ? std::string{config::defaultPath} : options.argument;
    const config::Config loaded = orThrow(config::load(piped ? "/dev/stdin" : options.argument));
    for (const auto& warning : display::unusedSettings(loaded)) {
        log::warning("{}", warning);
    }
    if (options.argument.empty() && !resolvePath(path)) {
        fmt::print("{} does not exist; the defaults apply\n", path);
    } else {
        fmt::print("{} is valid\n", piped ? "standard input" : path);
    }
    return {};
}

} // namespace blfs::cli
