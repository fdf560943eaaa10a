#include "holds.hpp"

#include "../policies.hpp"

#include <algorithm>
#include <utility>

namespace blfs::policy {
namespace {

constexpr Millis restoreComesWithin{3000}; // Of the first input.

// Off is never ended by the room.
bool hasLeftItsRoom(const Hold& hold, std::optional<Lux> ambient) {
    return !hold.light.off && hold.lux && ambient && !isAlike(*hold.lux, *ambient);
}

Lighting lightUnder(const Modifiers& modifiers, const Hold& hold) {
    return modifiers == hold.modifiers ? hold.light : Lighting{modifiers.apply(hold.modifiers.undo(hold.light.output))};
}

} // namespace

void Holds::hold(const Hold& hold) {
    hold_ = hold;
    mayBeMisplaced_ = true;
    dim_.reset();
}

void Holds::dim(const Hold& hold, bool outlastsRoom, bool afterInput) {
    // A darker level that the user has since worked under is what a restore goes back to.
    if (dim_ && afterInput && !dim_->hold.light.off) {
        hold_ = std::exchange(dim_, std::nullopt)->hold;
    }
    dim_ = Dim{hold, outlastsRoom || (dim_ && dim_->outlastsRoom)};
    mayBeMisplaced_ = true;
}

void Holds::restore(Millis since) {
    dim_.reset();
    if (heldSince() >= since) {
        hold_.reset();
    }
}

void Holds::stopYielding(const Modifiers& modifiers, Millis now) {
    if (const auto light = std::exchange(desktop_, std::nullopt)) {
        // A desktop does not switch the screen off to follow the room.
        dim_ = light->off ? std::optional{Dim{{*light, modifiers, {}, now}}} : std::nullopt;
    }
}

void Holds::moveTo(Lux lux) {
    if (hold_) {
        hold_->lux = lux;
    }
}

// A level that was written in unknown light belongs to the first that is seen, and one that was written during a wild
// sample to the light that comes back.
void Holds::noteSample(Lux lux, std::optional<Lux> ambient, Millis now) {
    const bool isBack = mayBeMisplaced_ && ambient && std::abs(lightChange(*ambient, lux)) <= sensorNoise;
    for (Hold* hold : {dim_ ? &dim_->hold : nullptr, hold_ ? &*hold_ : nullptr}) {
        if (hold != nullptr && !hold->lux) {
            hold->lux = lux;
        } else if (hold != nullptr && isBack && now - hold->since <= longestWildSample &&
                   hasLeftItsRoom(*hold, ambient)) {
            hold->lux = ambient;
        }
    }
}

void Holds::noteInput(Millis time, Millis now) {
    if (dim_ && dim_->outlastsRoom && !dim_->restoreDue && time >= dim_->hold.since) {
        dim_->restoreDue = std::max(now, time + restoreComesWithin);
    }
}

bool Holds::endDimIfRoomDiffers(std::optional<Lux> ambient) {
    const bool ends = dim_ && !dim_->outlastsRoom && hasLeftItsRoom(dim_->hold, ambient);
    if (ends) {
        dim_.reset();
    }
    return ends;
}

bool Holds::roomDiffers(std::optional<Lux> ambient) const {
    return hold_ && hasLeftItsRoom(*hold_, ambient);
}

void Holds::expire() {
    dim_->outlastsRoom = false;
    dim_->restoreDue.reset();
}

bool Holds::awaitsInput(std::optional<Lux> ambient) const {
    return dim_ && dim_->outlastsRoom && !dim_->restoreDue && hasLeftItsRoom(dim_->hold, ambient);
}

std::optional<Lighting> Holds::light(const Modifiers& modifiers) const {
    if (desktop_ || dim_) {
        return desktop_ ? *desktop_ : dim_->hold.light;
    }
    return hold_ ? std::optional{lightUnder(modifiers, *hold_)} : std::nullopt;
}

// A dim that the room can end is much like any other hold.
Overrides Holds::asOverrides(const Modifiers& modifiers, Power power) const {
    Overrides overrides;
    if (const auto hold = dim_ && !dim_->outlastsRoom ? dim_->hold : hold_) {
        overrides.level = {lightUnder(modifiers, *hold), hold->lux, hold->since, power};
    }
    overrides.dim = dim_ && dim_->outlastsRoom ? std::optional{dim_->hold.light} : std::nullopt;
    return overrides;
}

std::vector<Held> Holds::asEvents(const Modifiers& modifiers) const {
    std::vector<Held> events;
    if (hold_) {
        events.push_back({Held::By::Write, lightUnder(modifiers, *hold_), hold_->lux.value_or(Lux{})});
    }
    if (dim_) {
        const bool staysWhateverTheRoom = dim_->outlastsRoom || dim_->hold.light.off;
        events.push_back(
            {staysWhateverTheRoom ? Held::By::Dim : Held::By::Write, dim_->hold.light, dim_->hold.lux.value_or(Lux{})});
    }
    if (desktop_) {
        events.push_back({Held::By::Desktop, *desktop_, Lux{}});
    }
    return events;
}

} // namespace blfs::policy
