#include "backlightfs/daemon/automation.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/policy/trace_row.hpp"

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using policy::Kind;
using policy::Screen;

constexpr Millis gentleFade = 1s;
constexpr Millis keyAndItsEcho = 250ms; // How far apart a key and the firmware's own step for it may arrive.
constexpr Millis monitorMoveEvery = 2s;
constexpr Millis saveAfter = 300ms;
constexpr int traceLevels = 65535;

bool isBrightnessKey(const policy::Event& event) {
    const auto* key = std::get_if<policy::Key>(&event);
    return key != nullptr && (*key == policy::Key::Up || *key == policy::Key::Down);
}

} // namespace

Automation::Automation(Context& context, const World& world, Display& display, std::optional<policy::Learned> learned,
                       Callback needsChanged)
    : context_{context}, world_{world}, display_{display}, needsChanged_{std::move(needsChanged)},
      parameters_{context.config.policies}, chosen_{display.config().policy}, learned_{learned},
      deadlineTimer_{context.loop}, elsewhereTimer_{context.loop}, monitorTimer_{context.loop},
      saveTimer_{context.loop} {}

Kind Automation::resolve() const {
    if (chosen_ != Kind::Auto) {
        return chosen_;
    }
    const bool free = !display_.source().alreadyCorrected && display_.config().follow.empty();
    return isDefaultPanel_ && world_.hasSensor && free ? Kind::Adaptive : Kind::Manual;
}

bool Automation::stepsMonitor() const {
    return running_ == Kind::Stepped && display_.source().isExternal() && !machineHasPanel_;
}

void Automation::start(bool isDefaultPanel, bool machineHasPanel) {
    isDefaultPanel_ = isDefaultPanel;
    machineHasPanel_ = machineHasPanel;
    if (!policy_ || resolve() != running_) {
        launch();
    }
}

void Automation::choose(Kind kind) {
    chosen_ = kind;
    if (policy_ && resolve() != running_) {
        launch();
    }
}

void Automation::launch() {
    const Millis now = Loop::now();
    const bool takesOver = policy_ != nullptr;
    running_ = resolve();
    toldOfSensor_ = world_.hasSensor;
    levels_ = display_.mapping().policyLevels();
    // A screen that the last policy darkened must not stay so for want of anyone to light it.
    const bool inheritsDarkness = carriedOut_ && carriedOut_->off && !(held_ && held_->first.off);
    const policy::Light light =
        inheritsDarkness || screen_ != Screen::On ? display_.lastLight() : display_.targetLight();
    const bool keysOnly = running_ == Kind::Stepped && display_.source().isExternal();
    policy_ = policy::makePolicy(keysOnly ? Kind::Manual : running_, parameters_,
                                 {now, levels_, light, world_.hasSensor, world_.power, takesOver, learned_});
    carriedOut_.reset();
    held_.reset();
    untaught_.reset();
    gentleUntil_ = now + gentleFade;
    if (!profile_.empty()) {
        policy_->handle(policy::Profile{profile_}, now);
    }
    if (screen_ != Screen::On) {
        policy_->handle(screen_, now);
    } else if (world_.lux) {
        policy_->handle(*world_.lux, now);
    }
    if (inheritsDarkness && !policy_->target()) {
        move({light, {}});
    }
    carryOut(Manner::Gently);
    needsChanged_();
}

void Automation::tune(const policy::Parameters& parameters) {
    if (parameters == parameters_) {
        return;
    }
    parameters_ = parameters;
    if (policy_) {
        const Millis now = Loop::now();
        catchUp(now);
        policy_->tune(parameters_, now);
        gentleUntil_ = now + gentleFade;
        carryOut(Manner::Gently);
    }
}

void Automation::worldChanged() {
    if (!policy_) {
        return;
    }
    if (resolve() != running_) {
        launch();
        return;
    }
    if (std::exchange(toldOfSensor_, world_.hasSensor) != world_.hasSensor) {
        const Millis now = Loop::now();
        catchUp(now);
        policy_->setSensorPresent(world_.hasSensor, now);
    }
    carryOut(Manner::Gently);
}

void Automation::resume() {
    if (policy_) {
        screen_ = Screen::On;
        policy_->resume(Loop::now());
        carryOut(Manner::AsAsked);
    }
}

void Automation::remapped() {
    if (policy_ && levels_ != display_.mapping().policyLevels()) {
        launch();
    } else if (held_ && screen_ == Screen::On && held_->first == carriedOut_) {
        held_->second = display_.target();
    } else {
        held_.reset();
    }
}

void Automation::catchUp(Millis now) {
    for (auto due = policy_->deadline(); due && *due <= now; due = policy_->deadline()) {
        policy_->expire(*due);
    }
}

void Automation::tell(const policy::Event& event) {
    const Millis now = Loop::now();
    if (trace_.hasReaders()) {
        trace_.append(policy::formatTraceRow(now - traceStart_, event, traceLevels));
    }
    catchUp(now);
    policy_->handle(event, now);
}

void Automation::handle(const policy::Event& event) {
    if (const auto* screen = std::get_if<Screen>(&event)) {
        screen_ = *screen;
    } else if (const auto* profile = std::get_if<policy::Profile>(&event)) {
        profile_ = profile->name;
    } else if (const auto* adjustment = std::get_if<policy::Adjustment>(&event);
               adjustment != nullptr && running_ != Kind::Adaptive) {
        learned_ = policy::Learned{adjustment->value, std::nullopt};
        remember();
    }
    if (!policy_) {
        return;
    }
    if (isBrightnessKey(event) && needs_.brightnessKeys) {
        lastKey_ = Loop::now();
        // The firmware's step for this same press is no wish; the policy's step replaces it.
        if (elsewhereTimer_.pending()) {
            elsewhereTimer_.cancel();
            carriedOut_.reset();
        }
    }
    tell(event);
    const bool isInput = std::holds_alternative<policy::Key>(event) || std::holds_alternative<policy::Activity>(event);
    if (isInput && policy_->screen() == Screen::On) {
        screen_ = Screen::On;
    }
    carryOut(isInput || std::holds_alternative<Screen>(event) ? Manner::AsAsked : Manner::Gently);
}

void Automation::userChose() {
    if (!policy_) {
        return;
    }
    elsewhereTimer_.cancel();
    monitorTimer_.cancel();
    if (std::exchange(screen_, Screen::On) != Screen::On) {
        tell(Screen::On);
    }
    untaught_ = display_.targetLight();
    tell(policy::UserLight{*untaught_});
    carryOut(Manner::Hold);
}

void Automation::userChoseElsewhere() {
    if (!needs_.brightnessKeys || stepsMonitor()) {
        userChose();
    } else if (Loop::now() - lastKey_ < keyAndItsEcho) {
        carriedOut_.reset();
        carryOut(Manner::AsAsked);
    } else {
        elsewhereTimer_.start(keyAndItsEcho, [this] { userChose(); });
    }
}

// `adaptive` can learn a level only once it knows the room, so until then the wish is put to it again.
void Automation::teachUserLight() {
    const auto isTaught = [this] {
        const auto learned = policy_->learned();
        return !learned || untaught_->off || (learned->point && learned->point->output == untaught_->output);
    };
    if (!isTaught() && screen_ == Screen::On) {
        policy_->handle(policy::UserLight{*untaught_}, Loop::now());
    }
    // A target other than the wish shows that the room is known, and that there is no more to teach.
    if (isTaught() ||
        (world_.lux && policy_->target() && policy_->target()->light != *untaught_ && screen_ == Screen::On)) {
        untaught_.reset();
    }
}

void Automation::carryOut(Manner manner) {
    if (untaught_) {
        manner = screen_ == Screen::On && held_ && held_->first == carriedOut_ ? Manner::Hold : manner;
        teachUserLight();
    }
    if (auto target = policy_->target()) {
        if (target->light.off && screen_ != Screen::Off && !world_.hasKeys && manner != Manner::Hold &&
            !(held_ && held_->first.off)) {
            target->light = {};
        }
        if (manner == Manner::Gently && Loop::now() < gentleUntil_) {
            target->ramp = {gentleFade};
        }
        if (manner == Manner::Hold) {
            held_.emplace(target->light, display_.target());
            carriedOut_ = target->light;
        } else if (std::exchange(carriedOut_, target->light) != target->light) {
            move(*target);
        }
    }
    if (const auto due = policy_->deadline()) {
        deadlineTimer_.start(*due - Loop::now(), [this] {
            catchUp(Loop::now());
            carryOut(Manner::Gently);
        });
    } else {
        deadlineTimer_.cancel();
    }
    if (const auto learned = policy_->learned(); learned && learned != learned_) {
        const bool untouched = !learned_ && *learned == policy::Learned{parameters_.adaptive.adjustment, std::nullopt};
        if (!untouched) {
            learned_ = learned;
            remember();
        }
    }
    if (std::exchange(needs_, policy_->needs()) != policy_->needs()) {
        needsChanged_();
    }
}

void Automation::move(policy::Target target) {
    const Millis now = Loop::now();
    // The room's light must not wear out a monitor's memory.
    if (display_.source().isExternal() && running_ != Kind::Manual && now < lastMonitorMove_ + monitorMoveEvery) {
        monitorTimer_.start(lastMonitorMove_ + monitorMoveEvery - now, [this, target] { move(target); });
        return;
    }
    lastMonitorMove_ = now;
    monitorTimer_.cancel();
    display_.moveTo(target, held_ && held_->first == target.light ? std::optional{held_->second} : std::nullopt);
}

policy::Needs Automation::needs() const {
    policy::Needs needs = needs_;
    needs.brightnessKeys = needs.brightnessKeys || stepsMonitor();
    if (needs.luxPeriod && display_.power() != 0) {
        needs.luxPeriod.reset();
    }
    return needs;
}

void Automation::remember() {
    saveTimer_.start(saveAfter, [this] { save(); });
}

void Automation::saveNow() {
    if (saveTimer_.pending()) {
        saveTimer_.cancel();
        save();
    }
}

void Automation::stop() {
    policy_.reset();
    deadlineTimer_.cancel();
    elsewhereTimer_.cancel();
    monitorTimer_.cancel();
    saveNow();
}

void Automation::save() {
    context_.disk.run([store = context_.store, name = display_.source().name,
                       learned = *learned_] { return store.saveLearned(name, learned); },
                      [&warned = context_.warnedOfDisk](const Result<>& saved) {
                          if (!std::exchange(warned, !saved) && !saved) {
                              log::warning("what adaptive has learned is not kept: {}", saved.error().message);
                          }
                      });
}

void Automation::beginTrace() {
    traceStart_ = Loop::now();
    for (const policy::Event& event :
         std::initializer_list<policy::Event>{world_.power, policy::Adjustment{adjustment()}}) {
        trace_.append(policy::formatTraceRow(0ms, event, traceLevels));
    }
    if (!profile_.empty()) {
        trace_.append(policy::formatTraceRow(0ms, policy::Profile{profile_}, traceLevels));
    }
    if (screen_ != Screen::On) {
        trace_.append(policy::formatTraceRow(0ms, screen_, traceLevels));
    } else if (world_.lux) {
        trace_.append(policy::formatTraceRow(0ms, *world_.lux, traceLevels));
    }
}

} // namespace blfs::daemon
