#include "backlightfs/config/import.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/commands.hpp"

#include <unistd.h>

namespace blfs::cli {
namespace {

constexpr std::string_view usualAmdDisplay = "amdgpu_bl0";

template <typename Convert>
Result<> printConverted(const std::string& path, std::size_t limit, Convert convert) {
    const bool piped = path == "-";
    const std::string name = piped ? "standard input" : path;
    const auto bytes = piped ? readAll(STDIN_FILENO, name, limit) : readFile(path, limit);
    if (!bytes) {
        return badInput("{}", bytes.error().message);
    }
    const config::Imported imported = orThrow(convert(*bytes, name));
    for (const std::string& warning : imported.warnings) {
        log::warning("{}: {}", name, warning);
    }
    fmt::print("{}", imported.toml);
    return {};
}

} // namespace

Result<> runImportAndroid(const Options& options) {
    return printConverted(options.argument, config::maxAndroidBytes, config::importAndroid);
}

Result<> runImportAtif(const Options& options) {
    if (options.devices.size() > 1) {
        return badInput("a table is for one display; give one -d");
    }
    return printConverted(options.argument, config::maxAtifBytes, [&](std::string_view bytes, std::string_view name) {
        return config::importAtif(bytes, name, options.devices.empty() ? usualAmdDisplay : options.devices.front());
    });
}

} // namespace blfs::cli
