#include "backlightfs/daemon/daemon.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/commands.hpp"
#include "backlightfs/daemon/config_reloader.hpp"
#include "backlightfs/daemon/device_events.hpp"
#include "backlightfs/daemon/files/file_owners.hpp"
#include "backlightfs/daemon/inputs/session_watch.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/daemon/sleep_handler.hpp"
#include "backlightfs/daemon/status.hpp"
#include "backlightfs/fs/event_device.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <fmt/ranges.h>
#include <malloc.h>

#include <csignal>

namespace blfs::daemon {
namespace {

constexpr Millis longestOptionalWait{300}; // Enough for a healthy monitor's first answer.
constexpr Millis longestStop{800};         // Hardware that hangs must not keep the daemon alive.

// Starts the daemon's parts in order, and stops them.
class Daemon final : fs::Tree::Owner, RecordStorage {
public:
    Daemon(Context& context, fs::Tree& tree)
        : context_{context}, tree_{tree}, helper_{context.loop}, disk_{context.loop},
          records_{context.loop, *this, context.store.loadRecords(hw::bootId())},
          inputs_{context, lights_, [this] { advance(); }}, lights_{{context.loop, inputs_, records_}},
          displays_{context, lights_, tree, helper_, [this] { advance(); }, [this] { stop(); }},
          deviceEvents_{context.loop, lights_, displays_.scanner(), inputs_},
          sleep_{context.loop, tree, helper_, lights_, displays_.notifier(), inputs_, deviceEvents_},
          reloader_{context, displays_, inputs_}, commands_{context, lights_, displays_}, timer_{context.loop},
          watchdogTimer_{context.loop} {
        tree.setOwner(*this);
        lights_.desktops.onNews([&tree] { tree.changes().append(std::string{fs::newsForAgents}); });
    }

    [[nodiscard]] Result<> serve() {
        // Only the helper knows the binds, so it takes a new daemon to replace it.
        const auto onHelperEnded = [this] {
            outcome_ = failure("the helper process that attaches the files has died; the kernel's files are back");
            stop();
        };
        if (auto started = helper_.start(tree_.folder(), tree_.device(), context_.foreground, onHelperEnded);
            !started) {
            return started;
        }
        treeWatch_.emplace(context_.loop, tree_.session().fd(), [this] {
            if (!tree_.session().serve()) {
                stop();
                treeWatch_.reset();
            }
        });
        sessionWatch_.emplace(context_.loop, std::bind_front(&Desktops::setSession, &lights_.desktops));
        lights_.desktops.onDoubt([this] { sessionWatch_->look(); });
        displays_.scanner().scanAll();
        inputs_.findLid();
        inputs_.checkPower();
        inputs_.searchSensor();
        limitWaiting();
        context_.loop.run();
        helper_.stop();
        // For what the helper did not get to.
        auto detached = fs::detach(tree_.device());
        fs::removeSpareSysfs();
        return outcome_ ? detached : outcome_;
    }

    void onSignal(int signal) {
        if (phase_ != Phase::Stopping && signal == SIGHUP) {
            reloader_.reload();
        } else {
            stop();
        }
    }

private:
    enum class Phase { OpeningDisplays, OpeningKeys, Running, Stopping };

    [[nodiscard]] std::string status() override {
        displays_.onGlance();
        inputs_.refreshLight();
        return statusText(context_, lights_, displays_, inputs_.sensor(),
                          {phase_ == Phase::Running, programPath_, reloader_.error()});
    }
    void onSleepHook(std::string_view stage, pid_t hook, Done reply) override {
        sleep_.onHook(stage, hook, std::move(reply));
    }
    void onWanted(std::string_view name, Callback reply) override { displays_.onWanted(name, std::move(reply)); }
    [[nodiscard]] bool mistakesMonitors(uid_t user, pid_t thread) const override {
        return hw::isPlasmaHelper(user, thread);
    }
    void onCommand(std::string_view request, const fs::Caller& caller, std::shared_ptr<void>& kept,
                   fs::Backend::Text reply) override {
        commands_.run(request, caller, kept, reply);
    }
    void save(const std::string& identity, const config::Record& record, Done done) override {
        disk_.run([store = context_.store, identity, record] { return store.saveRecord(identity, record); },
                  std::move(done));
    }

    // A monitor, sensor, power supply or keyboard that is slow to answer joins later.
    void limitWaiting() {
        timer_.start(longestOptionalWait, [this] { advance(); });
    }

    void advance() {
        const bool mayWait = timer_.pending();
        if (phase_ == Phase::OpeningDisplays && displays_.panelsSettled() &&
            (!mayWait || (displays_.allSettled() && inputs_.settled()))) {
            if (auto problem = displays_.fatalProblem()) {
                outcome_ = Failure{std::move(*problem)};
                return stop();
            }
            limitWaiting();
            phase_ = Phase::OpeningKeys;
        }
        if (phase_ == Phase::OpeningKeys || phase_ == Phase::Running) {
            inputs_.startPolicies();
        }
        if (phase_ == Phase::OpeningKeys && !(timer_.pending() && inputs_.openingKeys())) {
            becomeReady();
        }
    }

    void becomeReady() {
        phase_ = Phase::Running;
        timer_.cancel();
        offerEventDevice();
        if (lights_.defaultDisplay() == nullptr) {
            const auto problems = displays_.problems();
            log::info("no display yet{}; waiting for one",
                      problems.empty() ? "" : fmt::format(" ({})", fmt::join(problems, "; ")));
        }
        hw::notifyServiceManager("READY=1");
        std::exchange(context_.ready, nullptr)();
        sleep_.watchForWake();
        feedWatchdog();
        malloc_trim(0);
    }

    // A machine has one such device, so it belongs to the one attached daemon. Without CUSE there is none.
    void offerEventDevice() {
        if (auto device =
                context_.attach ? fs::EventDevice::create(tree_.events(), tree_.clients()) : failure("not attached")) {
            eventDevice_ = std::move(*device);
            eventDeviceWatch_.emplace(context_.loop, eventDevice_->session().fd(), [this] {
                if (!eventDevice_->session().serve()) {
                    eventDeviceWatch_.reset();
                }
            });
        }
    }

    void feedWatchdog() {
        if (const auto period = hw::watchdogPeriod()) {
            hw::notifyServiceManager("WATCHDOG=1");
            watchdogTimer_.start(*period * 2 / 3, [this] { feedWatchdog(); });
        }
    }

    void stop() {
        if (std::exchange(phase_, Phase::Stopping) != Phase::Stopping) {
            hw::notifyServiceManager("STOPPING=1");
            reloader_.cancel();
            deviceEvents_.stop();
            displays_.stop();
            inputs_.stop();
            records_.saveNow();
            awaitLastWrites(timer_.now() + longestStop);
        }
    }

    void awaitLastWrites(Millis deadline) {
        if ((displays_.idle() && !disk_.busy()) || timer_.now() >= deadline) {
            context_.loop.stop();
        } else {
            timer_.start(Millis{2}, [this, deadline] { awaitLastWrites(deadline); });
        }
    }

    Context& context_;
    fs::Tree& tree_;
    Phase phase_ = Phase::OpeningDisplays;
    Result<> outcome_;
    std::string programPath_ = resolvePath("/proc/self/exe").value_or("");
    std::unique_ptr<fs::EventDevice> eventDevice_;
    TreeHelper helper_;
    Worker disk_;
    RecordKeeper records_;
    PolicyInputs inputs_;
    LightSet lights_;
    DisplaySet displays_;
    DeviceEvents deviceEvents_;
    SleepHandler sleep_;
    ConfigReloader reloader_;
    Commands commands_;
    std::optional<SessionWatch> sessionWatch_;
    std::optional<Watch> treeWatch_;
    std::optional<Watch> eventDeviceWatch_;
    Timer timer_;
    Timer watchdogTimer_;
};

} // namespace

Result<> run(Settings settings) {
    Loop loop;
    Context context{std::move(settings), loop};
    Result<std::unique_ptr<fs::Tree>> tree;
    std::optional<Daemon> daemon;
    try {
        logWarnings(context.config);
        loop.onSignals({SIGTERM, SIGINT, SIGHUP}, [&](int signal) { daemon->onSignal(signal); });
        requireSpareResources();
        context.videoGroup = findVideoGroup();
        tree = fs::Tree::mount(context.folder, config::maxParametersBytes);
        if (!tree) {
            return errorOf(tree);
        }
        context.guard->noteTree((*tree)->device());
        auto outcome = daemon.emplace(context, **tree).serve();
        // A stuck worker may keep the guard alive until the tree's device number belongs to a later daemon.
        context.guard->noteTree({});
        return outcome;
    } catch (const std::bad_alloc&) {
        exitAtOnce("out of memory");
    } catch (const std::exception& error) {
        exitAtOnce(error.what());
    }
}

} // namespace blfs::daemon
