#include "backlightfs/display/measuring.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/measure/amdgpu_fit.hpp"
#include "backlightfs/measure/quick_survey.hpp"
#include "backlightfs/measure/verify.hpp"

#include <algorithm>

namespace blfs::display {
namespace {

using namespace std::chrono_literals;
using measure::Sample;
using measure::Samples;
using measure::SettlingProbe;

// Leaves room within 2 s for the last sample, the recheck and restoring the original level.
constexpr Millis quickBudget = 1400ms;
constexpr Millis budgetForFewLevels = 120s;
constexpr int fewLevels = 256;

bool hasValuesToTry(const MeasurementSetup& setup) {
    const RawRange range = allowedRange(setup.hardware.levels, setup.config);
    return range.first <= range.last;
}

// A lit panel echoes writes only if no luminance table is in use. On AUX, g9 uses none whatever `scale` says.
bool mayEcho(const MeasurementSetup& setup) {
    const bool isAux = setup.hardware.levels.maxRaw.value % curve::amdgpu::millinitsPerNit == 0;
    return isAux || setup.source.device->scale != "non-linear";
}

std::optional<std::string> pwmNode(const MeasurementSetup& setup) {
    return setup.source.isAmdgpu() ? hw::findPwmNode(*setup.source.device) : std::nullopt;
}

// Collects the samples of one measurement, and restores the original level on destruction.
class MeasurementRun {
public:
    MeasurementRun(const MeasurementSetup& setup, Millis budget)
        : setup_{setup}, original_{setup.hardware.currentRaw()},
          probe_{*setup.hardware.route, pwmNode(setup), budget, [this](Raw raw) { return mayWrite(raw); }} {
        if (const auto restore = original_ ? setup.hardware.route->asFileWrite(*original_) : std::nullopt) {
            setup.guard->setRecoveryWrite(reason(), *restore);
        }
    }

    ~MeasurementRun() {
        if (const auto restored = wrote_ && original_ ? setup_.hardware.route->write(*original_) : Result<>{};
            !restored) {
            log::warning("the light could not be put back: {}", restored.error().message);
        }
        setup_.guard->clearRecoveryWrite(reason());
    }

    [[nodiscard]] Samples& samples() { return samples_; }

    // A display that is off echoes every write, so echoes are trusted only if the display is known to be on.
    [[nodiscard]] bool isTrustworthy() const {
        const bool allEcho = std::ranges::all_of(samples_.all(), measure::echoes);
        const hw::Lit state = setup_.hardware.displayState();
        if (setup_.source.isAmdgpu() && allEcho && !samples_.pwmMoves()) {
            return state == hw::Lit::On && mayEcho(setup_);
        }
        return state != hw::Lit::Off;
    }

    // Repeats two samples with the full settling time, to detect a read-back that lagged or has drifted since.
    [[nodiscard]] Result<> recheck() {
        const auto& all = samples_.all();
        for (const Sample& first : {all[all.size() / 3], all[all.size() / 2]}) {
            if (first.reading == 0 && first.pwm.value_or(0) == 0) {
                continue;
            }
            const auto again = probe_.takeCarefully(first.raw);
            if (!again) {
                return errorOf(again);
            }
            if (std::abs(again->reading - first.reading) > 1) {
                return failure("raw {} read back as {} and then as {}", first.raw.value, first.reading, again->reading);
            }
        }
        return {};
    }

    [[nodiscard]] bool leftRange() const { return leftRange_; }

private:
    [[nodiscard]] std::string reason() const { return "measuring " + setup_.source.name; }

    bool mayWrite(Raw raw) {
        const RawRange range = allowedRange(setup_.hardware.levels, setup_.config);
        leftRange_ = raw < range.first || raw > range.last;
        const bool allowed = !leftRange_ && setup_.proceed(raw);
        wrote_ = wrote_ || allowed;
        return allowed;
    }

    const MeasurementSetup& setup_;
    std::optional<Raw> original_;
    SettlingProbe probe_;
    Samples samples_{probe_};
    bool wrote_ = false;
    bool leftRange_ = false;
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

Result<std::optional<curve::Transfer>> identify(const MeasurementSetup& setup, const DriverModel& model,
                                                MeasurementRun& run) {
    auto transfer =
        measure::identifyAmdgpu(amdgpuHints(setup.source, setup.hardware, setup.config, model), run.samples());
    // If raw_range forbids a value needed for identification, report no match so that the caller surveys instead.
    return !transfer && run.leftRange() ? std::nullopt : transfer;
}

Result<curve::Transfer> surveyed(const MeasurementSetup& setup, const DriverModel& model, MeasurementRun& run,
                                 RawRange range) {
    return measure::survey(range, run.samples()).and_then([&] {
        return measure::transferOf(run.samples(), usualScale(setup, model));
    });
}

Result<config::StoredTransfer> quickTransfer(const MeasurementSetup& setup, const DriverModel& model,
                                             MeasurementRun& run) {
    constexpr std::size_t samplesOfAGuess = 16;
    const RawRange range = allowedRange(setup.hardware.levels, setup.config);
    if (const auto& other = model.fromOtherKernel) {
        if (const auto holds = measure::stillHolds(other->transfer, range, run.samples()); !holds || *holds) {
            return holds.map([&](bool) { return *other; });
        }
    }
    auto transfer = identify(setup, model, run).and_then([&](std::optional<curve::Transfer> identified) {
        return identified
                   ? std::move(*identified)
                   : measure::quickSurvey(setup.hardware.levels.maxRaw, range, run.samples(), usualScale(setup, model));
    });
    if (transfer && run.samples().all().size() > samplesOfAGuess) {
        transfer = run.recheck().and_then([&] { return transfer; });
    }
    return transfer.map([](const curve::Transfer& found) { return config::StoredTransfer{found, false}; });
}

} // namespace

bool needsMeasuring(const MeasurementSetup& setup, const DriverModel& model) {
    if (setup.config.passesThrough()) {
        return false;
    }
    if (model.origin != Origin::Measured) {
        return model.origin == Origin::Unmeasured;
    }
    const auto raw = setup.hardware.currentRaw();
    const auto reading = setup.hardware.route->readBack();
    if (!raw || !reading || model.transfer.explains(*raw, *reading) || setup.hardware.displayState() == hw::Lit::Off ||
        hw::panelPowerSavings(*setup.source.device) > 0) {
        return false;
    }
    // Before the first write, `brightness` may not match the panel, so write it back and reread. This does not flicker.
    SettlingProbe probe{*setup.hardware.route, std::nullopt, quickBudget, setup.proceed};
    const auto sample = probe.take(*raw);
    return sample && !model.transfer.explains(*raw, sample->reading);
}

DriverModel measureQuickly(const MeasurementSetup& setup, DriverModel model) {
    if (!hasValuesToTry(setup)) {
        model.remark = "raw_range leaves no value to measure";
        return model;
    }
    if (setup.hardware.displayState() == hw::Lit::Off) {
        model.remark = "the display is off; it will be measured once it is on";
        return model;
    }
    MeasurementRun run{setup, quickBudget};
    auto found = quickTransfer(setup, model, run);
    if (!found) {
        model.remark = fmt::format("it could not be measured: {}", found.error().message);
        // A constant or unsupported read-back will not improve, so do not measure again.
        const int code = found.error().code;
        model.origin = code == ENODATA || code == ENOTSUP ? Origin::Assumed : model.origin;
        return model;
    }
    if (!run.isTrustworthy()) {
        model.remark = "the read-back only echoes, as while the display is off; it will be measured again";
        const bool probablyOn = setup.hardware.displayState() != hw::Lit::Off && mayEcho(setup);
        if (probablyOn && model.origin == Origin::Unmeasured) {
            model.transfer = std::move(found->transfer);
        }
        return model;
    }
    model.transfer = found->transfer;
    model.origin = found->calibrated ? Origin::Calibrated : Origin::Measured;
    model.fromOtherKernel.reset();
    model.remark.clear();
    if (hw::panelPowerSavings(*setup.source.device) > 0 && model.transfer.name == curve::measuredName) {
        model.remark = "adaptive dimming (panel_power_savings) moves the read-back, so the result is not stored";
    } else if (const auto saved = setup.store.saveTransfer(transferKey(setup.source, setup.hardware), *found); !saved) {
        log::warning("{} will be measured again at the next start: {}", setup.source.name, saved.error().message);
    }
    return model;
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
    if (setup.source.isAmdgpu() && hw::panelPowerSavings(*setup.source.device) > 0) {
        return failure(
            "adaptive dimming moves the read-back of {}; set its connector's amdgpu/panel_power_savings to 0 first",
            name);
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
    MeasurementRun run{setup,
                       range.last.value - range.first.value <= fewLevels ? budgetForFewLevels : calibrationBudget};
    const auto identified = setup.source.isAmdgpu() ? identify(setup, model, run) : model.transfer;
    const auto measured = identified.and_then([&](const auto&) { return surveyed(setup, model, run, range); });
    if (const auto stable = measured.and_then([&](const auto&) { return run.recheck(); }); !stable) {
        return Failure{Error{fmt::format("cannot calibrate {}: {}; nothing was stored", name, stable.error().message),
                             stable.error().code}};
    }
    if (!run.isTrustworthy()) {
        return failure("the read-back of {} only echoes, as while a display is off; nothing was stored", name);
    }
    model.transfer = *identified && measure::accountsFor(**identified, run.samples()) ? **identified : *measured;
    model.origin = Origin::Calibrated;
    return setup.store.saveTransfer(transferKey(setup.source, setup.hardware), {model.transfer, true}).map([&] {
        return model;
    });
}

std::optional<Raw> findLitBelow(const Hardware& hardware, Raw dark, Raw least) {
    SettlingProbe probe{*hardware.route, std::nullopt, quickBudget, [](Raw) { return true; }};
    for (const double share : {0.97, 0.92, 0.8, 0.5}) {
        const Raw raw = std::max(least, Raw{static_cast<int>(dark.value * share)});
        if (const auto sample = probe.take(raw); sample && sample->reading > 0 && raw < dark) {
            return raw;
        }
    }
    return std::nullopt;
}

} // namespace blfs::display
