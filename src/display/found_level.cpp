#include "backlightfs/display/found_level.hpp"

#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/measure/timing.hpp"
#include "backlightfs/measure/verify.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::display {
namespace {

// Short, since every start on a driver with a scale of its own waits this long twice.
constexpr Millis followsWithin{50};

// Whether `reading` is `raw` as the driver's own number, as its share of the drive, or on one of the usual scales.
bool showsOnSomeScale(const curve::Transfer& transfer, Raw raw, Raw max, int reading) {
    const double share = static_cast<double>(raw.value) / max.value;
    const auto isNear = [&](double part, int full) { return std::abs(part * full - reading) <= 0.6 + full * 0.005; };
    const auto isOnScale = [&](int full) { return isNear(share, full); };
    return std::ranges::any_of(std::array{max.value, 100, 255, 65535}, isOnScale) ||
           (transfer.name == "linear" && isNear(transfer.driveAt(raw) / transfer.fullDrive, max.value) &&
            max.value > 100);
}

// The raw value that `reading` stands for, if that is not `requested`.
std::optional<Raw> levelReadBack(const curve::Transfer& transfer, const hw::RawLevels& levels, Raw requested,
                                 int reading) {
    if (transfer.readBack || transfer.name == curve::amdgpu::g9Name) {
        return measure::otherRawThatReads(transfer, requested, reading);
    }
    const bool differs = transfer.name == "linear" && levels.contain(Raw{reading}) &&
                         !showsOnSomeScale(transfer, requested, levels.maxRaw, reading);
    return differs ? std::optional{Raw{reading}} : std::nullopt;
}

bool readingLeaves(hw::Route& route, int reading) {
    return measure::Timing{}.waitFor(followsWithin, [&] { return route.readBack().value_or(reading) != reading; });
}

} // namespace

FoundLevel findLevel(const Source& source, const Hardware& hardware, const config::DisplayConfig& config,
                     const DriverModel& model, LevelUse use) {
    const auto requested = hardware.currentRaw();
    if (!requested || source.driver() == nullptr || source.traits.external || source.dead || source.alreadyCorrected ||
        config.passesThrough() || model.origin == Origin::Unmeasured) {
        return {requested};
    }
    hw::Route& route = *hardware.route;
    // Some drivers read 0 until their first write.
    const int reading = route.readBack().value_or(0);
    const auto level = reading > 0 ? levelReadBack(model.transfer, hardware.levels, *requested, reading) : std::nullopt;
    if (!level || hardware.displayState() == hw::Lit::Off || hw::panelPowerSavings(*source.device) > 0) {
        return {requested};
    }
    // Firmware reports its level, where a GPU's driver may report what it made of a write. Either may be stuck at full.
    const Raw max = hardware.levels.maxRaw;
    const bool neverSet = *requested == Raw{0} && level->value > max.value / 10;
    const bool isCredible = model.transfer.name == "linear" && *level < max &&
                            (source.traits.readBack == hw::ReadBack::Firmware || neverSet);
    if (isCredible && use != LevelUse::Step) {
        return {level, requested};
    }
    // A reading that moves by itself was only late.
    if (use == LevelUse::Show || readingLeaves(route, reading)) {
        return {requested};
    }
    // The value that is tried is the one that changes the light least if the likelier account is true.
    const bool follows = route.write(isCredible ? Raw{level->value + 1} : *requested) && readingLeaves(route, reading);
    if (follows || isCredible) {
        static_cast<void>(route.write(follows ? *level : *requested));
    }
    return {hardware.currentRaw()};
}

} // namespace blfs::display
