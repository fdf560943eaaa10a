#include "backlightfs/daemon/control/transfer_verifier.hpp"

#include "backlightfs/base/log.hpp"

namespace blfs::daemon {
namespace {

using display::Origin;
using display::Verdict;

constexpr Millis settleTime{100};
constexpr Millis confirmAfter{300}; // Longer than any driver's lag or ramp.

} // namespace

TransferVerifier::TransferVerifier(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe,
                                   LevelWatch& levelWatch, std::optional<int> firstReading)
    : controller_{controller}, probe_{probe}, levelWatch_{levelWatch}, timer_{scheduler} {
    if (firstReading && controller.raw() && !readsFirmware()) {
        history_.remember(*controller.raw(), *firstReading);
        if (mayBeBlankSinceTheStart(*firstReading)) {
            checkAfter({});
        }
    }
}

// On a driver that was never measured, a level that should be plain to see reads as 0.
bool TransferVerifier::mayBeBlankSinceTheStart(int reading) const {
    constexpr double plainToSee = 0.05;
    return reading == 0 && !controller_.wasSet() && model().origin == Origin::Assumed && zeroMeansDark_ &&
           controller_.setup().source.isPanel() && !readsFirmware() &&
           model().transfer.driveAt(*controller_.raw()) > plainToSee * model().transfer.fullDrive;
}

void TransferVerifier::afterWrite() {
    ++writes_;
    lastWrite_ = timer_.now();
    if (readsFirmware() || (controller_.traits().readBack == hw::ReadBack::Driver && !timer_.pending())) {
        checkAfter(readsFirmware() ? Millis{0} : settleTime);
    }
}

void TransferVerifier::recheck() {
    controller_.lightIfBlank();
    if (model().origin == Origin::Unmeasured) {
        measurementsLeft_ = std::max(measurementsLeft_, 1);
        checkAfter(confirmAfter);
    }
}

void TransferVerifier::checkAfter(Millis delay, bool isConfirmation) {
    timer_.start(delay, [this, isConfirmation] { check(isConfirmation); });
}

void TransferVerifier::check(bool isConfirmation) {
    if (controller_.paused() || !controller_.raw() || controller_.targetLight().off ||
        controller_.setup().config.passesThrough()) {
        return;
    }
    if (controller_.moving() || (!readsFirmware() && timer_.now() - lastWrite_ < settleTime)) {
        checkAfter(settleTime);
        return;
    }
    probe_.sample(
        [this, raw = *controller_.raw(), writes = writes_, isConfirmation](const DisplayProbe::Sample& sample) {
            controller_.noticeOtherWriters();
            const bool current =
                writes == writes_ && raw == controller_.raw() && !controller_.moving() && !controller_.paused();
            if (current && sample.reading && sample.lit != hw::Lit::Off) {
                compare(raw, sample, isConfirmation);
            }
        });
}

void TransferVerifier::compare(Raw raw, const DisplayProbe::Sample& sample, bool isConfirmation) {
    const int reading = *sample.reading;
    const bool echo = std::abs(static_cast<double>(reading) - raw.value) <= 1;
    if (model().origin == Origin::Unmeasured && measurementsLeft_ > 0 && (!echo || sample.lit == hw::Lit::On)) {
        --measurementsLeft_;
        measureAgain();
        return;
    }
    if (mayBeBlankSinceTheStart(reading) && sample.lit == hw::Lit::On) {
        // Some drivers read 0 until their first write.
        std::exchange(rewroteFoundLevel_, true) ? excludeDarkLevel(raw) : controller_.rewrite();
        return;
    }
    const Verdict verdict = history_.check(model().transfer, raw, reading);
    zeroMeansDark_ = zeroMeansDark_ || reading > 0;
    // A reading that is not yet the value written may only be late.
    if (!isConfirmation && (verdict != Verdict::Agrees || (readsFirmware() && reading != raw.value))) {
        checkAfter(confirmAfter, true);
        return;
    }
    levelWatch_.setSettledReading(reading);
    if (verdict == Verdict::Agrees) {
        history_.remember(raw, reading);
        return;
    }
    if ((echo && sample.echoesWhenOff && sample.lit != hw::Lit::On) ||
        (sample.dimsByItself && verdict != Verdict::Dark)) {
        return;
    }
    const bool isFirst = contradiction_.empty();
    contradiction_ =
        fmt::format("read-back contradicts the transfer {}: raw {} read back as {}; run `backlightfs calibrate`",
                    model().transfer.name, raw.value, reading);
    if (isFirst) {
        log::warning("{}: {}", controller_.setup().source.name, contradiction_);
    }
    if (isFirst && model().origin == Origin::Measured) {
        measureAgain();
    } else if (verdict == Verdict::Dark && zeroMeansDark_) {
        excludeDarkLevel(raw);
    }
}

void TransferVerifier::measureAgain() {
    controller_.pause();
    probe_.measure(controller_.setup().config, model(), [this](const display::DriverModel& measured) {
        if (!contradiction_.empty() && measured.transfer != model().transfer) {
            contradiction_ =
                fmt::format("read-back contradicted the transfer {}; it was measured again", model().transfer.name);
        }
        useModel(measured, controller_.wasSet() ? DisplayController::Keep::Slider : DisplayController::Keep::Light);
        controller_.unpause();
        controller_.lightIfBlank();
    });
}

void TransferVerifier::excludeDarkLevel(Raw dark) {
    controller_.pause();
    probe_.findLitBelow(dark, controller_.mapping().rawOf({}), [this, dark](std::optional<Raw> lit) {
        zeroMeansDark_ = lit.has_value();
        if (lit) {
            // Near the top it is an overflow, and all above it is dark too.
            const Raw top = display::allowedRange(controller_.setup().levels, controller_.setup().config).last;
            display::DriverModel corrected = model();
            corrected.transfer =
                curve::without(model().transfer, {Raw{lit->value + 1}, dark.value > top.value * 0.8 ? top : dark});
            useModel(corrected, DisplayController::Keep::Slider);
        }
        controller_.unpause();
    });
}

void TransferVerifier::useModel(const display::DriverModel& model, DisplayController::Keep keep) {
    auto setup = controller_.setup().with(model);
    setup ? controller_.reconfigure(std::move(*setup), keep) : log::warning("{}", setup.error().message);
}

} // namespace blfs::daemon
