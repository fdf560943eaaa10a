#include "backlightfs/measure/quick_measurement.hpp"

#include "backlightfs/measure/identify.hpp"
#include "backlightfs/measure/quick_survey.hpp"
#include "backlightfs/measure/verify.hpp"

namespace blfs::measure {
namespace {

constexpr std::size_t samplesOfAGuess = 16;
constexpr std::size_t samplesForEvenSteps = 128;

Result<curve::Transfer> identifyOrSurvey(const QuickTask& task, SettlingProbe& probe) {
    Samples& samples = probe.samples();
    constexpr Millis longLag{50};
    const auto identified = task.amdgpu ? identifyAmdgpu(*task.amdgpu, samples) : std::nullopt;
    if (!identified || *identified) {
        return identified.map([](const std::optional<curve::Transfer>& transfer) { return *transfer; });
    }
    // Samples that are out of step fit no model either, and would lead a survey blindly into a dark top.
    return (probe.provenLag() >= longLag ? probe.confirm() : Result<>{}).and_then([&] {
        return quickSurvey(task.maxRaw, task.allowed, samples, task.usualScale);
    });
}

Detail detailOf(const Samples& samples) {
    const std::size_t count = samples.all().size();
    if (!samples.wereRationed() || count >= samplesForEvenSteps) {
        return Detail::Full;
    }
    return count < samplesOfAGuess ? Detail::Scant : Detail::Coarse;
}

} // namespace

Result<QuickResult> measureInTime(const QuickTask& task, SettlingProbe& probe) {
    Samples& samples = probe.samples();
    if (task.earlier) {
        if (const auto fits = stillFits(*task.earlier, task.allowed, samples); !fits || *fits) {
            return fits.map([&](bool) { return QuickResult{*task.earlier, Detail::Full, true}; });
        }
    }
    const auto transfer = identifyOrSurvey(task, probe);
    const Detail detail = detailOf(samples);
    // A model that a prompt read-back has matched needs no more proof. One that never moved may only be late.
    const bool isProven = transfer && transfer->name != curve::measuredName && probe.isPrompt() &&
                          samples.all().size() <= samplesOfAGuess;
    const bool needsConfirming = transfer ? !isProven : transfer.error().code == ENODATA;
    if (const auto confirmed = needsConfirming ? probe.confirm() : Result<>{}; !confirmed) {
        return errorOf(confirmed);
    }
    return transfer.map([&](const curve::Transfer& found) { return QuickResult{found, detail}; });
}

} // namespace blfs::measure
