#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/cli/local_machine.hpp"

namespace blfs::cli {

Result<> runGet(const Options& options) {
    const auto print = [](int value) { fmt::print("{}\n", value); };
    if (const auto daemon = DaemonLink::find()) {
        return daemon->choose(options.device)
            .and_then([&](const std::string& name) { return daemon->readNumber(name, "brightness"); })
            .map(print);
    }
    return LocalMachine::find(options, LocalMachine::Monitors::IfNeeded)
        .and_then(
            [&](const LocalMachine& machine) { return machine.open(options.device, LocalMachine::Measuring::Never); })
        .map([&](const LocalDisplay& opened) { print(opened.current(opened.hardware.currentRaw()).target.value); });
}

} // namespace blfs::cli
