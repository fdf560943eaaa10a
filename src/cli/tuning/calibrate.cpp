#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/cli/interrupts.hpp"
#include "backlightfs/curve/faults.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/measure/survey.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

namespace blfs::cli {
namespace {

// Stops the daemon writing to the display while the result is open, and uncovers the kernel's files for this process.
Fd borrowFromDaemon(const DaemonLink& daemon, Options& options) {
    const LightInfo light = orThrow(daemon.chooseOne(options.devices));
    const auto status = display::Json::parse(orThrow(daemon.status()));
    Fd loan = orThrow(daemon.askAndKeep(fs::verbs::borrow, light.name)).first;
    options.devices = {light.name};
    options.stateDir = options.stateDir.empty() ? status.value("state_dir", "") : options.stateDir;
    options.configFile = options.configFile.empty() ? status.value("config_file", "") : options.configFile;
    if (status.value("attached", false)) {
        // Detach in a private mount namespace, so that other processes keep the bind mounts.
        if (unshare(CLONE_NEWNS) < 0 || mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) < 0) {
            throw ThrownError{systemFailure(errno, "cannot reach the kernel's files under the attached ones").value()};
        }
        orThrow(fs::detach());
    }
    return loan;
}

// Rewrites one line on a terminal, and elsewhere prints one for every 10%.
void showProgress(int percent, std::optional<int>& shown) {
    const bool terminal = isatty(STDERR_FILENO) != 0;
    if (const int stride = terminal ? 1 : 10; !shown || percent / stride != *shown / stride) {
        shown = percent;
        fmt::print(stderr, "{}Measuring: {}%{}", terminal ? "\r" : "", percent, terminal ? "" : "\n");
    }
}

Result<display::DriverModel> calibrateWithProgress(display::MeasurementSetup setup) {
    const RawRange range = display::allowedRange(setup.hardware.levels, setup.config);
    const double expected =
        std::clamp<double>(1.0 + range.last.value - range.first.value, 1, measure::mostSurveySamples);
    std::optional<int> shown;
    setup.proceed = [&, samples = 0, start = std::chrono::steady_clock::now()](Raw) mutable {
        const double byTime =
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start) / display::calibrationBudget;
        showProgress(std::min(99, static_cast<int>(100 * std::max(byTime, ++samples / expected))), shown);
        return !interrupted();
    };
    auto model = display::calibrate(setup);
    if (model) {
        showProgress(100, shown);
    }
    fmt::print(stderr, "{}", shown && isatty(STDERR_FILENO) != 0 ? "\n" : "");
    return model;
}

} // namespace

Result<> runCalibrate(const Options& given) {
    Options options = given;
    const auto daemon = DaemonLink::find();
    const Fd loan = daemon ? borrowFromDaemon(*daemon, options) : Fd{};
    const auto machine = orThrow(LocalMachine::find(options, LocalMachine::Monitors::IfNeeded));
    const LocalDisplay opened = orThrow(machine.openOne(options.devices, LocalMachine::Measuring::Never));
    if (opened.source.keyboard) {
        return badInput("{} is a keyboard's light, which needs no calibrating", opened.source.name);
    }
    catchInterrupts();
    signal(SIGPIPE, SIG_IGN);
    const auto setup = orThrow(machine.setup(opened, {}));
    fmt::print(stderr, "Calibrating {}: the screen will sweep and may blink. Ctrl-C puts it back.\n",
               printable(opened.source.name));
    const display::DriverModel model = orThrow(calibrateWithProgress(setup));
    const auto mapping = orThrow(display::makeMapping(opened.source, opened.hardware.levels, opened.config, model));
    const curve::Ladder& ladder = mapping.ladder();
    fmt::print("{}: transfer {}, {} usable levels from {:.1f}% to {:.1f}% of full drive.\n",
               printable(opened.source.name), model.transfer.name, ladder.top().index + std::int64_t{1},
               100 * ladder.driveAt({}), 100 * ladder.driveAt(ladder.top()));
    const auto faults = curve::describeFaults(model.transfer);
    for (const std::string& fault : faults.empty() ? std::vector<std::string>{"No fault found."} : faults) {
        fmt::print("  {}\n", fault);
    }
    fmt::print("Stored in {}.\n", printable(setup.store.folder()));
    return {};
}

} // namespace blfs::cli
