#include "backlightfs/measure/identify.hpp"

#include "backlightfs/measure/amdgpu_fit.hpp"
#include "backlightfs/measure/identify_lookup.hpp"
#include "backlightfs/measure/staircase.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <memory>
#include <set>

namespace blfs::measure {
namespace {

using curve::LuminanceTable;
using curve::Transfer;
using curve::amdgpu::Driver;
using curve::amdgpu::Generation;
using curve::amdgpu::lastSignal;
using curve::amdgpu::Staircase;

// A driver with a known luminance table, or with none.
struct Model {
    Driver driver;
    const LuminanceTable* table = nullptr;
    std::shared_ptr<const Staircase> staircase = std::make_shared<Staircase>();

    [[nodiscard]] int levelAt(Raw raw) const { return driver.levelAt(raw, *staircase); }
    [[nodiscard]] bool gives(const Sample& sample) const {
        return std::abs(levelAt(sample.raw) - sample.reading) <= (driver.isEightBit() ? 0 : 1);
    }
};

std::vector<Driver> driversOf(const AmdgpuHints& hints) {
    return curve::amdgpu::driversWith(hints.maxRaw, hints.likelyTable(), hints.tableInUse == true);
}

// Of drivers that differ only in limits that no reading can show, only the likeliest gets a model.
std::vector<Model> modelsOf(const std::vector<Driver>& drivers, const AmdgpuHints& hints) {
    std::vector<Model> models;
    for (const LuminanceTable* table : {&hints.likelyTable(), &curve::defaultLuminanceTable()}) {
        // Cached, because an AUX panel has a thousand candidate drivers and the screen stays at a test value meanwhile.
        std::map<Generation, std::shared_ptr<const Staircase>> staircases;
        for (const Driver& driver : drivers) {
            auto& staircase = staircases[driver.generation];
            if (!staircase) {
                staircase = std::make_shared<Staircase>(curve::amdgpu::staircaseOf(driver.generation, table->points));
            }
            if (!table->points.empty()) {
                models.push_back({driver, table, staircase});
            }
            if (driver.isEightBit()) {
                break;
            }
        }
    }
    if (!drivers.empty()) {
        models.push_back({drivers.front()});
    }
    return models;
}

class Identification {
public:
    Identification(const AmdgpuHints& hints, Samples& samples)
        : hints_{hints}, samples_{samples}, drivers_{driversOf(hints)} {}

    std::optional<Transfer> run() {
        probeLowerHalf();
        if (isBlind() && !drivers_.empty()) {
            return drivers_.front().transfer({});
        }
        models_ = modelsOf(drivers_, hints_);
        eliminate();
        while (const auto raw = nextRaw()) {
            take(*raw);
        }
        if (!models_.empty()) {
            return finish(models_.front());
        }
        if (drivers_.empty()) {
            return std::nullopt;
        }
        const Driver driver = drivers_.front();
        auto staircase = measureStaircase(driver, samples_, !hints_.firmware && bottomMayBeDark());
        if (!couldGive(driver, samples_)) {
            return std::nullopt;
        }
        eliminate();
        return finish({driver, &curve::defaultLuminanceTable(), std::make_shared<Staircase>(std::move(staircase))});
    }

private:
    // Writes nothing once no driver is left.
    void take(Raw raw) {
        if (!drivers_.empty()) {
            samples_.take(raw);
            eliminate();
        }
    }

    void eliminate() {
        std::erase_if(drivers_, [&](const Driver& driver) { return !couldGive(driver, samples_); });
        std::erase_if(models_, [&](const Model& model) {
            return !couldGive(model.driver, samples_) ||
                   !std::ranges::all_of(samples_.all(), [&](const Sample& sample) { return model.gives(sample); });
        });
    }

    void probeLowerHalf() {
        const int max = hints_.maxRaw.value;
        take(Raw{max / 2});
        take(Raw{max / 4});
        for (const int percent : {29, 34, 41, 46, 55}) {
            if (mayBeG7()) {
                take(Raw{max / 100 * percent});
            }
        }
        take(Raw{max / 8});
        // The lowest value shows the minimum drive and whether a table is in use, but is dark if that drive is 0.
        const bool allEcho = std::ranges::all_of(samples_.all(), echoes);
        if (isBlind() || (!allEcho && (bottomMayBeDark() || max == lastSignal))) {
            return;
        }
        if (max == lastSignal) {
            return take(Raw{LuminanceTable{}.minSignal});
        }
        if (bottomMayBeDark()) {
            take(Raw{lastSignal / 2});
        }
        if (!bottomMayBeDark()) {
            take(Raw{1});
        }
    }

    // With a minimum drive of 0, g7 can match an earlier driver on the first samples, yet is dark up to higher values.
    [[nodiscard]] bool mayBeG7() const {
        return bottomMayBeDark() && hints_.maxRaw.value == lastSignal * curve::amdgpu::signalToPwm &&
               hints_.tableInUse != false && !std::ranges::all_of(samples_.all(), echoes);
    }

    // A driver with a table in use should not echo, so echoes mean that its read-back is unusable at the moment.
    [[nodiscard]] bool isBlind() const {
        return hints_.tableInUse == true && curve::amdgpu::mayBeLookupDriver(hints_.maxRaw) &&
               std::ranges::all_of(samples_.all(), echoes);
    }

    [[nodiscard]] bool bottomMayBeDark() const {
        return std::ranges::any_of(drivers_, [](const Driver& driver) { return driver.low == 0; });
    }

    [[nodiscard]] Raw safeTop() const { return std::ranges::min(drivers_, {}, &Driver::safeTop).safeTop(); }

    [[nodiscard]] std::optional<Raw> nextRaw() const {
        if (drivers_.empty()) {
            return std::nullopt;
        }
        return models_.empty() ? nextRawForDrivers() : nextRawForModels();
    }

    // Picks a value on which the likeliest model and another disagree, lowest first. After those, picks values that
    // would show whether the real table only resembles that model's.
    [[nodiscard]] std::optional<Raw> nextRawForModels() const {
        const Model& leader = models_.front();
        const auto usable = [&](Raw raw) {
            return raw <= safeTop() && !samples_.has(raw) && leader.driver.driveOfLevel(leader.levelAt(raw)) > 0;
        };
        for (int share = 1; share <= lastSignal; ++share) {
            const Raw raw{static_cast<int>(std::int64_t{hints_.maxRaw.value} * share / lastSignal)};
            const Sample expected{raw, leader.levelAt(raw), std::nullopt};
            if (usable(raw) &&
                std::ranges::any_of(models_, [&](const Model& other) { return !other.gives(expected); })) {
                return raw;
            }
        }
        if (leader.staircase->empty()) {
            return std::nullopt;
        }
        const bool trusted = hints_.firmware && leader.table == &*hints_.firmware;
        const bool endIsLow = leader.driver.generation == Generation::G2;
        std::vector<int> positions = endIsLow ? std::vector<int>{} : std::vector{48, 96};
        if (!trusted || endIsLow) {
            const int end = std::min(lastSignal, static_cast<int>(leader.staircase->size()) - 1);
            positions.insert(positions.end(), {end * 3 / 4, end, std::min(lastSignal, end + 1)});
        }
        for (const int position : positions) {
            if (const Raw raw = probeRawAt(leader.driver, position); usable(raw)) {
                return raw;
            }
        }
        return std::nullopt;
    }

    [[nodiscard]] std::optional<Raw> nextRawForDrivers() const {
        const auto isLeft = [&](Generation generation) {
            return std::ranges::find(drivers_, generation, &Driver::generation) != drivers_.end();
        };
        if (isLeft(Generation::G2) && isLeft(Generation::G3)) {
            // This is past any table on g2, but at the table's start on g3. After an echo, g2 stays the likeliest.
            const Raw raw{hints_.maxRaw.value / 200};
            return samples_.has(raw) ? std::nullopt : std::optional{raw};
        }
        if (isLeft(Generation::G3) && drivers_.back().generation != drivers_.front().generation) {
            const Driver& g3 = *std::ranges::find(drivers_, Generation::G3, &Driver::generation);
            if (const Raw raw = std::min(probeRawAt(g3, lastSignal), safeTop()); !samples_.has(raw)) {
                return raw;
            }
        }
        return isLeft(Generation::G5) && isLeft(Generation::G6) ? towardsAnEdge() : std::nullopt;
    }

    // g5 and g6 put their step edges at different raw values, so bisect one. The difference is largest at high values.
    [[nodiscard]] std::optional<Raw> towardsAnEdge() const {
        constexpr std::size_t enough = 48;
        const auto& all = samples_.all();
        std::optional<Raw> best;
        int narrowest = hints_.maxRaw.value;
        for (std::size_t i = all.size() - 1; i > 0 && all.size() < enough; --i) {
            const int width = all[i].raw.value - all[i - 1].raw.value;
            if (width > 1 && width < narrowest && all[i].reading - all[i - 1].reading > 2 && all[i - 1].raw.value > 1) {
                narrowest = width;
                best = Raw{all[i - 1].raw.value + width / 2};
            }
        }
        return best;
    }

    [[nodiscard]] std::optional<Transfer> finish(const Model& model) const {
        Transfer transfer = model.driver.transfer(*model.staircase);
        if (!model.staircase->empty()) {
            transfer.table = *model.table;
        }
        // An unknown minimum drive may be 0, so the lowest raw values are dropped as possibly dark.
        const bool isKnownTable = !models_.empty() && !model.staircase->empty();
        if (hints_.firmware || !bottomMayBeDark() || isKnownTable) {
            return transfer;
        }
        if (!model.staircase->empty()) {
            if (model.driver.isEightBit() && transfer.segments.size() > 1) {
                transfer.segments.erase(transfer.segments.begin());
            } else if (const Raw lowest = samples_.all().front().raw; model.driver.low > 0 && lowest.value > 0) {
                // The minimum drive is a whole number of steps, so no reading can distinguish it from 0.
                transfer = curve::without(std::move(transfer), {Raw{0}, Raw{lowest.value - 1}});
            }
        } else {
            curve::Segment& line = transfer.segments.front();
            const Raw first{std::max(1, hints_.maxRaw.value / 200)};
            line = {first, line.last, model.driver.driveOfLevel(first.value), line.lastDrive};
        }
        return transfer;
    }

    const AmdgpuHints& hints_;
    Samples& samples_;
    std::vector<Driver> drivers_;
    std::vector<Model> models_;
};

} // namespace

std::optional<Transfer> identifyAmdgpu(const AmdgpuHints& hints, Samples& samples) {
    auto found = catching([&] {
        const auto lookup = identifyLookupDriver(hints, samples);
        return lookup ? lookup : Identification{hints, samples}.run();
    });
    return !found && found.error().code == ERANGE ? std::nullopt : orThrow(std::move(found));
}

std::vector<std::string> amdgpuCandidates(const AmdgpuHints& hints, const Sample& sample) {
    auto drivers = driversOf(hints);
    if (!drivers.empty()) {
        std::erase_if(drivers, [likeliest = drivers.front()](const Driver& driver) {
            return driver.low != likeliest.low || driver.high != likeliest.high;
        });
    }
    std::set<std::string> names = lookupCandidates(hints, sample);
    for (const Model& model : modelsOf(drivers, hints)) {
        if (model.gives(sample)) {
            names.insert(model.driver.transfer(*model.staircase).name);
        }
    }
    return {names.begin(), names.end()};
}

} // namespace blfs::measure
