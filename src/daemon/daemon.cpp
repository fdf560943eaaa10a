// The daemon's life: start, reload and stop.
#include "backlightfs/daemon/daemon.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/exhaustion.hpp"
#include "backlightfs/fs/mount_table.hpp"

#include <fmt/ranges.h>
#include <malloc.h>

#include <algorithm>
#include <csignal>

namespace blfs::daemon {

namespace {

using namespace std::chrono_literals;

void logWarnings(const config::Config& config) {
    for (const std::string& warning : config.warnings) {
        log::warning("{}", warning);
    }
}

} // namespace

Result<> Daemon::run(Settings settings) {
    Loop loop;
    Daemon daemon{loop, std::move(settings)};
    try {
        auto outcome = daemon.serve();
        // A worker that is stuck may keep the guard alive, until the tree's number is a successor's.
        daemon.context_.guard->noteTree({});
        return outcome;
    } catch (const std::bad_alloc&) {
        abandon("out of memory");
    } catch (const std::exception& error) {
        abandon(error.what());
    }
}

Result<> Daemon::serve() {
    if (auto started = start(); !started) {
        return started;
    }
    context_.loop.run();
    treeHelper_.stop();
    // Again, for a bind that was under way when the stop began.
    auto detached = fs::detach(tree_->device());
    fs::removeSpareSysfs();
    return outcome_ ? detached : outcome_;
}

Daemon::Daemon(Loop& loop, Settings settings)
    : settings_{std::move(settings)}, context_{loop,
                                               std::move(settings_.config),
                                               {settings_.stateDir, config::StateStore::Access::ReadWrite},
                                               settings_.guard},
      sensor_{loop, settings_.foreground,
              [this](Lux lux) {
                  world_.lux = lux;
                  world_.sensorHasShownLight = sensor_.state().hasShownLight;
                  broadcast(lux);
              },
              [this] { onWorldChanged(); }},
      input_{context_, [this](const policy::Event& event) { broadcast(event); }, [this] { onWorldChanged(); }},
      powerChecker_{loop}, phaseTimer_{loop}, monitorTimer_{loop}, panelTimer_{loop}, sensorTimer_{loop},
      inputTimer_{loop}, powerTimer_{loop}, mountTimer_{loop}, watchdogTimer_{loop} {}

Result<> Daemon::start() {
    Loop& loop = context_.loop;
    logWarnings(context_.config);
    loop.onSignals({SIGTERM, SIGINT, SIGHUP}, [this](int signal) { signal == SIGHUP ? reload() : stop(); });
    requireSpareResources();
    auto tree =
        fs::Tree::mount(settings_.folder, {[this] { return status(); }, std::bind_front(&Daemon::onSleepHook, this)},
                        config::maxParametersBytes);
    if (!tree) {
        return errorOf(tree);
    }
    tree_ = std::move(*tree);
    context_.guard->noteTree(tree_->device());
    sleepPreparation_.emplace(
        loop, tree_->clients(),
        SleepPreparation::Hooks{[this] { updateQuiet(); }, [this] { return treeHelper_.idle(); }});
    treeWatch_.emplace(loop, tree_->session().fd(), [this] {
        if (!tree_->session().serve()) {
            stop();
            treeWatch_.reset();
        }
    });
    // It alone knows the binds, so the way on is a new daemon.
    const auto helperEnded = [this] {
        outcome_ = failure("the helper process that attaches the files has died; the kernel's files are back");
        stop();
    };
    if (auto started = treeHelper_.start(loop, tree_->folder(), tree_->device(), settings_.foreground, helperEnded);
        !started) {
        return started;
    }
    const auto changed = [this] { phase_ == Phase::Starting ? advanceStart() : startPolicies(); };
    displays_.emplace(
        context_, world_, *tree_, treeHelper_, settings_.attach,
        DisplaySet::Hooks{changed, [this] { updateNeeds(); }, [this](policy::Hotplug event) { broadcast(event); }});
    // Listen first and look second, so that nothing falls between the two.
    listenToKernel();
    displays_->scanPanels();
    displays_->scanMonitors();
    checkPower();
    sensor_.search(context_.config.sensor);

    // Long enough for a healthy monitor's first answer.
    constexpr Millis patience = 300ms;
    phaseTimer_.start(patience, [this] {
        outOfPatience_ = true;
        advanceStart();
    });
    return {};
}

void Daemon::advanceStart() {
    const bool restIsKnown = displays_->monitorsSettled() && sensor_.state().known && !powerChecker_.busy();
    if (phase_ != Phase::Starting || !displays_->panelsSettled() || !(restIsKnown || outOfPatience_)) {
        return;
    }
    if (auto problem = displays_->fatalProblem()) {
        outcome_ = Failure{std::move(*problem)};
        stop();
        return;
    }
    phase_ = Phase::Running;
    phaseTimer_.cancel();
    startPolicies();
    input_.rescan();
    offerEventDevice();
    if (displays_->displays().empty()) {
        const auto problems = displays_->problems();
        log::info("no display yet{}; waiting for one",
                  problems.empty() ? "" : fmt::format(" ({})", fmt::join(problems, "; ")));
    }
    hw::notifyServiceManager("READY=1");
    std::exchange(settings_.ready, nullptr)();
    wakeWatch_.emplace(context_.loop, [this](bool asleep) { onSleep(asleep); });
    if (const auto period = hw::watchdogPeriod()) {
        feedWatchdog(*period * 2 / 3);
    }
    malloc_trim(0);
}

void Daemon::startPolicies() {
    if (phase_ != Phase::Running) {
        return;
    }
    const auto displays = displays_->displays();
    const auto panel =
        std::ranges::find_if(displays, [](ServedDisplay* served) { return served->display().source().isPanel(); });
    for (ServedDisplay* served : displays) {
        served->automation().start(panel != displays.end() && served == *panel, panel != displays.end());
    }
    updateNeeds();
}

// There is one such device a machine, so it goes with the one attached daemon. Without CUSE there is none.
void Daemon::offerEventDevice() {
    if (auto device =
            settings_.attach ? fs::EventDevice::create(tree_->events(), tree_->clients()) : failure("not attached")) {
        eventDevice_ = std::move(*device);
        eventDeviceWatch_.emplace(context_.loop, eventDevice_->session().fd(), [this] {
            if (!eventDevice_->session().serve()) {
                eventDeviceWatch_.reset();
            }
        });
    }
}

void Daemon::feedWatchdog(Millis period) {
    hw::notifyServiceManager("WATCHDOG=1");
    watchdogTimer_.start(period, [this, period] { feedWatchdog(period); });
}

void Daemon::reload() {
    if (phase_ == Phase::Stopping) {
        return;
    }
    requireSpareResources();
    auto config = config::load(settings_.configFile);
    if (!config) {
        reloadError_ = fmt::format("the configuration was not reloaded: {}", config.error().message);
        log::warning("{}", reloadError_);
        return;
    }
    reloadError_.clear();
    logWarnings(*config);
    const config::Config before = std::exchange(context_.config, std::move(*config));
    for (ServedDisplay* served : displays_->displays()) {
        // In this order, a policy that is being replaced does not move the light on its way out.
        served->reconfigure();
        if (context_.config.policies != before.policies) {
            served->automation().tune(context_.config.policies);
        }
    }
    sensor_.search(context_.config.sensor);
    displays_->scanPanels();
    displays_->scanMonitors();
    log::info("configuration reloaded");
}

void Daemon::stop() {
    if (std::exchange(phase_, Phase::Stopping) == Phase::Stopping) {
        return;
    }
    hw::notifyServiceManager("STOPPING=1");
    displays_->finish();
    updateNeeds();
    static_cast<void>(fs::detach(tree_->device()));
    awaitRest(Loop::now() + 800ms);
}

// Last writes get a moment to land; hardware that hangs does not get to keep the daemon alive.
void Daemon::awaitRest(Millis deadline) {
    if ((displays_->atRest() && !context_.disk.busy()) || Loop::now() >= deadline) {
        context_.loop.stop();
    } else {
        phaseTimer_.start(2ms, [this, deadline] { awaitRest(deadline); });
    }
}

} // namespace blfs::daemon
