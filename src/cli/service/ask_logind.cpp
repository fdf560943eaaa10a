#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/logind_fallback.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/hw/system/logind.hpp"

#include <climits>

namespace blfs::cli {

// For setThroughLogind, which reads the answer.
Result<> runAskLogind(const Options& options) {
    const auto parts = split(options.argument, '/');
    const auto value = parts.size() == 3 ? parseInteger(parts[2]).value_or(-1) : -1;
    if (value < 0 || value > INT_MAX) {
        return badInput("'{}' is not SUBSYSTEM/NAME/VALUE", options.argument);
    }
    const auto done =
        hw::setBrightnessThroughLogind(std::string{parts[1]}, static_cast<int>(value), std::string{parts[0]}.c_str());
    fmt::print("{}", done ? logindAgreed : done.error().message);
    return {};
}

} // namespace blfs::cli
