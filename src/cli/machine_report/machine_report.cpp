#include "backlightfs/base/file.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/display/report.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {

Result<> runReport(const Options& /*options*/) {
    return readFile("/proc/sys/kernel/osrelease", 256).map([](const std::string& release) {
        fmt::print("{}\n", display::jsonText({{"kernel", release}}));
    });
}

} // namespace blfs::cli
