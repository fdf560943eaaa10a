#include "backlightfs/daemon/control/display_controller.hpp"

#include "backlightfs/base/log.hpp"

namespace blfs::daemon {

using curve::Place;

DisplayController::DisplayController(Scheduler& scheduler, DisplayOutput& output, DisplaySetup setup,
                                     std::optional<Raw> raw, bool rawIsCertain, Listener& listener,
                                     std::optional<Raw> staleRaw)
    : output_{output}, setup_{std::move(setup)}, listener_{listener}, raw_{raw}, kernelRaw_{staleRaw ? staleRaw : raw},
      fader_{scheduler, std::bind_front(&DisplayController::onFadeStep, this)}, retry_{scheduler},
      power_{scheduler, output} {
    writes_.assumeWritten(rawIsCertain ? raw : std::nullopt);
    // Firmware most likely left an unknown level at full.
    standAt({raw ? Level{mapping(), *raw} : Level{mapping(), Place{mapping().ladder().top()}}});
    usersLevel_ = goal();
    files_ = {target(), shown()};
}

DisplayController::~DisplayController() {
    writes_.failAll(systemFailure(ENODEV, "{}", setup_.source.name));
}

Raw DisplayController::rawOf(Place place) const {
    return mapping().rawOf(emulatedPower_ != 0 ? Place{place.rung, true} : place);
}

std::optional<Place> DisplayController::recoveryPlace() const {
    if (traits().policyBorrowsLevel) {
        const bool isAway = goal().place != usersLevel_.place || landed_.place != usersLevel_.place;
        return targets_.current().cause == Cause::Policy && isAway ? std::optional{usersLevel_.place} : std::nullopt;
    }
    const bool needed = darkenedByPolicy() || waking() || emulatedPower_ != 0;
    return needed ? std::optional{Place{targets_.current().lastLit}} : std::nullopt;
}

display::CurrentLevel DisplayController::current() const {
    return wasSet() ? display::CurrentLevel{target(), shown_.place}
                    : display::currentLevelAt(mapping(), raw_, traits().external);
}

void DisplayController::set(Slider slider, Millis fade, Done done) {
    const Level level{mapping(), slider};
    // A write of the value that the hardware has is skipped, so make sure that it still has it.
    if (mapping().rawOf(level.place) == raw_) {
        noticeOtherWriters();
    }
    const bool isRepeat = slider == target() && level.place.off == goal().place.off && !moving() && !retry_.pending();
    if (isRepeat && wasSet() && failure_.empty()) {
        done({});
        usersLevel_ = goal();
        settle(); // A keyboard is no longer to be put back.
        listener_.onChoice(Choice::Repeat);
        return;
    }
    // Otherwise a client that repeats its value would keep the fade from ending.
    fade = slider == target() && fader_.running() ? std::min(fade, fader_.remaining()) : fade;
    headFor({level, Cause::Client, isRepeat ? Choice::Repeat : Choice::Client}, {fade}, std::move(done));
}

void DisplayController::moveTo(const policy::Target& target, std::optional<Slider> slider) {
    const bool off = target.light.off;
    const Level level = slider ? Level{mapping(), *slider} : Level{mapping(), target.light};
    if (targets_.awaitsHardware()) {
        targets_.setFallback(level);
    } else if ((off ? !goal().place.off : level.place != goal().place) || (slider && *slider != goal().slider)) {
        headFor({level, Cause::Policy}, target.ramp, nullptr);
    }
}

void DisplayController::setPower(int power, Done done) {
    if (traits().hasPowerSwitch) {
        power_.write(power, std::move(done));
        return;
    }
    const auto undoIfRefused = [this, power, before = emulatedPower_, done = std::move(done)](const Result<>& result) {
        emulatedPower_ = !result && power != 0 && emulatedPower_ == power ? before : emulatedPower_;
        done(result);
    };
    emulatedPower_ = power;
    show(shown_, {0, undoIfRefused});
    flush();
}

void DisplayController::headFor(Target target, policy::Ramp ramp, Done done) {
    const Place place = target.level.place;
    target.fromDarkness = !place.off && (shown_.place.off || darkenedByPolicy() || waking());
    target.setWhileSuspended = writesSuspended();
    Writer writer{targets_.propose(target), std::move(done)};
    beforeFirmware_.reset();
    retry_.reset();

    // A fade is even in lightness, which depends on how much light output 0 gives.
    if (const curve::Ladder& ladder = mapping().ladder();
        ramp.duration > Millis{0} && mapping().policyOutputOf({}) == Output{}) {
        ramp.floor = ladder.driveAt({}) / ladder.driveAt(ladder.top());
    }
    if (traits().mayFade && place != shown_.place &&
        fader_.start(shown_.light(mapping()).output, target.level.light(mapping()).output, ramp)) {
        accept({writer});
    } else {
        fader_.stop();
        show(target.level, std::move(writer));
    }
    flush();
}

void DisplayController::standAt(const Target& target) {
    fader_.stop();
    retry_.reset();
    targets_.accept(targets_.propose(target));
    shown_ = landed_ = target.level;
}

void DisplayController::onFadeStep(std::optional<Output> output) {
    const Place place = output ? Place{mapping().rungOfPolicyOutput(*output)} : goal().place;
    if (!output || place != shown_.place) {
        show(place == goal().place ? goal() : Level{mapping(), place});
        flush();
    }
}

void DisplayController::show(Level level, Writer writer) {
    shown_ = level;
    if (!writer.done || writesSuspended() || !traits().writerWaits) {
        accept({std::exchange(writer, {})});
    }
    if (!writesSuspended()) {
        prepareForDarkness();
        output_.noteSent(
            {level.slider, targets_.current().cause == Cause::Client ? std::optional{target()} : std::nullopt});
        send(rawOf(level.place), std::move(writer));
    }
}

// Darkness that no client asked for must end with the daemon, so its recovery is arranged before it is written.
void DisplayController::prepareForDarkness() {
    if (const auto place = recoveryPlace()) {
        output_.setRecoveryLevel(mapping().rawOf(*place));
    }
    power_.blank(traits().hasPowerSwitch && wasSet() && shown_.place.off && !shown_.place.exact &&
                 !mapping().canTurnOff());
}

void DisplayController::send(Raw raw, Writer writer) {
    accept(writes_.add(raw, std::move(writer), targets_.current().serial));
    if (writes_.busy()) {
        startNextWrite();
    } else {
        settle();
    }
}

void DisplayController::startNextWrite() {
    if (const auto raw = writes_.startNext()) {
        output_.write(*raw, [this](const Result<>& result) { onWritten(result); });
    }
}

void DisplayController::onWritten(const Result<>& result) {
    const auto [raw, writers] = writes_.finish(result.has_value());
    const bool routine = result && failure_.empty();
    if (result) {
        kernelRaw_ = raw_ = raw;
        failure_.clear();
        accept(writers);
    } else {
        onFailure(result.error(), writers);
    }
    if (result && !writes_.busy()) {
        settle();
        listener_.onWritten();
    }
    startNextWrite();
    flush(!routine ? Notify::Always : traits().writerWaits ? Notify::AfterKernelUevent : Notify::IfChanged);
}

void DisplayController::settle() {
    landed_ = shown_;
    if (shown_ == goal()) {
        retry_.reset();
    }
    if (!recoveryPlace()) {
        output_.setRecoveryLevel(std::nullopt);
    }
}

bool DisplayController::darkUnlessGoalLands() const {
    return !traits().policyBorrowsLevel && !goal().place.off && emulatedPower_ == 0 &&
           (landed_.place.off || targets_.accepted().level.place.off ||
            (targets_.current().fromDarkness && landed_.place != goal().place));
}

// A writer that is told of a failure gets the old target back, unless that is dark. Any other target is retried.
void DisplayController::onFailure(const Error& error, const std::vector<Writer>& writers) {
    if (std::exchange(failure_, error.message).empty()) {
        log::warning("{}: {}", setup_.source.name, error.message);
    }
    kernelRaw_ = traits().kernelSeesWrites ? output_.kernelLevel() : kernelRaw_;
    // In a burst, an earlier write may have got through.
    if (raw_ && *raw_ != rawOf(landed_.place)) {
        landed_ = {mapping(), *raw_};
    }
    const std::uint64_t wanted = targets_.current().serial;
    const auto standsAnyway = darkUnlessGoalLands() ? std::optional{wanted} : std::nullopt;
    for (const Writer& writer : writers) {
        if (writer.serial == standsAnyway) {
            targets_.accept(wanted);
        } else {
            targets_.refuse(writer.serial);
        }
        replies_.emplace_back(writer.done, Failure{error});
    }
    const bool rolledBack = targets_.current().serial != wanted;
    if (writes_.busy()) {
        if (rolledBack) {
            show(goal());
        }
        return;
    }
    shown_ = landed_;
    if (rolledBack && (!wasSet() || rawOf(goal().place) == raw_)) {
        shown_ = goal();
        prepareForDarkness();
        settle();
    } else if (writers.empty() || !fader_.running()) { // A fade that began after the failed write goes on.
        fader_.stop();
        retry_.start(darkUnlessGoalLands() && traits().writerWaits, [this] { onFadeStep(std::nullopt); });
    }
}

void DisplayController::accept(const std::vector<Writer>& writers) {
    for (const Writer& writer : writers) {
        targets_.accept(writer.serial);
        if (writer.done) {
            replies_.emplace_back(writer.done, Result<>{});
        }
    }
}

// Each event ends here, once the state is consistent, because the listener may call back into the controller.
void DisplayController::flush(Notify notify) {
    const auto before = std::exchange(files_, {target(), shown()});
    watchersAreBehind_ = watchersAreBehind_ || files_ != before;
    // The end of a write and a fade's next step each bring a notification of their own.
    const bool moreToCome = (writes_.busy() && traits().writerWaits) || (fader_.running() && shown() == before.second);
    if (notify != Notify::IfChanged || (watchersAreBehind_ && !moreToCome)) {
        watchersAreBehind_ = false;
        listener_.onLevelChanged(notify == Notify::AfterKernelUevent && traits().kernelSeesWrites);
    }
    for (const auto& [done, result] : std::exchange(replies_, {})) {
        done(result);
    }
    if (const auto choice = targets_.takeChoice()) {
        usersLevel_ = goal();
        listener_.onChoice(*choice);
    }
}

void DisplayController::noticeOtherWriters() {
    const auto value =
        traits().kernelSeesWrites && !writesSuspended() && !writes_.busy() ? output_.kernelLevel() : std::nullopt;
    if (value && std::exchange(kernelRaw_, value) != value) {
        adopt(*value, true);
    }
}

void DisplayController::adopt(Raw raw, bool byUser) {
    beforeFirmware_ = byUser ? std::nullopt : std::optional{beforeFirmware_.value_or(goal())};
    raw_ = raw;
    writes_.assumeWritten(raw);
    standAt({{mapping(), raw}, Cause::Found, byUser ? std::optional{Choice::OtherWriter} : std::nullopt});
    output_.setRecoveryLevel(std::nullopt);
    prepareForDarkness();
    flush(byUser && !traits().external ? Notify::AfterKernelUevent : Notify::Always);
}

void DisplayController::rewrite() {
    if (const auto users = std::exchange(beforeFirmware_, std::nullopt)) {
        standAt({*users, Cause::Client});
    }
    writes_.assumeWritten(std::nullopt);
    // A fade out of darkness is about to write light.
    if (wasSet() && (!fader_.running() || !shown_.place.off)) {
        show(fader_.running() ? shown_ : goal());
    } else if (!wasSet() && raw_ && !writesSuspended()) {
        // A level that was only found may lie between two of the mapping's.
        send(emulatedPower_ != 0 ? rawOf(goal().place) : *raw_, {});
    }
    flush();
}

void DisplayController::takeOver(const std::vector<SentLevel>& recent, bool mayBeUnsaved) {
    const auto isOnSlider = [this](Slider slider) { return Slider{0} <= slider && slider <= mapping().max(); };
    const auto found = std::ranges::find_if(recent, [&](const SentLevel& sent) {
        return isOnSlider(sent.shown) && mapping().rawOf(mapping().placeOf(sent.shown)) == raw_;
    });
    if (found == recent.end() || wasSet()) {
        return;
    }
    standAt({{mapping(), found->shown}});
    usersLevel_ = goal();
    files_ = {target(), shown()};
    // It was killed in a fade, or before its policy's memory of the choice was saved.
    if (const auto wanted = found->clientsGoal; wanted && (*wanted != shown() || mayBeUnsaved) && isOnSlider(*wanted)) {
        set(*wanted, {}, ignoreResult);
    }
}

// Raw 0 and bl_power are how a light is switched off on purpose.
void DisplayController::lightIfBlank() {
    if (wasSet() || writesSuspended() || !setup_.source.isPanel() || setup_.config.passesThrough() ||
        raw_.value_or(Raw{}) == Raw{} || !mapping().placeOf(*raw_).off || power() != 0) {
        return;
    }
    log::info("{}: raw {} leaves the screen black on this driver; lighting it", setup_.source.name, raw_->value);
    const auto choice = goal().place.off ? std::optional{Choice::Relit} : std::nullopt;
    headFor({{mapping(), mapping().nearestLit(*raw_)}, Cause::Client, choice}, {}, nullptr);
}

void DisplayController::resumeWrites() {
    if (--suspensions_ == 0) {
        std::ranges::for_each(targets_.all(), [](Target& target) { target.setWhileSuspended = false; });
        rewrite();
    }
}

// What `target`, a level of the mapping `from`, is on the present one.
Level DisplayController::translate(const Target& target, const curve::Mapping& from, Keep keep) const {
    const Place before = target.level.place;
    if (before.off && before.exact.value_or(Raw{}) == Raw{}) {
        return {mapping(), Place{{}, true}};
    }
    const Level sameSlider{mapping(), std::min(target.level.slider, mapping().max())};
    Place sameLight = display::placeOn(mapping(), target.cause == Cause::Found && raw_ ? *raw_ : from.rawOf(before));
    sameLight.off = sameLight.off && sameLight.exact;
    const bool keepsSlider = keep == Keep::Slider || target.setWhileSuspended || sameLight == sameSlider.place;
    return keepsSlider && (before.off || !sameSlider.place.off) ? sameSlider : Level{mapping(), sameLight};
}

void DisplayController::reconfigure(DisplaySetup setup, Keep keep) {
    const Raw rawBefore = mapping().rawOf(goal().place);
    const policy::Lighting lightBefore = targetLight();
    const bool wasMoving = moving() || retry_.pending();
    const curve::Mapping before = std::exchange(setup_, std::move(setup)).mapping;
    for (Target& target : targets_.all()) {
        target.level = translate(target, before, keep);
        target.lastLit = mapping().placeOf(before.rawOf({target.lastLit})).rung;
        // A found level would otherwise be put back as the raw value that it was.
        target.cause = keep == Keep::Slider && target.cause == Cause::Found ? Cause::Client : target.cause;
    }
    beforeFirmware_.reset();
    fader_.stop();
    usersLevel_ = translate({usersLevel_, Cause::Client}, before, Keep::Light);
    shown_ = landed_ = goal();
    if (wasMoving || (wasSet() && mapping().rawOf(goal().place) != rawBefore)) {
        show(goal());
    }
    const auto translation = [&](policy::Lighting light) {
        return translate({{before, light}, Cause::Client}, before, keep).light(mapping());
    };
    listener_.onMappingChanged(translation, targetLight() != lightBefore);
    flush();
}

void DisplayController::skipFade() {
    if (fader_.running()) {
        fader_.stop();
        onFadeStep(std::nullopt);
    }
}

void DisplayController::stopSlowFade() {
    if (fadesSlowly() && !waking() && !goal().place.off) {
        headFor({shown_, Cause::Policy}, {}, nullptr);
    }
}

void DisplayController::comeToRest(bool relight) {
    retry_.reset();
    if (targets_.current().cause == Cause::Client || waking()) {
        skipFade();
    }
    fader_.stop();
    if (const auto place = recoveryPlace(); relight && place && (darkenedByPolicy() || traits().policyBorrowsLevel)) {
        headFor({{mapping(), *place}, Cause::Policy}, {}, nullptr);
    }
    flush();
}

std::optional<Raw> DisplayController::finalLevel() const {
    if (const auto place = recoveryPlace()) {
        return mapping().rawOf(*place);
    }
    // A writer that still waits is told of a failure, so its value is not written.
    return moving() && !writesSuspended() && !targets_.awaitsHardware() ? std::optional{rawOf(goal().place)}
                                                                        : std::nullopt;
}

} // namespace blfs::daemon
