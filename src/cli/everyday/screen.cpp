#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/policy/events.hpp"

namespace blfs::cli {

Result<> runScreen(const Options& options) {
    if (!parseName<policy::Screen>(policy::screenNames, options.argument)) {
        return badInput("'{}' is no state of a screen; give on, dim, doze or off", printable(options.argument));
    }
    return orThrow(requireDaemon()).controlNamedOrAll(options.devices, "screen", options.argument);
}

} // namespace blfs::cli
