#include "backlightfs/measure/identify_lookup.hpp"

#include "backlightfs/curve/amdgpu_lookup.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

namespace blfs::measure {
namespace {

using curve::amdgpu::lastIndex;
using curve::amdgpu::LookupDriver;
using curve::amdgpu::LookupGeneration;
using curve::amdgpu::LookupTable;
using curve::amdgpu::signalToPwm;

constexpr int dimmestProbe = 328; // 0.5% of the PWM.

// Sorted by likelihood. Kernel quirks may override the firmware's minimum drive, so every minimum is included.
std::vector<LookupDriver> lookupDrivers(const AmdgpuHints& hints) {
    std::vector<LookupDriver> drivers;
    if (!curve::amdgpu::mayBeLookupDriver(hints.maxRaw)) {
        return drivers;
    }
    const int high = hints.maxRaw.value;
    const auto* none = curve::amdgpu::plainG9(hints.maxRaw).points;
    for (const auto* points : {hints.tableInUse == false ? none : &hints.likelyTable().points,
                               hints.tableInUse == false ? none : &curve::defaultLuminanceTable().points, none}) {
        for (int low = 0; low <= high - curve::leastSignalSpan * signalToPwm; low += signalToPwm) {
            for (const auto generation :
                 {LookupGeneration::G7, LookupGeneration::G7AfterG6, LookupGeneration::G8, LookupGeneration::G9}) {
                drivers.push_back({generation, low, high, points});
            }
        }
    }
    std::ranges::stable_sort(drivers, {}, [&](const LookupDriver& driver) {
        return std::abs(driver.low - hints.likelyTable().minSignal * signalToPwm);
    });
    return drivers;
}

bool wouldGive(const LookupDriver& driver, const Sample& sample, bool byPwm) {
    return std::abs(driver.readingAt(sample.raw) - sample.reading) <= 1 &&
           (!byPwm || std::abs(driver.driveAt(sample.raw) - *sample.pwm) <= 2);
}

Raw middleOf(const LookupDriver& driver, int index) {
    return Raw{(driver.firstRawAt(index).value + driver.firstRawAt(index + 1).value - 1) / 2};
}

curve::Transfer withoutFirstEntry(const LookupDriver& driver, curve::Transfer transfer) {
    return curve::without(std::move(transfer), {Raw{0}, Raw{driver.firstRawAt(1).value - 1}});
}

// g9 applies its table correctly and hides it from the read-back. Assuming the same table for the transfer and for the
// firmware curve makes the two cancel, so the driver's own steps pass through, whatever they are.
curve::Transfer unseenG9(const AmdgpuHints& hints) {
    const LookupDriver plain = curve::amdgpu::plainG9(hints.maxRaw);
    if (hints.tableInUse == false) {
        return withoutFirstEntry(plain, plain.transfer());
    }
    const curve::LuminanceTable& table = hints.configured ? *hints.configured : curve::defaultLuminanceTable();
    const LookupDriver assumed{LookupGeneration::G9, table.minSignal * signalToPwm, table.maxSignal * signalToPwm,
                               &table.points};
    // The first entry may be dark, so the second takes its place. The other 5% marks still match the driver's.
    LookupTable entries = assumed.drives();
    entries[1] = std::max(entries[0], dimmestProbe);
    curve::Transfer transfer = withoutFirstEntry(plain, plain.transfer(entries));
    transfer.table = table;
    return transfer;
}

// Reads g9's table from the PWM in debugfs, coarsely first in case a slow PWM uses up the time.
curve::Transfer measuredG9(Raw maxRaw, Samples& samples) {
    const LookupDriver plain = curve::amdgpu::plainG9(maxRaw);
    std::vector<Raw> raws{middleOf(plain, 2), middleOf(plain, 1), maxRaw};
    for (const int stride : {10, 5, 1}) {
        for (int step = 1; step <= lastIndex / stride; ++step) {
            raws.push_back(middleOf(plain, stride == 5 ? lastIndex + stride - step * stride : step * stride));
        }
    }
    samples.takeWhileTimeLasts(raws);
    std::map<int, int> seen;
    for (const Sample& sample : samples.all()) {
        seen[plain.indexAt(sample.raw)] = sample.pwm.value_or(0);
    }
    if (!seen.contains(1) || !seen.contains(2) || !seen.contains(lastIndex)) {
        throw ThrownError{{"the PWM is too slow to measure in the time allowed", ETIME}};
    }
    // The table bends only at whole signal values. Unless entry 1 is at one, extrapolate entry 0 from entries 1 and 2.
    seen[0] = seen[1] % signalToPwm == 0 ? 0 : std::max(0, 2 * seen[1] - seen[2]);
    LookupTable entries{};
    for (auto left = seen.begin(), right = std::next(left); right != seen.end(); left = right++) {
        for (int index = left->first; index <= right->first; ++index) {
            entries.at(index) =
                left->second + (right->second - left->second) * (index - left->first) / (right->first - left->first);
        }
    }
    return entries[0] > signalToPwm / 2 ? plain.transfer(entries) : withoutFirstEntry(plain, plain.transfer(entries));
}

class LookupIdentification {
public:
    LookupIdentification(const AmdgpuHints& hints, Samples& samples)
        : hints_{hints}, samples_{samples}, drivers_{lookupDrivers(hints)} {}

    std::optional<curve::Transfer> run() {
        constexpr std::size_t samplesToConvince = 6;
        if (const auto done = catching([this] { probe(); });
            !done && (done.error().code != ETIME || samples_.all().size() < samplesToConvince)) {
            orThrow(done);
        }
        if (!samples_.readingMoves()) {
            return std::nullopt;
        }
        if (drivers_.empty()) {
            if (!mayBeG9() || !samples_.pwmMoves()) {
                return std::nullopt;
            }
            return measuredG9(hints_.maxRaw, samples_);
        }
        const LookupDriver& leader = drivers_.front();
        if (leader.generation == LookupGeneration::G9 && !samples_.pwmMoves()) {
            const bool told = hints_.firmware && hints_.firmware->maxSignal * signalToPwm == leader.high;
            return told ? leader.transfer() : unseenG9(hints_);
        }
        return leadersTransfer();
    }

private:
    // Samples the middle first. Low values are tried only where every remaining candidate is lit, and the ends only
    // once the read-back has been seen to change.
    void probe() {
        const auto tryRaw = [&](Raw raw) {
            samples_.take(raw);
            eliminate();
        };
        const auto at = [&](double share) { return Raw{static_cast<int>(hints_.maxRaw.value * share)}; };
        // The last two are just below a whole percent, where g9 rounds down and the others round up.
        for (const double share : {0.5, 0.25, 0.707, 0.368}) {
            if (!drivers_.empty() || mayBeG9()) {
                tryRaw(at(share));
            }
        }
        for (const double share : {0.18, 0.08, 0.0, 0.88, 1.0}) {
            if (!drivers_.empty() && allLitAt(at(share)) && (share == 0.18 || samples_.readingMoves())) {
                tryRaw(at(share));
            }
        }
        for (auto raw = distinguishingRaw(); raw && samples_.readingMoves(); raw = distinguishingRaw()) {
            tryRaw(*raw);
        }
    }

    void eliminate() {
        std::erase_if(drivers_, [&, byPwm = samples_.pwmMoves()](const LookupDriver& driver) {
            return !std::ranges::all_of(samples_.all(),
                                        [&](const Sample& sample) { return wouldGive(driver, sample, byPwm); });
        });
    }

    [[nodiscard]] bool mayBeG9() const {
        const LookupDriver plain = curve::amdgpu::plainG9(hints_.maxRaw);
        return curve::amdgpu::mayBeLookupDriver(hints_.maxRaw) &&
               std::ranges::all_of(samples_.all(),
                                   [&](const Sample& sample) { return wouldGive(plain, sample, false); });
    }

    [[nodiscard]] bool allLitAt(Raw raw) const {
        return std::ranges::all_of(drivers_,
                                   [&](const LookupDriver& driver) { return driver.driveAt(raw) >= dimmestProbe; });
    }

    // The lowest safe raw value on which the likeliest driver and another candidate disagree.
    [[nodiscard]] std::optional<Raw> distinguishingRaw() const {
        const bool byPwm = samples_.pwmMoves();
        for (int position = 0; position <= curve::amdgpu::lastSignal && !drivers_.empty(); ++position) {
            const Raw raw{hints_.maxRaw.value * position / curve::amdgpu::lastSignal};
            const Sample expected{raw, drivers_.front().readingAt(raw), drivers_.front().driveAt(raw)};
            if (!samples_.has(raw) && allLitAt(raw) && !std::ranges::all_of(drivers_, [&](const LookupDriver& other) {
                    return wouldGive(other, expected, byPwm);
                })) {
                return raw;
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] curve::Transfer leadersTransfer() const {
        const LookupDriver& leader = drivers_.front();
        curve::Transfer transfer = leader.transfer();
        if (!leader.points->empty() && leader.generation != LookupGeneration::G9) {
            transfer.table = curve::LuminanceTable{leader.low / signalToPwm, leader.high / signalToPwm, *leader.points};
        }
        const bool firmwareAgrees = hints_.firmware && hints_.firmware->minSignal * signalToPwm == leader.low;
        for (const LookupDriver& other : drivers_) {
            if (other.low == 0 && leader.low > 0 && !firmwareAgrees) {
                transfer = withoutFirstEntry(other, std::move(transfer));
            }
        }
        return transfer;
    }

    const AmdgpuHints& hints_;
    Samples& samples_;
    std::vector<LookupDriver> drivers_;
};

} // namespace

std::optional<curve::Transfer> identifyLookupDriver(const AmdgpuHints& hints, Samples& samples) {
    return LookupIdentification{hints, samples}.run();
}

std::set<std::string> lookupCandidates(const AmdgpuHints& hints, const Sample& sample) {
    std::set<std::string> names;
    for (const LookupDriver& driver : lookupDrivers(hints)) {
        if (driver.low == hints.likelyTable().minSignal * signalToPwm && wouldGive(driver, sample, false)) {
            names.emplace(driver.name());
        }
    }
    return names;
}

} // namespace blfs::measure
