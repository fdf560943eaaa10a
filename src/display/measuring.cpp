#include "backlightfs/display/measuring.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/measure/amdgpu_fit.hpp"
#include "backlightfs/measure/quick_measurement.hpp"
#include "backlightfs/measure/survey.hpp"
#include "backlightfs/measure/verify.hpp"

#include <algorithm>

namespace blfs::display {
namespace {

using namespace std::chrono_literals;
using measure::Samples;
using measure::SettlingProbe;

constexpr Millis budgetForFewLevels = 120s;
constexpr int fewLevels = 256;
constexpr int leastCalibrationSamples = 40;

bool hasValuesToTry(const MeasurementSetup& setup) {
    const RawRange range = allowedRange(setup.hardware.levels, setup.config);
    return range.first <= range.last;
}

// A lit panel echoes writes only if no luminance table is in use. On AUX, g9 uses none whatever `scale` says.
bool mayEcho(const MeasurementSetup& setup) {
    const bool isAux = setup.hardware.levels.maxRaw.value % curve::amdgpu::millinitsPerNit == 0;
    return isAux || !setup.source.isAmdgpu() || setup.source.device->scale != "non-linear";
}

std::optional<std::string> pwmNode(const MeasurementSetup& setup) {
    return setup.source.isAmdgpu() ? hw::findPwmNode(*setup.source.device) : std::nullopt;
}

bool dimsByItself(const MeasurementSetup& setup) {
    return setup.source.isAmdgpu() && hw::panelPowerSavings(*setup.source.device) > 0;
}

// Collects the samples of one measurement, and restores the original level on destruction.
class MeasurementRun {
public:
    MeasurementRun(const MeasurementSetup& setup, const SettlingProbe::Limits& limits)
        : setup_{setup}, original_{setup.hardware.currentRaw()},
          originalReading_{setup.hardware.route->readBack().value_or(0)},
          probe_{*setup.hardware.route, pwmNode(setup), timing_, limits, [this](Raw raw) { return mayWrite(raw); }} {
        if (const auto restore = original_ ? setup.hardware.route->asFileWrite(*original_) : std::nullopt) {
            setup.recovery->set(reason(), *restore);
        }
    }

    ~MeasurementRun() {
        if (wrote_ && original_) {
            if (const auto restored = setup_.hardware.route->write(*original_)) {
                probe_.awaitReadBack();
            } else {
                log::warning("the light could not be put back: {}", restored.error().message);
            }
        }
        setup_.recovery->clear(reason());
    }

    [[nodiscard]] SettlingProbe& probe() { return probe_; }
    [[nodiscard]] Samples& samples() { return probe_.samples(); }

    // Where `brightness` was stale, the level to restore is the one that the read-back showed.
    void restoreByReading(const curve::Transfer& transfer) {
        if (original_ && originalReading_ > 0 && probe_.provenLag() < promptLag && !dimsByItself(setup_)) {
            original_ = measure::otherRawThatReads(transfer, *original_, originalReading_).value_or(*original_);
        }
    }

    // A display that is off echoes every write, so echoes are trusted only if the display is known to be on.
    [[nodiscard]] bool isTrustworthy() const {
        const bool allEcho = std::ranges::all_of(probe_.samples().all(), measure::echoes);
        const hw::Lit state = setup_.hardware.displayState();
        if (setup_.source.isAmdgpu() && allEcho && !probe_.samples().pwmMoves()) {
            return state == hw::Lit::On && mayEcho(setup_);
        }
        return state != hw::Lit::Off;
    }

private:
    [[nodiscard]] std::string reason() const { return "measuring " + setup_.source.name; }

    bool mayWrite(Raw raw) {
        const bool allowed = setup_.proceed(raw);
        wrote_ = wrote_ || allowed;
        return allowed;
    }

    const MeasurementSetup& setup_;
    std::optional<Raw> original_;
    int originalReading_;
    measure::Timing timing_;
    SettlingProbe probe_;
    bool wrote_ = false;
};

// amdgpu's read-back of 0 means the panel's minimum drive, not zero drive.
std::optional<curve::ReadBackScale> usualScale(const MeasurementSetup& setup, const DriverModel& model) {
    if (!setup.source.isAmdgpu()) {
        return std::nullopt;
    }
    const auto drivers = curve::amdgpu::driversWith(setup.hardware.levels.maxRaw,
                                                    model.firmwareTable.value_or(curve::defaultLuminanceTable()));
    return drivers.empty() ? std::nullopt : std::optional{drivers.front().readBack()};
}

// A model that fits the survey is preferred, since it also covers the values between the samples.
curve::Transfer surveyed(const MeasurementSetup& setup, const DriverModel& model, MeasurementRun& run, RawRange range) {
    Samples& samples = run.samples();
    const auto identified =
        setup.source.isAmdgpu()
            ? measure::identifyAmdgpu(amdgpuHints(setup.source, setup.hardware, setup.config, model), samples)
            : model.transfer;
    measure::survey(range, samples);
    const bool areTooFew = samples.wereRationed() && std::ssize(samples.all()) < leastCalibrationSamples / 2 &&
                           std::ssize(samples.all()) <= range.last.value - range.first.value;
    if (!samples.has(range.first) || !samples.has(range.last) || areTooFew) {
        throw ThrownError{{"there was time for only a few values", ETIME}};
    }
    const curve::Transfer measured = orThrow(measure::transferOf(samples, usualScale(setup, model)));
    run.probe().confirm();
    if (!run.isTrustworthy()) {
        throw ThrownError{{"the read-back only echoes, as while a display is off"}};
    }
    run.restoreByReading(measured);
    return identified && measure::accountsFor(*identified, samples) ? *identified : measured;
}

measure::QuickTask quickTask(const MeasurementSetup& setup, const DriverModel& model) {
    measure::QuickTask task{setup.hardware.levels.maxRaw, allowedRange(setup.hardware.levels, setup.config)};
    if (setup.source.isAmdgpu()) {
        task.amdgpu = amdgpuHints(setup.source, setup.hardware, setup.config, model);
        task.usualScale = usualScale(setup, model);
    }
    if (model.fromOtherKernel) {
        task.earlier = model.fromOtherKernel->transfer;
    }
    return task;
}

// Two writes, which spare a sound driver a survey. If they fail, the survey will say why.
bool fallsAgain(Fall fall, MeasurementRun& run) {
    const auto from = catching([&] { return run.samples().take(fall.from); });
    const auto to = catching([&] { return run.samples().take(fall.to); });
    return !from || !to || to->reading <= from->reading;
}

DriverModel afterFailure(DriverModel model, const Error& error, bool lags) {
    model.remark = fmt::format("it could not be measured: {}", error.message);
    if (error.code == ENODATA || error.code == ENOTSUP) {
        // A constant or unsupported read-back will not improve, so do not measure again.
        model.origin = Origin::Assumed;
    } else if (model.origin == Origin::Unmeasured && (error.code == measure::lateReadBack || error.code == ETIME)) {
        model.setback = lags || error.code == measure::lateReadBack ? Setback::LateReadBack : Setback::OutOfTime;
    }
    return model;
}

void storeResult(const MeasurementSetup& setup, const DriverModel& model, bool isComplete) {
    config::StoredTransfer stored{model.transfer, model.origin == Origin::Calibrated};
    if (!isComplete || measure::looksCutShort(model.transfer, setup.hardware.levels.maxRaw)) {
        stored.complete = isComplete;
    }
    if (const auto saved = setup.store.saveTransfer(transferKey(setup.source, setup.hardware), stored); !saved) {
        log::warning("{} will be measured again at the next start: {}", setup.source.name, saved.error().message);
    }
}

DriverModel withResult(const MeasurementSetup& setup, DriverModel model, const measure::QuickResult& result,
                       bool lags) {
    model.transfer = result.transfer;
    model.origin = result.isEarlier && model.fromOtherKernel->calibrated ? Origin::Calibrated : Origin::Measured;
    model.fromOtherKernel.reset();
    model.remark.clear();
    if (dimsByItself(setup) && model.transfer.name == curve::measuredName) {
        model.remark = "adaptive dimming moves the read-back, so the result is not stored";
    } else if (result.detail == measure::Detail::Scant) {
        model.origin = Origin::Unmeasured;
        model.setback = lags ? Setback::LateReadBack : Setback::OutOfTime;
        model.remark = "there was time for only a few values; it will be measured again";
    } else {
        // Coarse at two starts in a row, it is the driver that is slow, and not the machine that was busy.
        storeResult(setup, model, result.detail == measure::Detail::Full || model.wasCoarse);
    }
    return model;
}

// Tells a stored transfer that no longer fits from a reading that is late, and from a stale `brightness`.
bool isContradictedNow(const MeasurementSetup& setup, const curve::Transfer& transfer) {
    hw::Route& route = *setup.hardware.route;
    const auto raw = setup.hardware.currentRaw();
    auto reading = route.readBack();
    const auto agrees = [&](Raw with) {
        reading = route.readBack();
        return !reading || transfer.explains(with, *reading);
    };
    measure::Timing timing;
    if (!raw || !reading || transfer.explains(*raw, *reading) || setup.hardware.displayState() == hw::Lit::Off ||
        dimsByItself(setup) || timing.waitFor(measure::longestLag, [&] { return agrees(*raw); })) {
        return false;
    }
    // If only `brightness` is stale, the value that gives this reading leaves the light as it is.
    const auto level = *reading > 0 ? measure::otherRawThatReads(transfer, *raw, *reading) : std::nullopt;
    if (level && setup.proceed(*level) && route.write(*level) &&
        !timing.waitFor(measure::quickLimits({}).patience, [&] { return !agrees(*level); })) {
        return false;
    }
    // Some drivers read 0 until their first write.
    return route.write(*raw) && (level || !timing.waitFor(measure::longestLag, [&] { return agrees(*raw); }));
}

} // namespace

DriverModel measureIfNeeded(const MeasurementSetup& setup, DriverModel model) {
    if (setup.config.passesThrough()) {
        return model;
    }
    model.isContradicted = model.origin == Origin::Measured && isContradictedNow(setup, model.transfer);
    return model.isContradicted || model.origin == Origin::Unmeasured ? measureQuickly(setup, model) : model;
}

DriverModel measureQuickly(const MeasurementSetup& setup, DriverModel model) {
    const auto fall = std::exchange(model.suspectedFall, std::nullopt);
    const bool wasAssumed = model.origin == Origin::Assumed;
    model.setback = Setback::None;
    if (std::exchange(model.isContradicted, false)) {
        setup.store.forgetTransfer(transferKey(setup.source, setup.hardware));
        model.transfer = assumeModel(setup.source, setup.hardware).transfer;
        model.origin = Origin::Unmeasured;
    }
    if (!hasValuesToTry(setup)) {
        model.remark = "raw_range leaves no value to measure";
        return model;
    }
    if (setup.hardware.displayState() == hw::Lit::Off) {
        model.remark = "the display is off; it will be measured once it is on";
        return model;
    }
    const measure::QuickTask task = quickTask(setup, model);
    MeasurementRun run{setup, measure::quickLimits(task.allowed)};
    if (wasAssumed && fall && !fallsAgain(*fall, run)) {
        model.remark.clear();
        return model;
    }
    auto found = catching([&] { return measure::measureInTime(task, run.probe()); });
    const bool lags = run.probe().provenLag() >= promptLag;
    if (!found) {
        return afterFailure(std::move(model), found.error(), lags);
    }
    if (!run.isTrustworthy()) {
        model.remark = "the read-back only echoes, as while the display is off; it will be measured again";
        const bool probablyOn = setup.hardware.displayState() != hw::Lit::Off && mayEcho(setup);
        if (probablyOn && model.origin == Origin::Unmeasured) {
            model.transfer = std::move(found->transfer);
        }
        return model;
    }
    run.restoreByReading(found->transfer);
    return withResult(setup, std::move(model), *found, lags);
}

DriverModel withCurrentLevelIfDark(const MeasurementSetup& setup, DriverModel model) {
    auto& segments = model.transfer.segments;
    const Raw raw = setup.source.isAmdgpu() ? setup.hardware.currentRaw().value_or(Raw{}) : Raw{};
    if (raw == Raw{} || raw >= segments.front().first || setup.hardware.route->readBack() != 0) {
        return model;
    }
    // The read-back is 0 at the minimum drive, lit or not; only the PWM can show that the panel is lit.
    const auto node = pwmNode(setup);
    if (!node || hw::readPwm(*node).value_or(0).value_or(0) == 0) {
        segments.insert(segments.begin(), {raw, raw, 0, 0});
    }
    return model;
}

Result<DriverModel> calibrate(const MeasurementSetup& setup) {
    const std::string& name = setup.source.name;
    if (setup.source.traits.external) {
        return badInput(
            "{} is a monitor, which may store every write in memory that wears out; limit it with raw_range", name);
    }
    if (setup.hardware.displayState() == hw::Lit::Off) {
        return failure("{} is off, and its read-back would only echo; turn it on and try again", name);
    }
    if (dimsByItself(setup)) {
        return failure("adaptive dimming moves the read-back of {}; {} first", name,
                       hw::abmLevelFromBoot(*setup.source.device) > 0
                           ? "boot with amdgpu.abmlevel=0"
                           : "set its connector's amdgpu/panel_power_savings to 0");
    }
    if (!hasValuesToTry(setup)) {
        return badInput("the raw_range of {} lies outside its driver's {} to {}; widen it", name,
                        setup.hardware.levels.minRaw.value, setup.hardware.levels.maxRaw.value);
    }
    if (!setup.hardware.currentRaw()) {
        return failure("the level of {} cannot be read, so there is nothing to learn from", name);
    }
    DriverModel model = assumeModel(setup.source, setup.hardware);
    const RawRange range = allowedRange(setup.hardware.levels, setup.config);
    const Millis budget = range.last.value - range.first.value <= fewLevels ? budgetForFewLevels : calibrationBudget;
    MeasurementRun run{setup, {range, budget, measure::longestLag, leastCalibrationSamples}};
    const auto transfer = catching([&] { return surveyed(setup, model, run, range); });
    if (!transfer) {
        return failure("cannot calibrate {}: {}; nothing was stored", name, transfer.error().message);
    }
    model.transfer = *transfer;
    model.origin = Origin::Calibrated;
    const config::TransferKey key = transferKey(setup.source, setup.hardware);
    return setup.store.saveTransfer(key, {model.transfer, true})
        .and_then([&] { return setup.store.saveUnusable(key, {}); })
        .map([&] { return model; });
}

} // namespace blfs::display
