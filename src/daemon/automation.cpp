#include "backlightfs/daemon/automation.hpp"

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using policy::Kind;
using policy::Screen;

constexpr Millis gentleFade = 1s;       // After a switch of policy or parameters.
constexpr Millis keyAndItsEcho = 250ms; // How far apart a key and the firmware's own step for it may arrive.
// On waking, `adaptive` follows its first sample without hysteresis, so noise alone would move the user's value.
constexpr double wakingNoise = 0.1;

} // namespace

Automation::Automation(Context& context, const World& world, Display& display, std::optional<policy::Learned> learned,
                       Callback needsChanged)
    : world_{world}, display_{display}, needsChanged_{std::move(needsChanged)}, parameters_{context.config.policies},
      chosen_{display.config().policy}, steering_{context.loop, display},
      learned_{context, display.source().name, learned}, deadlineTimer_{context.loop}, elsewhereTimer_{context.loop} {}

Kind Automation::resolve() const {
    if (!display_.config().follow.empty() || display_.source().dead) {
        return Kind::Manual;
    }
    if (chosen_ != Kind::Auto) {
        return chosen_;
    }
    return isDefaultPanel_ && world_.hasSensor && !display_.source().alreadyCorrected ? Kind::Adaptive : Kind::Manual;
}

// One that has only ever read 0 may be dead or covered. A front light needs a level to come on at all the same.
bool Automation::trustsSensor() const {
    return world_.sensorHasShownLight || running_ == Kind::Frontlight;
}

bool Automation::stepsMonitor() const {
    return running_ == Kind::Stepped && display_.source().traits.external && !machineHasPanel_;
}

double Automation::adjustment() const {
    return learned_.get() ? learned_.get()->adjustment : parameters_.adaptive.adjustment;
}

policy::Needs Automation::needs() const {
    policy::Needs needs = needs_;
    needs.brightnessKeys = needs.brightnessKeys || stepsMonitor();
    if (needs.luxPeriod && display_.switchedOffByClient()) {
        needs.luxPeriod.reset();
    }
    return needs;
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
    const policy::Light light = steering_.awakeLight();
    running_ = resolve();
    levels_ = display_.mapping().policyLevels();
    const bool keysOnly = running_ == Kind::Stepped && display_.source().traits.external;
    policy_ = policy::makePolicy(keysOnly ? Kind::Manual : running_, parameters_,
                                 {now, levels_, light, world_.hasSensor, world_.power, takesOver, learned_.get()});
    gentleUntil_ = now + gentleFade;
    lastKey_.reset();
    policy_->handle(policy::Profile{profile_}, now);

    // A new policy chooses its own level, but does not light a screen that the user turned off. Firmware's raw 0 is
    // more likely lit.
    if (const auto& device = display_.source().device;
        running_ == Kind::Adaptive && !display_.wasSet() && light.off && device && device->type == "raw") {
        steering_.holdWish();
    }
    const auto wish = steering_.wish();
    steering_.equateWish(wish.value_or(light));
    wishIsUntaught_ = wish && wish->off;
    if (askedScreen_ != Screen::On) {
        policy_->handle(askedScreen_, now);
    } else if (world_.lux && trustsSensor()) {
        policy_->handle(*world_.lux, now);
    }
    // What the last policy dimmed or darkened must not stay so for want of anyone to light it.
    if (takesOver && !policy_->target()) {
        steering_.steer({light, {gentleFade}}, false);
    }
    carryOut();
    needsChanged_();
}

void Automation::tune(const policy::Parameters& parameters) {
    if (std::exchange(parameters_, parameters) != parameters && policy_) {
        const Millis now = catchUp();
        policy_->tune(parameters_, now);
        gentleUntil_ = now + gentleFade;
        carryOut();
    }
}

void Automation::worldChanged() {
    if (policy_ && resolve() != running_) {
        launch();
    } else if (policy_) {
        policy_->setSensorPresent(world_.hasSensor, catchUp());
        carryOut();
    }
}

void Automation::resume() {
    if (policy_) {
        policy_->resume(Loop::now());
        carryOut();
    }
}

void Automation::remapped() {
    steering_.forgetSlider();
    if (policy_ && (levels_ != display_.mapping().policyLevels() || resolve() != running_)) {
        launch();
    }
}

void Automation::stop() {
    policy_.reset();
    deadlineTimer_.cancel();
    elsewhereTimer_.cancel();
    steering_.cancel();
    saveNow();
}

// Returns the time that the policy's timers have been run to.
Millis Automation::catchUp() {
    const Millis now = Loop::now();
    for (auto due = policy_->deadline(); due && *due <= now; due = policy_->deadline()) {
        policy_->expire(*due);
    }
    return now;
}

void Automation::tell(const policy::Event& event) {
    const Millis now = catchUp();
    trace_.add(event, now);
    policy_->handle(event, now);
}

void Automation::handle(const policy::Event& event) {
    if (const auto* screen = std::get_if<Screen>(&event)) {
        askedScreen_ = *screen;
        gentleUntil_ = {};
    } else if (const auto* profile = std::get_if<policy::Profile>(&event)) {
        profile_ = profile->name;
    } else if (const auto* adjustment = std::get_if<policy::Adjustment>(&event);
               adjustment != nullptr && running_ != Kind::Adaptive) {
        learned_.set({adjustment->value, std::nullopt});
    } else if (policy::isBrightnessKey(event) && needs_.brightnessKeys) {
        lastKey_ = Loop::now();
        gentleUntil_ = {};
        // The firmware's step for this same press is no wish; the policy's step replaces it.
        if (elsewhereTimer_.pending()) {
            elsewhereTimer_.cancel();
            steering_.forgetTarget();
        }
    } else if (display_.targetLight().off && !std::holds_alternative<Lux>(event)) {
        gentleUntil_ = {};
    }
    if (policy_ && (trustsSensor() || !std::holds_alternative<Lux>(event))) {
        tell(event);
        carryOut();
    }
}

void Automation::userChose() {
    if (!policy_) {
        return;
    }
    elsewhereTimer_.cancel();
    steering_.holdWish();
    if (policy_->screen() != Screen::On) {
        tell(Screen::On);
    }
    // Until it can be learned, the policy still needs it as the level to dim from and wake to.
    if (const auto light = display_.targetLight(); !light.off && !policy_->canLearn(light)) {
        tell(policy::UserLight{light});
    }
    wishIsUntaught_ = true;
    carryOut();
}

void Automation::userChoseElsewhere() {
    if (!needs_.brightnessKeys) {
        userChose();
    } else if (lastKey_ && Loop::now() - *lastKey_ < keyAndItsEcho) {
        steering_.forgetTarget();
        carryOut();
    } else {
        elsewhereTimer_.start(keyAndItsEcho, [this] { userChose(); });
    }
}

// `adaptive` can learn a level only once it knows the room, and "off" is no level to learn.
void Automation::teachWish() {
    const auto wish = steering_.wish();
    if (!wish || policy_->screen() != Screen::On || !policy_->canLearn(*wish)) {
        return;
    }
    wishIsUntaught_ = false;
    tell(policy::UserLight{*wish});
    if (const auto target = policy_->target()) {
        steering_.equateWish(target->light, running_ == Kind::Adaptive ? wakingNoise : 0);
    }
}

void Automation::steer() {
    auto target = policy_->target();
    const Screen screen = policy_->screen();
    if (!target) {
        return;
    }
    const auto wish = steering_.wish();
    const bool lowered = screen != Screen::On || target->light.off;
    const bool onlyInputWakes = target->light.off ? askedScreen_ != Screen::Off : screen != askedScreen_;
    if (wish && (lowered ? wish->off : wishIsUntaught_)) {
        steering_.equateWish(target->light);
    } else if (onlyInputWakes && !world_.hasKeys) {
        target->light = {steering_.awakeLight().output};
    }
    if (gentleUntil_ != Millis{} && Loop::now() < gentleUntil_) {
        target->ramp = {gentleFade};
    }
    steering_.steer(*target, lowered);
}

void Automation::carryOut() {
    if (wishIsUntaught_) {
        teachWish();
    }
    // Input wakes some policies.
    askedScreen_ = policy_->screen() == Screen::On ? Screen::On : askedScreen_;
    steer();
    if (const auto due = policy_->deadline()) {
        deadlineTimer_.start(*due - Loop::now(), [this] {
            static_cast<void>(catchUp());
            carryOut();
        });
    } else {
        deadlineTimer_.cancel();
    }
    if (const auto learned = policy_->learned();
        learned && (learned_.get() || *learned != policy::Learned{parameters_.adaptive.adjustment, std::nullopt})) {
        learned_.set(*learned);
    }
    if (std::exchange(needs_, policy_->needs()) != policy_->needs()) {
        needsChanged_();
    }
}

void Automation::beginTrace() {
    std::vector<policy::Event> past{world_.power};
    if (world_.lux && trustsSensor()) {
        past.emplace_back(*world_.lux);
    }
    if (running_ == Kind::Manual || lastKey_ || steering_.wish()) {
        past.emplace_back(policy::UserLight{steering_.awakeLight()});
    }
    past.insert(past.end(), {policy::Adjustment{adjustment()}, policy::Profile{profile_}});
    if (screen() != Screen::On) {
        past.emplace_back(screen());
    }
    trace_.begin(past);
}

} // namespace blfs::daemon
