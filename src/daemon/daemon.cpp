#include "backlightfs/daemon/daemon.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/config/state_folder.hpp"
#include "backlightfs/daemon/commands.hpp"
#include "backlightfs/daemon/config_reloader.hpp"
#include "backlightfs/daemon/device_events.hpp"
#include "backlightfs/daemon/inputs/session_watch.hpp"
#include "backlightfs/daemon/runtime/confinement.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"
#include "backlightfs/daemon/runtime/session_pump.hpp"
#include "backlightfs/daemon/sleep_handler.hpp"
#include "backlightfs/daemon/status.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <fcntl.h>
#include <fmt/ranges.h>
#include <malloc.h>
#include <unistd.h>

#include <csignal>

namespace blfs::daemon {
namespace {

constexpr Millis longestOptionalWait{300}; // Enough for a healthy monitor's first answer.
constexpr Millis longestStop{800};         // Hardware that hangs must not keep the daemon alive.
constexpr Millis longestTakeOver{5000};    // Nor keep the clients of an earlier daemon waiting.

// Starts the daemon's parts in order, and stops them.
class Daemon final : fs::Tree::Owner, RecordStorage {
public:
    Daemon(Context& context, config::RecordBook book, std::optional<hw::SleepMonitor> logind)
        : context_{context}, tree_{orThrow(resumeTree())}, disk_{context.loop},
          records_{context.loop, *this, std::move(book)}, inputs_{context, lights_, [this] { advance(); }},
          lights_{{context.loop, inputs_, records_}}, displays_{context, lights_, *tree_, [this] { advance(); },
                                                                [this](Result<> outcome) { stop(std::move(outcome)); }},
          deviceEvents_{context.loop, lights_, displays_.scanner(), inputs_},
          sleep_{context, *tree_, lights_, displays_.notifier(), inputs_, deviceEvents_, std::move(logind)},
          reloader_{context, records_, displays_, inputs_}, commands_{context, lights_, displays_, reloader_},
          timer_{context.loop}, takeOverTimer_{context.loop}, watchdogTimer_{context.loop} {
        lights_.desktops.onNews([this] { tree_->changes().append(std::string{fs::newsForAgents}); });
    }

    [[nodiscard]] Result<> serve() {
        // The requests of an earlier daemon's clients wait in the kernel until we know the lights.
        if (displays_.isTakingOver()) {
            takeOverTimer_.start(longestTakeOver, [this] { endTakeOver(); });
        } else {
            serveTree();
        }
        sessionWatch_.emplace(context_.loop, std::bind_front(&Desktops::setSession, &lights_.desktops));
        lights_.desktops.onDoubt([this] { sessionWatch_->look(); });
        displays_.scanner().scanAll();
        inputs_.findLid();
        inputs_.checkPower();
        inputs_.searchSensor();
        limitWaiting();
        context_.loop.run();
        displays_.notifier().flushNow();
        return outcome_;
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

    [[nodiscard]] Result<std::unique_ptr<fs::Tree>> resumeTree() {
        link::Keeper::Tree& kept = context_.keeper->tree;
        return fs::SharedState::map(kept.sharedState).and_then([&](const auto& state) {
            const fs::Ownership mounter{context_.mounter.user, context_.mounter.group};
            return fs::Tree::resume(std::move(kept.channel),
                                    {state, kept.kernelsClass.get(), mounter, config::maxParametersBytes}, *this);
        });
    }

    [[nodiscard]] bool isDaemon() const override { return true; }
    [[nodiscard]] std::string status() override {
        displays_.onGlance();
        inputs_.refreshLight();
        return statusText(context_, lights_, displays_, inputs_.sensor(),
                          {phase_ == Phase::Running, reloader_.error()});
    }
    void onSleepHook(std::string_view stage, const Done& reply) override { sleep_.onHook(stage, reply); }
    void onWanted(std::string_view name, const Callback& reply) override { displays_.onWanted(name, reply); }
    [[nodiscard]] bool mistakesMonitors(uid_t user, pid_t thread) const override {
        return hw::isPlasmaHelper(user, thread);
    }
    [[nodiscard]] bool mayChange(const fs::Caller& caller, const fs::Backend* light) const override {
        return light != nullptr ? context_.mounter.letsWrite(caller, light->ownership(fs::File::Learned))
                                : commands_.mayWriteAll(fs::File::Request, caller);
    }
    void onCommand(std::string_view request, const fs::Caller& caller, std::shared_ptr<void>& kept,
                   const fs::Backend::Text& reply) override {
        commands_.run(request, caller, kept, reply);
    }
    void save(const std::string& identity, const config::Record& record, Done done) override {
        disk_.run([store = context_.store, identity, record] { return store.saveRecord(identity, record); },
                  [this, done = std::move(done)](const Result<>& result) {
                      done(result);
                      noteIfSaved();
                  });
    }

    // The next daemon must not take a saved choice for a new one, since the room may have changed.
    void noteIfSaved() {
        if (records_.hasSavedAll()) {
            displays_.onRecordsSaved();
        }
    }

    // A monitor, sensor, power supply or keyboard that is slow to answer joins later.
    void limitWaiting() {
        timer_.start(longestOptionalWait, [this] { advance(); });
    }

    void serveTree() {
        if (!pump_) {
            pump_.emplace(context_.loop, tree_->session(), [this] { return pump_->hasEnded() ? stop() : void(); });
        }
        pump_->serveSoon();
    }

    void endTakeOver() {
        takeOverTimer_.cancel();
        serveTree();
        displays_.endTakeOver();
    }

    void advance() {
        const bool mayWait = timer_.pending();
        if (phase_ == Phase::OpeningDisplays && displays_.panelsSettled() &&
            (!mayWait || (displays_.allSettled() && inputs_.settled()))) {
            if (auto problem = displays_.fatalProblem()) {
                return stop(Failure{std::move(*problem)});
            }
            limitWaiting();
            phase_ = Phase::OpeningKeys;
            serveTree();
        }
        if (phase_ == Phase::OpeningKeys || phase_ == Phase::Running) {
            inputs_.startPolicies();
            if (takeOverTimer_.pending() && displays_.allSettled()) {
                endTakeOver();
            }
        }
        const Attachments& attachments = displays_.attachments();
        if (phase_ == Phase::OpeningKeys && !attachments.busy() && !(timer_.pending() && inputs_.openingKeys())) {
            return attachments.error() ? stop(Failure{*attachments.error()}) : becomeReady();
        }
    }

    void becomeReady() {
        phase_ = Phase::Running;
        timer_.cancel();
        context_.keeper->tell(link::Verb::Ready);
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

    void feedWatchdog() {
        if (const auto period = hw::watchdogPeriod()) {
            hw::notifyServiceManager("WATCHDOG=1");
            watchdogTimer_.start(*period * 2 / 3, [this] { feedWatchdog(); });
        }
    }

    // Requests that have been read are answered. The rest wait in the kernel for whoever serves next.
    void stop(Result<> outcome = {}) {
        if (std::exchange(phase_, Phase::Stopping) != Phase::Stopping) {
            outcome_ = std::move(outcome);
            takeOverTimer_.cancel();
            pump_.reset();
            tree_->session().finish();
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
            noteIfSaved();
            context_.loop.stop();
        } else {
            timer_.start(Millis{2}, [this, deadline] { awaitLastWrites(deadline); });
        }
    }

    Context& context_;
    std::unique_ptr<fs::Tree> tree_;
    Phase phase_ = Phase::OpeningDisplays;
    Result<> outcome_;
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
    std::optional<SessionPump> pump_;
    Timer timer_;
    Timer takeOverTimer_;
    Timer watchdogTimer_;
};

// The folder's path, or one through a descriptor if the daemon's account may not walk that path.
Result<std::string> confineWithState(const std::optional<Account>& account, const std::string& folder) {
    if (geteuid() == 0) {
        config::handOverState(folder, account ? account->user : 0, account ? account->group : 0);
    }
    Fd held = openFile(folder, O_PATH).value_or(Fd{});
    return confine(account).map(
        [&] { return held && access(folder.c_str(), X_OK) < 0 ? pathOfDescriptor(held.release()) : folder; });
}

} // namespace

Result<> run(Settings settings) {
    const Mounter mounter = Mounter::find();
    const auto account = findAccount();
    // dbus-daemon turns away a user id that has no name.
    std::optional<hw::SleepMonitor> logind;
    if (account && !account->hasName) {
        actAsNobody(
            [&] { static_cast<void>(hw::openSleepMonitor().map([&](auto opened) { logind = std::move(opened); })); });
    }
    const auto stateFolder = confineWithState(account, settings.stateDir);
    if (!stateFolder) {
        return errorOf(stateFolder);
    }
    Loop loop;
    Context context{std::move(settings), loop, {*stateFolder, config::StateStore::Access::ReadWrite}, mounter};
    std::optional<Daemon> daemon;
    try {
        context.keeper->moveLifelineToThread();
        config::RecordBook book = context.store.loadRecords(hw::bootId());
        context.config = display::inForce(context.config, book);
        logWarnings(context.config);
        loop.onSignals({SIGTERM, SIGINT, SIGHUP}, [&](int signal) { daemon->onSignal(signal); });
        requireSpareResources();
        return daemon.emplace(context, std::move(book), std::move(logind)).serve();
    } catch (const std::bad_alloc&) {
        exitAtOnce("out of memory");
    } catch (const ThrownError& thrown) {
        exitIfExhausted(thrown.error());
        exitAtOnce(thrown.error().code == ENOMEM ? "out of memory" : thrown.error().message);
    } catch (const std::exception& error) {
        exitAtOnce(error.what());
    }
}

} // namespace blfs::daemon
