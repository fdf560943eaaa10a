#include "backlightfs/daemon/control/transfer_verifier.hpp"

#include "backlightfs/base/log.hpp"

namespace blfs::daemon {
namespace {

using display::Setback;
using display::Verdict;

constexpr Millis displayComesOnIn{300};
constexpr Millis busySpellEndsIn{2000};

bool isEchoOf(Raw raw, int reading) {
    return std::abs(static_cast<double>(reading) - raw.value) <= 1;
}

} // namespace

TransferVerifier::TransferVerifier(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe,
                                   LevelWatch& levelWatch, std::optional<int> firstReading)
    : controller_{controller}, probe_{probe}, levelWatch_{levelWatch}, lag_{firstReading},
      settledRaw_{controller.raw()}, timer_{scheduler} {
    if (model().setback == Setback::LateReadBack) {
        lag_.noteUnknownWrites(timer_.now());
    } else if (model().setback == Setback::OutOfTime) {
        checkAfter(busySpellEndsIn);
    } else if (firstReading && controller.raw()) {
        startFrom(*controller.raw(), *firstReading);
    }
}

void TransferVerifier::startFrom(Raw raw, int reading) {
    if (!readsFirmware() || reading == raw.value) {
        history_.remember(raw, reading);
    }
    const curve::Transfer& transfer = model().transfer;
    const bool isExpected = transfer.readBack ? transfer.explains(raw, reading)
                                              : std::abs(1.0 * reading - raw.value) <= allowed().last.value * 0.05;
    if (mayBeBlankSinceTheStart(reading)) {
        checkAfter({});
    } else if (!isExpected && model().origin == display::Origin::Assumed) {
        // A write from just before the start may still be on its way to the read-back.
        doubtedRaw_ = raw;
        lag_.noteUnknownWrites(timer_.now());
        checkAfter(measure::longestLag);
    }
}

RawRange TransferVerifier::allowed() const {
    return display::allowedRange(controller_.setup().levels, controller_.setup().config);
}

// Measuring again would flicker for nothing until an ordinary write has been seen to read back in time.
bool TransferVerifier::awaitsPromptReadBack() const {
    return model().setback == Setback::LateReadBack && measurementsLeft_ > 0;
}

Millis TransferVerifier::firstLookAfter() const {
    return readsFirmware() ? Millis{0} : awaitsPromptReadBack() ? display::promptLag : ReadBackLag::usual;
}

// On a driver that was never measured, a level that should be plain to see reads as 0.
bool TransferVerifier::mayBeBlankSinceTheStart(int reading) const {
    constexpr double plainToSee = 0.05;
    return reading == 0 && !controller_.wasSet() && model().origin == display::Origin::Assumed && zeroMeansDark_ &&
           controller_.setup().source.isPanel() && !readsFirmware() &&
           model().transfer.driveAt(*controller_.raw()) > plainToSee * model().transfer.fullDrive;
}

void TransferVerifier::afterWrite() {
    ++writes_;
    if (!readsFirmware() && controller_.traits().readBack != hw::ReadBack::Driver) {
        return;
    }
    const curve::Transfer& transfer = model().transfer;
    const Raw raw = *controller_.raw();
    lag_.noteWrite(timer_.now(),
                   transfer.readBack ? transfer.explains(raw, 0) : raw.value <= allowed().last.value / 50);
    if (!std::exchange(firstLookIsDue_, true) || readsFirmware()) {
        checkAfter(firstLookAfter());
    }
}

void TransferVerifier::recheck() {
    controller_.lightIfBlank();
    if (model().origin == display::Origin::Unmeasured && model().setback != Setback::LateReadBack) {
        measurementsLeft_ = std::max(measurementsLeft_, 1);
        checkAfter(displayComesOnIn);
    }
}

void TransferVerifier::forgetContradiction() {
    contradiction_.clear();
    history_ = {};
    lag_.noteUnknownWrites(timer_.now());
}

void TransferVerifier::checkAfter(Millis delay) {
    timer_.start(delay, [this] { check(); });
}

void TransferVerifier::check() {
    const Millis age = lag_.age(timer_.now());
    firstLookIsDue_ = false;
    if (controller_.writesSuspended() || !controller_.raw() || controller_.targetLight().off ||
        controller_.setup().config.passesThrough()) {
        return;
    }
    if (controller_.moving() || age < firstLookAfter()) {
        firstLookIsDue_ = true;
        checkAfter(controller_.moving() ? ReadBackLag::usual : firstLookAfter() - age);
        return;
    }
    probe_.sample([this, raw = *controller_.raw(), writes = writes_, age](const DisplayProbe::Sample& sample) {
        controller_.noticeOtherWriters();
        const bool current =
            writes == writes_ && raw == controller_.raw() && !controller_.moving() && !controller_.writesSuspended();
        if (current && sample.reading && sample.lit != hw::Lit::Off) {
            lag_.noteReading(*sample.reading, age);
            compare(raw, sample);
        }
    });
}

bool TransferVerifier::belongsToLastWrite(Raw raw, int reading, Verdict verdict) const {
    if (lag_.isOverdue() || (lag_.isNew() && lag_.isSteady())) {
        return true;
    }
    if (verdict == Verdict::Agrees) {
        return reading == raw.value || (model().transfer.readBack && !lag_.isUnchanged());
    }
    // The screen is dark, so this does not wait to rule out an earlier write. The search for the edges checks it.
    return verdict == Verdict::Dark && lag_.isSteady() && !lag_.zeroMayBeOld();
}

void TransferVerifier::compare(Raw raw, const DisplayProbe::Sample& sample) {
    const int reading = *sample.reading;
    const bool echo = isEchoOf(raw, reading);
    const bool wantsMeasuring =
        model().origin == display::Origin::Unmeasured && measurementsLeft_ > 0 && (!echo || sample.lit == hw::Lit::On);
    if (wantsMeasuring && !awaitsPromptReadBack()) {
        --measurementsLeft_;
        measureAgain(model());
        return;
    }
    if (mayBeBlankSinceTheStart(reading) && sample.lit == hw::Lit::On) {
        // Some drivers read 0 until their first write.
        if (std::exchange(rewroteFoundLevel_, true)) {
            excludeDarkLevel(raw);
        } else {
            controller_.rewrite();
        }
        return;
    }
    const Verdict verdict = history_.check(model().transfer, raw, reading);
    zeroMeansDark_ = zeroMeansDark_ || reading > 0;
    if (!belongsToLastWrite(raw, reading, verdict)) {
        checkAfter(lag_.untilNextLook());
        return;
    }
    const bool wasPrompt =
        std::exchange(settledRaw_, raw) != raw && !lag_.isUnchanged() && lag_.changedAt() < 2 * display::promptLag;
    lag_.settle();
    doubtedRaw_ = doubtedRaw_ == raw ? std::nullopt : doubtedRaw_;
    levelWatch_.setSettledReading(reading);
    // Adaptive dimming can take a low level down to a reading of 0, but not a high one.
    const bool mayBeDimming = sample.dimsByItself && (verdict != Verdict::Dark || raw.value < allowed().last.value / 2);
    const bool mayBeOff = echo && sample.echoesWhenOff && sample.lit != hw::Lit::On;
    if (wantsMeasuring && wasPrompt) {
        --measurementsLeft_;
        measureAgain(model());
    } else if (!mayBeDimming && !mayBeOff) {
        actOn(verdict, raw, reading);
    }
}

void TransferVerifier::actOn(Verdict verdict, Raw raw, int reading) {
    if (verdict == Verdict::Agrees) {
        // Where firmware has few levels, another one is more likely its own step than what it made of ours.
        constexpr int fewLevels = 100;
        if (!readsFirmware() || reading == raw.value || allowed().last.value > fewLevels) {
            history_.remember(raw, reading);
        }
        return;
    }
    // Firmware may have moved the light itself, so its fall counts only if the same write gives it again.
    if (verdict == Verdict::Falls && readsFirmware() && std::exchange(repeatedRaw_, raw) != raw) {
        controller_.rewrite();
        return;
    }
    const bool isFirst = contradiction_.empty();
    contradiction_ =
        fmt::format("read-back contradicts the transfer {}: raw {} read back as {}; run `backlightfs calibrate`",
                    model().transfer.name, raw.value, reading);
    if (isFirst) {
        log::warning("{}: {}", controller_.setup().source.name, contradiction_);
    }
    display::DriverModel doubted = model();
    doubted.suspectedFall =
        verdict == Verdict::Falls ? history_.findFall(model().transfer, raw, reading) : std::nullopt;
    doubted.isContradicted = model().origin == display::Origin::Measured;
    const bool worthASurvey = model().origin == display::Origin::Assumed && doubted.suspectedFall &&
                              lag_.changedAt() < 2 * ReadBackLag::usual && !controller_.setup().source.isAmdgpu();
    if ((doubted.isContradicted || worthASurvey) && !std::exchange(measuredForContradiction_, true)) {
        measureAgain(doubted);
    } else if (verdict == Verdict::Dark && zeroMeansDark_) {
        excludeDarkLevel(raw);
    } else if (const auto fall = doubted.suspectedFall; fall && doubtedRaw_ != fall->from && doubtedRaw_ != fall->to) {
        excludeFall(*fall);
    }
}

void TransferVerifier::measureAgain(const display::DriverModel& from) {
    controller_.suspendWrites();
    probe_.measure(controller_.setup().config, from, [this](const display::DriverModel& measured) {
        if (measured.transfer != model().transfer) {
            history_ = {};
            if (!contradiction_.empty()) {
                contradiction_ =
                    fmt::format("read-back contradicted the transfer {}; it {} measured again", model().transfer.name,
                                measured.origin == display::Origin::Unmeasured ? "will be" : "was");
            }
        } else if (measured.origin == display::Origin::Assumed && measured.remark.empty()) {
            // The fall did not happen again.
            forgetContradiction();
            measuredForContradiction_ = false;
        }
        lag_.noteUnknownWrites(timer_.now());
        useModel(measured, controller_.wasSet() ? DisplayController::Keep::Slider : DisplayController::Keep::Light);
        // Putting the level back shows nothing of the read-back's speed.
        const curve::Mapping& mapping = controller_.mapping();
        settledRaw_ = controller_.wasSet() ? mapping.rawOf(mapping.placeOf(controller_.target())) : controller_.raw();
        controller_.resumeWrites();
        controller_.lightIfBlank();
    });
}

void TransferVerifier::excludeDarkLevel(Raw dark) {
    controller_.suspendWrites();
    const RawRange usable{controller_.mapping().rawOf({}), allowed().last};
    const Millis lag = std::clamp(lag_.changedAt(), ReadBackLag::usual, measure::longestLag);
    probe_.findDarkRange(dark, usable, lag, [this](std::optional<RawRange> range) {
        zeroMeansDark_ = range.has_value();
        lag_.noteUnknownWrites(timer_.now());
        if (range) {
            exclude(*range);
        }
        controller_.resumeWrites();
    });
}

// With no survey, the edges are unknown. The value that takes its place is checked in turn, so a margin is enough.
void TransferVerifier::excludeFall(display::Fall fall) {
    const int distance = std::abs(fall.to.value - fall.from.value);
    const int margin = std::min(distance - 1, std::max(distance / 8, allowed().last.value / 50));
    const int above = std::min(margin, allowed().last.value - fall.to.value);
    const RawRange range{Raw{std::max(0, fall.to.value - margin)}, Raw{fall.to.value + std::max(0, above)}};
    // If most values seem to fall, the read-back is the likelier thing to be at fault.
    double lost = 0;
    for (const auto& [first, last] : display::withUnusable(model(), range).unusable) {
        lost += 1.0 + last.value - first.value;
    }
    if (lost <= 0.75 * (allowed().last.value - allowed().first.value)) {
        exclude(range);
    }
}

void TransferVerifier::exclude(RawRange range) {
    const display::DriverModel corrected = display::withUnusable(model(), range);
    history_.forget(range);
    useModel(corrected, DisplayController::Keep::Slider);
    probe_.saveUnusable(corrected.unusable);
}

void TransferVerifier::useModel(const display::DriverModel& model, DisplayController::Keep keep) {
    auto setup = controller_.setup().with(model);
    if (setup) {
        controller_.reconfigure(std::move(*setup), keep);
    } else {
        log::warning("{}", setup.error().message);
    }
}

} // namespace blfs::daemon
