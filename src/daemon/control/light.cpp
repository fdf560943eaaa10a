// A light's requests, and how its parts are joined.
#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {
namespace {

// Only 0 gives 0, which may be off.
Slider rescaled(Slider slider, const Light& from, const Light& to) {
    const double scaled = from.shareOf(slider) * to.mapping().max().value;
    return Slider{std::max(static_cast<int>(std::lround(scaled)), std::min(slider.value, 1))};
}

std::optional<policy::Writer> writerOf(Origin origin) {
    if (origin != Origin::Person && origin != Origin::Desktop) {
        return std::nullopt;
    }
    return origin == Origin::Person ? policy::Writer::Person : policy::Writer::Program;
}

} // namespace

Light::Light(Surroundings& around, DisplayOutput& output, DisplayProbe& probe, const FoundLight& found,
             const policy::Parameters& parameters, Observer& observer, ContrastPort* contrast)
    : around_{around}, probe_{probe}, observer_{observer},
      record_{around.records.book.records.at(found.setup.source.binding.identity)}, fromFile_{found.setup.config},
      parametersInFile_{parameters}, tellsItsLevel_{found.raw.has_value()},
      controller_{around.scheduler,
                  output,
                  found.setup.with(withChoices(fromFile_, record_)).value_or(found.setup),
                  knownLevel(found.raw, found.setup.source, found.setup.levels, record_),
                  tellsItsLevel_,
                  *this,
                  found.staleRaw},
      policy_{
          around.scheduler, around.environment, controller_, withChoices(parameters, record_), record_.memory, *this},
      follower_{around.scheduler, *this, record_}, pauses_{around, record_.pauses, [this] { onPausesChanged(); }},
      levelWatch_{around.scheduler, controller_, probe, found.reading},
      verifier_{around.scheduler, controller_, probe, levelWatch_, found.reading},
      onWatch_{around.scheduler, controller_, probe},
      contrast_{around.scheduler, around.records, controller_, contrast, found.setup.config} {
    const bool wasPaused = !record_.pauses.empty();
    recall(controller_.raw());
    pauses_.update();
    record_.shift = wasPaused && !policy_.paused() ? 0 : record_.shift;
}

void Light::link(Light* panel, std::vector<Light*> dependents) {
    dependents_ = std::move(dependents);
    if (Light* lit = panel != nullptr ? panel : this; std::exchange(lit_, lit) != lit) {
        // Its own driver was given the value that was last written to it, perhaps by an earlier daemon.
        const Mirrored found{controller_.target(), lit->controller_.target()};
        mirrored_ = mirrors() && toPanel(found.own) == found.panels ? std::optional{found} : std::nullopt;
        observer_.onChanged(false);
    }
}

std::vector<Light*> Light::followers() const {
    std::vector<Light*> followers;
    for (Light* dependent : dependents_) {
        const auto more = dependent->lit_ == this ? dependent->followers() : std::vector{dependent};
        followers.insert(followers.end(), more.begin(), more.end());
    }
    return followers;
}

// A value that was written reads back exactly for as long as the panel stays at it.
Slider Light::fromPanel(Slider panels) const {
    return mirrored_ && mirrored_->panels == panels ? mirrored_->own : rescaled(panels, *lit_, *this);
}

Slider Light::toPanel(Slider own) const {
    return rescaled(own, *this, *lit_);
}

Slider Light::afterKey(int direction) const {
    const DisplayController& lit = lit_->controller_;
    const auto slider = display::Request::step(direction).resolve(lit.mapping(), lit.current());
    return fromPanel(slider.value_or(std::nullopt).value_or(lit.target()));
}

Lead Light::lead() const {
    // Not a level that was only found: firmware may keep a panel at 0 under a shut lid.
    const bool off = (lit_->controller_.wasSet() && lit_->controller_.targetLight().off) || lit_->switchedOff();
    return {shareOf(target()), shareOf(lit_->isLowered() ? fromPanel(lit_->chosenLevel().slider) : target()), off};
}

void Light::set(Slider slider, Millis fade, Origin origin, Done done) {
    const bool moves = slider != target();
    follower_.onWrite(slider, origin);
    if (mirrors()) {
        return mirror({slider, moves ? toPanel(slider) : lit_->controller_.target()}, fade, origin, std::move(done));
    }
    record_.wasSetHere = traits().external;
    policy_.beforeWrite(writerOf(origin), moves);
    controller_.set(slider, fade, std::move(done));
    levelWatch_.checkSkippedWrite();
    for (Light* follower : origin != Origin::Group && origin != Origin::Leader ? followers() : std::vector<Light*>{}) {
        follower->follower_.onLeaderSet(moves);
        follower->updateRecord();
    }
}

void Light::mirror(Mirrored value, Millis fade, Origin origin, Done done) {
    const bool onlyOursChanges = value.panels == lit_->controller_.target() && value.own != target();
    mirrored_ = value;
    lit_->set(value.panels, fade, origin, std::move(done));
    controller_.set(value.own, fade, ignoreResult);
    if (onlyOursChanges) {
        onLevelChanged(false);
    }
}

// A monitor's buttons or a keyboard's other writers may have moved the light that `change` starts from.
void Light::afterLooking(Callback change, const Done& done) {
    levelWatch_.refreshBeforeMove(std::move(change), [done] { done(systemFailure(ENODEV, "the light is gone")); });
}

void Light::request(const display::Request& request, Origin origin, Done done) {
    if (origin == Origin::Group && follower_.leader() != nullptr) {
        follower_.leader()->stepGroup(request, done);
    } else if (request.isRelative() || traits().readBack == hw::ReadBack::Led) {
        afterLooking([=, this] { carryOut(request, Origin::Client, done); }, done);
    } else {
        carryOut(request, Origin::Client, std::move(done));
    }
}

// The first leader takes the step. Where it cannot, as at its end under a shut lid, its followers move on without it.
void Light::stepGroup(const display::Request& request, const Done& done) {
    if (Light* above = mirrors() ? lit_ : follower_.leader()) {
        return above->stepGroup(request, done);
    }
    const auto shiftFollowers = [self = std::weak_ptr{self_}, request, done] {
        const auto all = self.expired() ? std::vector<Light*>{} : (*self.lock())->followers();
        const Done each = afterAll(all.size(), done);
        for (Light* follower : all) {
            follower->afterLooking([=] { follower->carryOut(request, Origin::Group, each); }, each);
        }
    };
    const bool undoesShift = std::ranges::any_of(followers(), [&](const Light* follower) {
        return follower->record_.shift * request.direction() < 0 && !follower->policy_.paused();
    });
    if (undoesShift || afterKey(request.direction()) == target()) {
        return shiftFollowers();
    }
    const auto onStepped = [shiftFollowers, done](const Result<>& result) {
        if (result || result.error().code == ENODEV) {
            done(result);
        } else {
            shiftFollowers();
        }
    };
    afterLooking([=, this] { carryOut(request, Origin::Group, onStepped); }, done);
}

// On a mirror a step is the panel's own, since only the panel knows its levels.
void Light::carryOut(const display::Request& request, Origin origin, Done done) {
    DisplayController& lit = lit_->controller_;
    lit.noticeOtherWriters();
    if (request.isRelative()) {
        follower_.moveNow();
    }
    const auto slider = request.resolve(lit.mapping(), lit.current());
    const Millis fade = request.fade().value_or(lit.setup().config.fade);
    if (slider && !*slider) {
        return done({});
    }
    const bool countsOwnUnits = mirrors() && request.countsUnits();
    const auto wanted = countsOwnUnits ? request.resolve({target(), mapping().max(), {}, {}})
                                       : slider.map([](std::optional<Slider> value) { return *value; });
    if (!wanted) {
        done(errorOf(wanted));
    } else if (mirrors() && !countsOwnUnits) {
        mirror({fromPanel(*wanted), *wanted}, fade, origin, std::move(done));
    } else {
        set(*wanted, fade, origin, std::move(done));
    }
}

void Light::setPower(int power, Done done) {
    if (mirrors()) {
        lit_->setPower(power, std::exchange(done, ignoreResult));
    }
    controller_.setPower(power, [this, power, done = std::move(done)](const Result<>& result) {
        done(result);
        if (result) {
            switchedOff_ = power != 0;
            onUpdated();
            onNeedsChanged();
            verifier_.recheck();
        }
    });
}

void Light::setScreen(policy::Screen screen, const Done& done) {
    const auto change = [this, screen, done] {
        follower_.onScreenAsked();
        lit_->policy_.handle(screen);
        follower_.moveSoon();
        done({});
    };
    if (screen == policy::Screen::On) {
        change();
    } else {
        afterLooking(change, done);
    }
}

Result<> Light::pause(const config::Pause& pause) {
    return addPause(lit_->record_.pauses, pause, around_).map([this] { lit_->pauses_.update(); });
}

void Light::endPauses() {
    lit_->record_.pauses.clear();
    // With no pause to end, the user wants the policy back in charge.
    if (!lit_->policy_.paused()) {
        lit_->policy_.setPaused(false);
    }
    lit_->pauses_.update();
}

void Light::onPausesChanged() {
    if (const bool rests = restsForDesktop_ || !record_.pauses.empty(); policy_.paused() != rests) {
        policy_.setPaused(rests);
        if (!policy_.paused()) {
            follower_.endShift();
        }
    }
    around_.records.saveNow();
}

void Light::tell(const policy::Event& event) {
    constexpr double keyStepPercent = 5;
    if (const auto* lid = std::get_if<policy::Lid>(&event);
        lid != nullptr && *lid == policy::Lid::Open && !policy_.paused()) {
        follower_.endShift();
    }
    if (std::holds_alternative<policy::Forget>(event)) {
        follower_.forgetPairs();
    }
    if (policy_.stepsByKeysOnly() && policy::isBrightnessKey(event)) {
        request(display::Request::step(std::get<policy::Key>(event) == policy::Key::Up ? 1 : -1, keyStepPercent),
                Origin::Client, ignoreResult);
    } else {
        policy_.handle(event);
    }
}

Result<std::shared_ptr<void>> Light::lend() {
    if (controller_.writesSuspended()) {
        return Failure{Error{fmt::format("{} is being measured already; try again in a moment", name()), EBUSY}};
    }
    controller_.comeToRest(false);
    controller_.suspendWrites();
    return std::shared_ptr<void>{this, [self = std::weak_ptr{self_}](Light* light) {
                                     if (!self.expired()) {
                                         light->takeBack();
                                     }
                                 }};
}

// The borrower may have stored a calibration.
void Light::takeBack() {
    probe_.loadModel([this](const display::DriverModel& model) {
        if (auto setup = controller_.setup().with(model); setup && model.origin == display::Origin::Calibrated) {
            controller_.reconfigure(std::move(*setup), DisplayController::Keep::Light);
            verifier_.forgetContradiction();
        }
        controller_.resumeWrites();
    });
}

void Light::onLevelChanged(bool kernelSentUevent) {
    observer_.onChanged(kernelSentUevent);
    for (Light* dependent : dependents_) {
        if (dependent->lit_ == this) {
            dependent->observer_.onChanged(false);
        }
    }
    updateRestForDesktop();
    onUpdated();
}

void Light::onWritten() {
    levelWatch_.afterWrite();
    verifier_.afterWrite();
    record_.wasSetHere = traits().external;
    if (!tellsItsLevel_) {
        record_.lastWrite = {*raw(), traits().external};
    }
    updateRecord();
}

void Light::onChoice(Choice choice) {
    if (choice == Choice::OtherWriter && traits().external) {
        record_.wasSetHere = false;
        record_.ownLevel = raw();
        contrast_.putBack();
    }
    follower_.onChoice(choice);
    policy_.onChoice(choice);
    updateRestForDesktop();
    onUpdated();
}

void Light::onMappingChanged(const DisplayController::Translation& translate, bool outputsMoved) {
    policy_.onMappingChanged(translate, outputsMoved);
    follower_.onSettingsChanged();
    contrast_.onSettingsChanged();
}

void Light::beforeJudgingWrite() {
    around_.machine.pollInput();
    around_.machine.refreshLight();
}

void Light::onUpdated() {
    for (Light* follower : followers()) {
        follower->follower_.moveSoon();
    }
    updateRecord();
}

} // namespace blfs::daemon
