#include "backlightfs/display/learning.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/amdgpu.hpp"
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

// Leaves room within 2 s for the last sample, the second look and putting the light back.
constexpr Millis quickBudget = 1400ms;
constexpr Millis budgetForFewLevels = 120s;
constexpr int fewLevels = 256;

hw::Lit displayState(const Study& study) {
    if (study.hardware.files && study.hardware.files->power().value_or(0) != 0) {
        return hw::Lit::Off;
    }
    return study.source.device ? hw::displayState(*study.source.device) : hw::Lit::Unknown;
}

bool hasValuesToTry(const Study& study) {
    const RawRange range = study.hardware.allowedRange(study.config);
    return range.first <= range.last;
}

// Only with no table in use does a lit panel read back each write. On AUX, g9 uses none whatever `scale` says.
bool mayEcho(const Study& study) {
    const bool isAux = study.hardware.traits.maxRaw.value % curve::amdgpu::millinitsPerNit == 0;
    return isAux || study.source.device->scale != "non-linear";
}

std::optional<std::string> pwmNode(const Study& study) {
    return study.source.isAmdgpu() ? hw::findPwmNode(*study.source.device) : std::nullopt;
}

// One visit to a display: its samples, and the light put back at the end.
class Visit {
public:
    Visit(const Study& study, Millis budget)
        : study_{study}, original_{study.hardware.currentRaw()},
          probe_{*study.hardware.route, pwmNode(study), budget, [this](Raw raw) { return mayWrite(raw); }} {
        if (const auto restore = original_ ? study.hardware.route->asFileWrite(*original_) : std::nullopt) {
            study.guard->promise(reason(), *restore);
        }
    }

    ~Visit() {
        if (const auto restored = wrote_ && original_ ? study_.hardware.route->write(*original_) : Result<>{};
            !restored) {
            log::warning("the light could not be put back: {}", restored.error().message);
        }
        study_.guard->withdraw(reason());
    }

    [[nodiscard]] Samples& samples() { return samples_; }

    // An echo is what a display that is off gives, so it counts only from one that is known to be on.
    [[nodiscard]] bool isTrustworthy() const {
        const bool allEcho = std::ranges::all_of(samples_.all(), measure::echoes);
        const hw::Lit state = displayState(study_);
        if (study_.source.isAmdgpu() && allEcho && !samples_.pwmMoves()) {
            return state == hw::Lit::On && mayEcho(study_);
        }
        return state != hw::Lit::Off;
    }

    // Hasty readings that lagged, or drifted since, do not come out the same with patience.
    [[nodiscard]] Result<> secondLook() {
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
    [[nodiscard]] std::string reason() const { return "measuring " + study_.source.name; }

    bool mayWrite(Raw raw) {
        const RawRange range = study_.hardware.allowedRange(study_.config);
        leftRange_ = raw < range.first || raw > range.last;
        const bool allowed = !leftRange_ && study_.proceed(raw);
        wrote_ = wrote_ || allowed;
        return allowed;
    }

    const Study& study_;
    std::optional<Raw> original_;
    SettlingProbe probe_;
    Samples samples_{probe_};
    bool wrote_ = false;
    bool leftRange_ = false;
};

// amdgpu's read-back starts at the panel's least drive rather than at none.
std::optional<curve::ReadBackScale> usualScale(const Study& study, const Knowledge& known) {
    if (!study.source.isAmdgpu()) {
        return std::nullopt;
    }
    const auto drivers = curve::amdgpu::driversWith(study.hardware.traits.maxRaw,
                                                    known.firmwareTable.value_or(curve::defaultLuminanceTable()));
    return drivers.empty() ? std::nullopt : std::optional{drivers.front().readBack()};
}

Result<std::optional<curve::Transfer>> identify(const Study& study, const Knowledge& known, Visit& visit) {
    auto transfer =
        measure::identifyAmdgpu(amdgpuHints(study.source, study.hardware, study.config, known), visit.samples());
    // A raw_range that forbids the telling values leaves the survey.
    return !transfer && visit.leftRange() ? std::nullopt : transfer;
}

Result<curve::Transfer> surveyed(const Study& study, const Knowledge& known, Visit& visit, RawRange range) {
    return measure::survey(range, visit.samples()).and_then([&] {
        return measure::transferOf(visit.samples(), usualScale(study, known));
    });
}

Result<config::StoredTransfer> quickTransfer(const Study& study, const Knowledge& known, Visit& visit) {
    constexpr std::size_t samplesOfAGuess = 16;
    const RawRange range = study.hardware.allowedRange(study.config);
    if (const auto& other = known.fromOtherKernel) {
        if (const auto holds = measure::stillHolds(other->transfer, range, visit.samples()); !holds || *holds) {
            return holds.map([&](bool) { return *other; });
        }
    }
    auto transfer = identify(study, known, visit).and_then([&](std::optional<curve::Transfer> identified) {
        return identified ? std::move(*identified)
                          : measure::quickSurvey(study.hardware.traits.maxRaw, range, visit.samples(),
                                                 usualScale(study, known));
    });
    if (transfer && visit.samples().all().size() > samplesOfAGuess) {
        transfer = visit.secondLook().and_then([&] { return transfer; });
    }
    return transfer.map([](const curve::Transfer& found) { return config::StoredTransfer{found, false}; });
}

} // namespace

bool needsMeasuring(const Study& study, const Knowledge& known) {
    if (study.config.passesThrough()) {
        return false;
    }
    if (known.origin != Origin::Measured) {
        return known.origin == Origin::Unmeasured;
    }
    const auto raw = study.hardware.currentRaw();
    const auto reading = study.hardware.route->readBack();
    if (!raw || !reading || known.transfer.explains(*raw, *reading) || displayState(study) == hw::Lit::Off ||
        hw::panelPowerSavings(*study.source.device) > 0) {
        return false;
    }
    // Before its first write the kernel's figure need not be the panel's. Writing it again shows no flicker.
    SettlingProbe probe{*study.hardware.route, std::nullopt, quickBudget, study.proceed};
    const auto sample = probe.take(*raw);
    return sample && !known.transfer.explains(*raw, sample->reading);
}

Knowledge measureQuickly(const Study& study, Knowledge known) {
    if (!hasValuesToTry(study)) {
        known.remark = "raw_range leaves no value to measure";
        return known;
    }
    if (displayState(study) == hw::Lit::Off) {
        known.remark = "the display is off; it will be measured once it is on";
        return known;
    }
    Visit visit{study, quickBudget};
    auto found = quickTransfer(study, known, visit);
    if (!found) {
        known.remark = fmt::format("it could not be measured: {}", found.error().message);
        // There is no use in trying a dead read-back again.
        const int code = found.error().code;
        known.origin = code == ENODATA || code == ENOTSUP ? Origin::Assumed : known.origin;
        return known;
    }
    if (!visit.isTrustworthy()) {
        known.remark = "the read-back only echoes, as while the display is off; it will be measured again";
        const bool probablyOn = displayState(study) != hw::Lit::Off && mayEcho(study);
        if (probablyOn && known.origin == Origin::Unmeasured) {
            known.transfer = std::move(found->transfer);
        }
        return known;
    }
    known.transfer = found->transfer;
    known.origin = found->calibrated ? Origin::Calibrated : Origin::Measured;
    known.fromOtherKernel.reset();
    known.remark.clear();
    if (hw::panelPowerSavings(*study.source.device) > 0 && known.transfer.name == curve::measuredName) {
        known.remark = "adaptive dimming (panel_power_savings) moves the read-back, so the result is not stored";
    } else if (const auto saved = study.store.saveTransfer(transferKey(study.source, study.hardware), *found); !saved) {
        log::warning("{} will be measured again at the next start: {}", study.source.name, saved.error().message);
    }
    return known;
}

Knowledge withFoundDarkness(const Study& study, Knowledge known) {
    auto& segments = known.transfer.segments;
    const Raw raw = study.source.isAmdgpu() ? study.hardware.currentRaw().value_or(Raw{}) : Raw{};
    if (raw == Raw{} || raw >= segments.front().first || study.hardware.route->readBack() != 0) {
        return known;
    }
    // The read-back is 0 at the least drive, whatever that is; only the PWM can show it to be lit.
    const auto node = pwmNode(study);
    if (!node || hw::readPwm(*node).value_or(0).value_or(0) == 0) {
        segments.insert(segments.begin(), {raw, raw, 0, 0});
    }
    return known;
}

Result<Knowledge> calibrate(const Study& study) {
    const std::string& name = study.source.name;
    if (study.source.isExternal()) {
        return badInput(
            "{} is a monitor, which may store every write in memory that wears out; limit it with raw_range", name);
    }
    if (displayState(study) == hw::Lit::Off) {
        return failure("{} is off, and its read-back would only echo; turn it on and try again", name);
    }
    if (study.source.isAmdgpu() && hw::panelPowerSavings(*study.source.device) > 0) {
        return failure(
            "adaptive dimming moves the read-back of {}; set its connector's amdgpu/panel_power_savings to 0 first",
            name);
    }
    if (!hasValuesToTry(study)) {
        return badInput("the raw_range of {} lies outside its driver's {} to {}; widen it", name,
                        study.hardware.traits.minRaw.value, study.hardware.traits.maxRaw.value);
    }
    if (!study.hardware.currentRaw()) {
        return failure("the level of {} cannot be read, so there is nothing to learn from", name);
    }
    Knowledge known = assume(study.source, study.hardware);
    const RawRange range = study.hardware.allowedRange(study.config);
    Visit visit{study, range.last.value - range.first.value <= fewLevels ? budgetForFewLevels : calibrationBudget};
    const auto model = study.source.isAmdgpu() ? identify(study, known, visit) : known.transfer;
    const auto measured = model.and_then([&](const auto&) { return surveyed(study, known, visit, range); });
    if (const auto stable = measured.and_then([&](const auto&) { return visit.secondLook(); }); !stable) {
        return Failure{Error{fmt::format("cannot calibrate {}: {}; nothing was stored", name, stable.error().message),
                             stable.error().code}};
    }
    if (!visit.isTrustworthy()) {
        return failure("the read-back of {} only echoes, as while a display is off; nothing was stored", name);
    }
    known.transfer = *model && measure::accountsFor(**model, visit.samples()) ? **model : *measured;
    known.origin = Origin::Calibrated;
    return study.store.saveTransfer(transferKey(study.source, study.hardware), {known.transfer, true}).map([&] {
        return known;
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
