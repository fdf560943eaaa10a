#include "backlightfs/daemon/control/policy_runner.hpp"

#include "backlightfs/display/running_policy.hpp"

#include <cmath>

namespace blfs::daemon {
namespace {

using policy::Kind;
using policy::Screen;

constexpr Millis gentleFade{1000}; // After a switch of policy or parameters.

Output lowestKnownLit(const DisplayController& controller, const policy::Host& host) {
    constexpr Output surelyLit{0.5};
    const policy::Lighting found = controller.targetLight();
    const Output lit = found.off || controller.power() != 0 ? std::max(found.output, surelyLit) : found.output;
    return std::min(lit, host.lowestLesson().value_or(lit));
}

} // namespace

PolicyRunner::PolicyRunner(Scheduler& scheduler, const Environment& environment, DisplayController& controller,
                           policy::Parameters parameters, policy::Memory& memory, Listener& listener)
    : environment_{environment}, controller_{controller}, listener_{listener}, memory_{memory},
      policy_{std::move(parameters), memory}, floor_{lowestKnownLit(controller, policy_)},
      selected_{controller.setup().config.policy},
      filter_{scheduler, controller, std::bind_front(&Listener::lookFirst, &listener)}, deadlineTimer_{scheduler},
      otherWriterTimer_{scheduler}, inputTimer_{scheduler} {}

Kind PolicyRunner::resolve() const {
    const DisplaySetup& setup = controller_.setup();
    return display::runningPolicy(setup.source, setup.config, selected_, isDefaultPanel_,
                                  environment_.hasSensor && !environment_.desktopIsOutOfStep);
}

policy::Needs PolicyRunner::needs() const {
    policy::Needs needs = needs_;
    needs.brightnessKeys = needs.brightnessKeys || stepsByKeysOnly();
    needs.luxPeriod = switchedOff_ ? std::nullopt : needs.luxPeriod;
    return needs;
}

void PolicyRunner::start(bool isDefaultPanel, bool machineHasPanel) {
    isDefaultPanel_ = isDefaultPanel;
    machineHasPanel_ = machineHasPanel;
    if (!policy_ || resolve() != running_) {
        launch();
    }
}

void PolicyRunner::stop() {
    policy_.stop(deadlineTimer_.now());
    inputTimer_.cancel();
    deadlineTimer_.cancel();
    otherWriterTimer_.cancel();
    filter_.dropThrottledTarget();
}

void PolicyRunner::select(Kind kind) {
    selected_ = kind;
    if (policy_ && resolve() != running_) {
        launch();
        // What was written under one policy does not wait for the user to choose that one again.
        memory_.overrides = memory_.overridden == running_ ? memory_.overrides : policy::Overrides{};
    }
}

void PolicyRunner::setPaused(bool paused) {
    const bool changes = std::exchange(paused_, paused) != paused;
    const auto event = paused ? policy::Pause::On : policy::Pause::Off;
    if (policy_ && changes) {
        listener_.onTold(event, deadlineTimer_.now());
        launch();
    } else if (policy_ && !paused) {
        handle(event);
    }
}

void PolicyRunner::setBlanked(bool byCompositor) {
    switchedOff_ = needs_.luxPeriod && controller_.switchedOffByClient();
    const bool blanked = byCompositor || (switchedOff_ && !borrowsLevel());
    if (std::exchange(blanked_, blanked) != blanked) {
        handle(lid());
    }
}

void PolicyRunner::setCeiling(std::optional<Output> ceiling) {
    constexpr Millis dimFade{1000};
    constexpr Millis restoreFade{200};
    if (ceiling) {
        ceiling = std::min(*ceiling, filter_.lightBeforeLowering().output);
    }
    if (std::exchange(ceiling_, ceiling) != ceiling && policy_) {
        ceilingRamp_ = {ceiling ? dimFade : restoreFade};
        runDeadlines();
        update();
    }
}

Output PolicyRunner::leastOutput() const {
    return lowestLevelIsKnown(controller_.setup()) ? Output{} : floor_.least();
}

// To a policy, a blanked screen is like one under a shut lid. A shut lid is nothing to a monitor that follows light
// from elsewhere.
policy::Lid PolicyRunner::lid() const {
    if (blanked_) {
        return policy::Lid::Closed;
    }
    const bool matters = !environment_.luxIsExternal || !controller_.traits().external;
    return matters ? environment_.lid.value_or(policy::Lid::Open) : policy::Lid::Open;
}

policy::Start PolicyRunner::startAt(Millis now) const {
    const auto lightAt = [&controller = controller_](double share) {
        const curve::Mapping& mapping = controller.mapping();
        const Slider slider{static_cast<int>(std::lround(share * mapping.max().value))};
        return Level{mapping, curve::Place{mapping.placeOf(slider).rung}}.light(mapping);
    };
    const policy::Lighting light = !borrowsLevel() ? filter_.lightBeforeLowering()
                                   : paused_       ? controller_.targetLight()
                                                   : controller_.usersLight();
    return {now,
            controller_.mapping().policyLevels(),
            light,
            environment_.hasSensor,
            environment_.power,
            static_cast<bool>(policy_),
            {},
            {},
            {},
            lid(),
            lightAt,
            [this] { return listener_.calendar(); },
            controller_.traits().external,
            [this] { return leastOutput(); }};
}

void PolicyRunner::launch(const DisplayController::Translation& translate) {
    const Millis now = deadlineTimer_.now();
    const policy::Start start = startAt(now);
    const policy::Lighting light = start.light;
    policy_.stop(now);
    inputTimer_.cancel();
    auto& [level, dim, awaitedRestore] = memory_.overrides;
    for (policy::Lighting* written :
         {level ? &level->light : nullptr, dim ? &*dim : nullptr, awaitedRestore ? &*awaitedRestore : nullptr}) {
        if (written != nullptr) {
            *written = translate(*written);
        }
    }
    if (borrowsLevel()) {
        filter_.dropChoice();
    }
    const bool chosenDuringStart = !start.takesOver && filter_.choice() && memory_.screen == Screen::On;
    running_ = resolve();
    levels_ = start.levels;
    toldLid_ = start.lid;
    policy_.launch(activeKind(), start);
    gentleUntil_ = now + gentleFade;
    lastKey_.reset();

    // A new policy chooses its own level, but does not light a screen that the user turned off.
    if (type().leavesOffAtStart && !controller_.wasSet() && light.off && controller_.traits().darkAtZero) {
        filter_.keepChoice();
    }
    const auto choice = filter_.choice();
    filter_.setChoiceAsTarget(choice.value_or(light));
    choiceIsUntaught_ = choice && choice->off;
    if (memory_.screen == Screen::On && environment_.lux && trustsSensor() && !blanked_) {
        policy_->handle(*environment_.lux, now);
        // The sensor's next sample may be a long time coming.
        if (type().doubtsFirstSample) {
            policy_->handle(*environment_.lux, now);
        }
    }
    // A policy with no target yet would leave the screen as the last one had dimmed it.
    if ((start.takesOver || filter_.isLowered()) && !policy_->target()) {
        filter_.apply({light, {gentleFade}}, false, Output{});
    }
    if (chosenDuringStart) {
        takeChoice();
    } else {
        update();
    }
    listener_.onNeedsChanged();
}

void PolicyRunner::tune(const policy::Parameters& parameters) {
    const bool differ = parameters != policy_.parameters();
    policy_.setParameters(parameters);
    if (differ && policy_) {
        const Millis now = runDeadlines();
        policy_->tune(parameters, now);
        gentleUntil_ = now + gentleFade;
        update();
    }
}

void PolicyRunner::resume() {
    if (policy_) {
        listener_.onTold(policy::Resume{}, deadlineTimer_.now());
        policy_->resume(deadlineTimer_.now());
        update();
    }
}

void PolicyRunner::replan() {
    if (followsTimeOfDay()) {
        policy_->replan(deadlineTimer_.now());
        update();
    }
}

void PolicyRunner::onEnvironmentChanged() {
    if (policy_ && (resolve() != running_ || activeKind() != policy_.kind())) {
        // The desktop's copy is at about the level that the fade has reached.
        if (environment_.desktopIsOutOfStep && resolve() == Kind::Manual && !filter_.isLowered()) {
            controller_.stopSlowFade();
        }
        launch();
    } else if (policy_) {
        if (std::exchange(toldLid_, lid()) != lid()) {
            tell(lid());
        }
        policy_->setSensorPresent(environment_.hasSensor, runDeadlines());
        update();
    }
}

void PolicyRunner::onMappingChanged(const DisplayController::Translation& translate, bool outputsMoved) {
    outputsMoved = filter_.translate(translate) || outputsMoved;
    if (policy_ && (outputsMoved || levels_ != controller_.mapping().policyLevels() || resolve() != running_)) {
        launch(translate);
    }
    replan();
}

// Returns the time that they have been run to.
Millis PolicyRunner::runDeadlines() {
    const Millis now = deadlineTimer_.now();
    policy_.runDeadlines(now);
    return now;
}

void PolicyRunner::tell(const policy::Event& event) {
    const Millis now = runDeadlines();
    listener_.onTold(event, now);
    policy_.handle(event, now);
}

void PolicyRunner::handle(const policy::Event& event) {
    // It has the times from noteInput(), and a trace of it must not show each keystroke.
    if (judgesWrites() &&
        (std::holds_alternative<policy::Key>(event) || std::holds_alternative<policy::Activity>(event))) {
        return;
    }
    if (std::holds_alternative<policy::Lid>(event) ? std::exchange(toldLid_, lid()) == lid()
                                                   : blanked_ && std::holds_alternative<Lux>(event)) {
        return;
    }
    if (!policy_) {
        policy_.handle(event, deadlineTimer_.now());
        return listener_.onUpdated();
    }
    if (policy::isBrightnessKey(event) && needs_.brightnessKeys) {
        lastKey_ = deadlineTimer_.now();
        gentleUntil_ = {};
        // The firmware's step for this same press is not a choice; the policy's step replaces it.
        if (otherWriterTimer_.pending()) {
            otherWriterTimer_.cancel();
            filter_.forgetTarget();
        }
    } else if (std::holds_alternative<Screen>(event) ||
               (controller_.targetLight().off && !std::holds_alternative<Lux>(event))) {
        gentleUntil_ = {};
    }
    if (trustsSensor() || !std::holds_alternative<Lux>(event)) {
        tell(event);
        if (const auto target = policy_->target(); target && policy::isBrightnessKey(event) && needs_.brightnessKeys) {
            noteLevelOfUser(target->light);
        }
        // The sensor may be running for a screen, and then its next sample can be a long time coming.
        if (borrowsLevel() && !needs_.luxPeriod && policy_->needs().luxPeriod && environment_.lux) {
            tell(*environment_.lux);
        }
        update();
    }
}

void PolicyRunner::applyTarget() {
    auto target = policy_->target();
    const auto ceilingRamp = std::exchange(ceilingRamp_, std::nullopt);
    if (!target && (ceiling_ || ceilingRamp)) {
        target = {filter_.lightBeforeLowering(), {}};
    }
    if (!target) {
        return;
    }
    const Screen screen = policy_->screen();
    const auto choice = filter_.choice();
    const bool lowered = screen != Screen::On || target->light.off;
    const bool onlyInputWakes = target->light.off ? memory_.screen != Screen::Off : screen != memory_.screen;
    if (choice && (lowered ? choice->off : choiceIsUntaught_)) {
        filter_.setChoiceAsTarget(target->light);
    } else if (onlyInputWakes && !environment_.hasKeys && !borrowsLevel()) {
        target->light = {filter_.lightBeforeLowering().output};
    }
    target->ramp = deadlineTimer_.now() < gentleUntil_ ? policy::Ramp{gentleFade} : target->ramp;
    target->ramp = ceilingRamp.value_or(target->ramp);
    const Output ceiling = ceiling_.value_or(Output{1});
    target->light.output = std::min(target->light.output, ceiling);
    filter_.apply(*target, lowered || ceiling_, std::min(leastOutput(), ceiling));
}

// Acts on all that the last call into the policy may have changed.
void PolicyRunner::update() {
    if (choiceIsUntaught_) {
        teachChoice();
    }
    policy_.remember();
    if (judgesWrites() && !lowestLevelIsKnown(controller_.setup())) {
        floor_.noteChoice(policy_.lowestLesson(), deadlineTimer_.now());
    }
    applyTarget();
    deadlineTimer_.cancel();
    if (const auto due = policy_->deadline()) {
        deadlineTimer_.start(*due - deadlineTimer_.now(), [this] {
            runDeadlines();
            update();
        });
    }
    if (std::exchange(needs_, policy_->needs()) != policy_->needs()) {
        listener_.onNeedsChanged();
    }
    listener_.onUpdated();
}

std::vector<policy::Event> PolicyRunner::stateAsEvents() const {
    std::vector<policy::Event> events{environment_.power};
    if (lid() == policy::Lid::Closed) {
        events.emplace_back(lid());
    }
    const std::vector<policy::Event> bias{policy::Adjustment{adjustment()}, policy::Profile{memory_.profile}};
    if (running_ == Kind::Learned) {
        const std::vector<policy::Event> held =
            policy_ ? policy_->stateAsEvents(deadlineTimer_.now()) : std::vector<policy::Event>{};
        std::ranges::copy(bias, std::back_inserter(events));
        std::ranges::copy(learnedPreferences().lessons, std::back_inserter(events));
        std::ranges::copy(held, std::back_inserter(events));
    }
    if (paused_) {
        events.emplace_back(policy::Pause::On);
    }
    if (environment_.lux && trustsSensor()) {
        events.emplace_back(*environment_.lux);
    }
    if (activeKind() == Kind::Manual || (!judgesWrites() && (lastKey_ || filter_.choice()))) {
        events.emplace_back(policy::UserLight{filter_.lightBeforeLowering()});
    }
    if (running_ != Kind::Learned) {
        std::ranges::copy(bias, std::back_inserter(events));
    }
    if (screen() != Screen::On) {
        events.emplace_back(screen());
    }
    return events;
}

} // namespace blfs::daemon
