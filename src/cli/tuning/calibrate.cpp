#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/cli/interrupts.hpp"
#include "backlightfs/curve/faults.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/attachment.hpp"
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
Result<Fd> borrowFromDaemon(const DaemonLink& daemon, Options& options) {
    const auto light = daemon.chooseOne(options.devices);
    const auto text = light.and_then([&](const LightInfo&) { return daemon.status(); });
    auto loan = text.and_then([&](const std::string&) { return daemon.askAndKeep(fs::verbs::borrow, light->name); });
    if (!loan) {
        return errorOf(loan);
    }

    const auto status = display::Json::parse(*text);
    options.devices = {light->name};
    options.stateDir = options.stateDir.empty() ? status.value("state_dir", "") : options.stateDir;
    options.configFile = options.configFile.empty() ? status.value("config_file", "") : options.configFile;
    if (status.value("attached", false)) {
        // Detach in a private mount namespace, so that other processes keep the bind mounts.
        if (unshare(CLONE_NEWNS) < 0 || mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) < 0) {
            return systemFailure(errno, "cannot reach the kernel's files under the attached ones");
        }
        if (const auto detached = fs::detach(); !detached) {
            return errorOf(detached);
        }
    }
    return std::move(loan->first);
}

class Progress {
public:
    explicit Progress(RawRange range)
        : expected_{static_cast<int>(std::min<std::int64_t>(measure::mostSurveySamples,
                                                            std::int64_t{range.last.value} - range.first.value + 1))} {}

    void step() {
        const double byTime =
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start_) / display::calibrationBudget;
        show(std::min(99, static_cast<int>(100 * std::max(byTime, static_cast<double>(++samples_) / expected_))));
    }

    void finish(bool done) {
        if (done) {
            show(100);
        }
        fmt::print(stderr, "{}", terminal_ && shown_ >= 0 ? "\n" : "");
    }

private:
    void show(int percent) {
        // When stderr is not a terminal, print one line every 10%.
        if (percent / (terminal_ ? 1 : 10) != shown_ / (terminal_ ? 1 : 10) || shown_ < 0) {
            shown_ = percent;
            fmt::print(stderr, "{}Measuring: {}%{}", terminal_ ? "\r" : "", percent, terminal_ ? "" : "\n");
        }
    }

    int expected_;
    int samples_ = 0;
    int shown_ = -1;
    bool terminal_ = isatty(STDERR_FILENO) != 0;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

} // namespace

Result<> runCalibrate(const Options& given) {
    Options options = given;
    const auto daemon = DaemonLink::find();
    const auto loan = daemon ? borrowFromDaemon(*daemon, options) : Fd{};
    const auto machine =
        loan.and_then([&](const Fd&) { return LocalMachine::find(options, LocalMachine::Monitors::IfNeeded); });
    const auto opened = machine.and_then(
        [&](const LocalMachine& found) { return found.openOne(options.devices, LocalMachine::Measuring::Never); });
    if (!opened) {
        return errorOf(opened);
    }
    if (opened->source.keyboard) {
        return badInput("{} is a keyboard's light, which needs no calibrating", opened->source.name);
    }
    catchInterrupts();
    signal(SIGPIPE, SIG_IGN);
    Progress progress{display::allowedRange(opened->hardware.levels, opened->config)};
    const auto setup = machine->setup(*opened, [&](Raw) {
        progress.step();
        return !interrupted();
    });
    fmt::print(stderr, "Calibrating {}: the screen will sweep and may blink. Ctrl-C puts it back.\n",
               printable(opened->source.name));
    const auto model = setup.and_then(display::calibrate);
    progress.finish(model.has_value());
    const auto mapping = model.and_then([&](const display::DriverModel& found) {
        return display::makeMapping(opened->source, opened->hardware.levels, opened->config, found);
    });
    if (!mapping) {
        return errorOf(mapping);
    }
    const curve::Ladder& ladder = mapping->ladder();
    fmt::print("{}: transfer {}, {} usable levels from {:.1f}% to {:.1f}% of full drive.\n",
               printable(opened->source.name), model->transfer.name, ladder.top().index + std::int64_t{1},
               100 * ladder.driveAt({}), 100 * ladder.driveAt(ladder.top()));
    const auto faults = curve::describeFaults(model->transfer);
    for (const std::string& fault : faults.empty() ? std::vector<std::string>{"No fault found."} : faults) {
        fmt::print("  {}\n", fault);
    }
    fmt::print("Stored in {}.\n", printable(setup->store.folder()));
    return {};
}

} // namespace blfs::cli
