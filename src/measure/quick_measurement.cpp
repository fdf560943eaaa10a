#include "backlightfs/measure/quick_measurement.hpp"

#include "backlightfs/measure/identify.hpp"
#include "backlightfs/measure/quick_survey.hpp"
#include "backlightfs/measure/verify.hpp"

namespace blfs::measure {
namespace {

constexpr std::size_t samplesOfAGuess = 16;
constexpr std::size_t samplesForEvenSteps = 128;

curve::Transfer identifyOrSurvey(const QuickTask& task, SettlingProbe& probe) {
    Samples& samples = probe.samples();
    constexpr Millis longLag{50};
    if (const auto identified = task.amdgpu ? identifyAmdgpu(*task.amdgpu, samples) : std::nullopt) {
        return *identified;
    }
    // Samples that are out of step fit no model either, and would lead a survey blindly into a dark top.
    if (probe.provenLag() >= longLag) {
        probe.confirm();
    }
    return quickSurvey(task.maxRaw, task.allowed, samples, task.usualScale);
}

Detail detailOf(const Samples& samples) {
    const std::size_t count = samples.all().size();
    if (!samples.wereRationed() || count >= samplesForEvenSteps) {
        return Detail::Full;
    }
    return count < samplesOfAGuess ? Detail::Scant : Detail::Coarse;
}

} // namespace

QuickResult measureInTime(const QuickTask& task, SettlingProbe& probe) {
    Samples& samples = probe.samples();
    if (task.earlier && stillFits(*task.earlier, task.allowed, samples)) {
        return {*task.earlier, Detail::Full, true};
    }
    const auto transfer = catching([&] { return identifyOrSurvey(task, probe); });
    const Detail detail = detailOf(samples);
    // A model that a prompt read-back has matched needs no more proof. One that never moved may only be late.
    const bool isProven = transfer && transfer->name != curve::measuredName && probe.isPrompt() &&
                          samples.all().size() <= samplesOfAGuess;
    if (transfer ? !isProven : transfer.error().code == ENODATA) {
        probe.confirm();
    }
    return {orThrow(transfer), detail};
}

} // namespace blfs::measure
