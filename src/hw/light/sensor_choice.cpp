#include "backlightfs/hw/light/sensor_choice.hpp"

#include <algorithm>
#include <utility>

namespace blfs::hw {
namespace {

constexpr int failuresToLeave = 3;
constexpr int readsToDoubt = 4;
constexpr int readsToFreeze = 400; // Ten minutes in a steady room.
constexpr int movesOfALiveSensor = 8;

bool isOtherLight(double one, double other) {
    constexpr double fewLux = 10;
    return std::max(one, other) > 2 * std::min(one, other) + fewLux;
}

} // namespace

bool SensorChoice::wantsReading(std::size_t sensor) const {
    const Track& current = tracks_[chosen_];
    return sensor <= chosen_ || current.failures > 0 || current.unchanged >= readsToDoubt ||
           (!current.readings.empty() && current.readings.back() == 0);
}

void SensorChoice::note(std::size_t sensor, std::optional<Lux> reading) {
    Track& track = tracks_[sensor];
    if (!reading) {
        track.failures = std::min(track.failures + 1, failuresToLeave);
        if (track.failures == failuresToLeave) {
            track.readings.clear();
            track.level.reset();
        }
        return;
    }
    track.failures = 0;
    track.readings.push_back(reading->value);
    if (track.readings.size() < 3) {
        return;
    }
    const auto [least, most] = std::minmax(track.readings[0], track.readings[1]);
    const double level = std::clamp(track.readings[2], least, most);
    track.readings.pop_front();
    const auto before = std::exchange(track.level, level);
    track.levelAtStandstill = track.levelAtStandstill.value_or(level);
    if (before == level) {
        track.unchanged = std::min(track.unchanged + 1, readsToFreeze);
        return;
    }
    track.unchanged = 0;
    track.hasMoved = track.hasMoved || before;
    track.revived = level > 0;
    track.movesInStandstill = std::min(track.movesInStandstill + 1, movesOfALiveSensor);
    if (sensor == chosen_) {
        restartStandstill();
    }
}

bool SensorChoice::outdoesChosen(const Track& other) const {
    const Track& current = tracks_[chosen_];
    if (other.failures > 0 || !other.level) {
        return false;
    }
    if (!current.level) {
        return current.failures == failuresToLeave;
    }
    if (*current.level == 0) {
        // One that has worked may just be the less sensitive in the dark.
        return current.hasMoved ? current.unchanged >= 2 * readsToDoubt && isOtherLight(0, *other.level)
                                : *other.level > 0;
    }
    const bool showsLife = other.movesInStandstill == movesOfALiveSensor ||
                           isOtherLight(other.levelAtStandstill.value_or(*other.level), *other.level);
    return current.unchanged >= (current.hasMoved ? readsToFreeze : 2 * readsToDoubt) && showsLife &&
           isOtherLight(*current.level, *other.level);
}

void SensorChoice::decide() {
    for (std::size_t sensor = 0; sensor < tracks_.size(); ++sensor) {
        const Track& track = tracks_[sensor];
        const bool isBack = sensor < chosen_ && track.revived && track.failures == 0;
        // One that was passed over is better only than a sensor that gives nothing.
        const bool mayReplace = sensor > chosen_ || (sensor < chosen_ && !tracks_[chosen_].level);
        if (isBack || (mayReplace && outdoesChosen(track))) {
            return choose(sensor);
        }
    }
}

void SensorChoice::choose(std::size_t sensor) {
    chosen_ = sensor;
    for (Track& track : tracks_) {
        track.revived = false;
    }
    restartStandstill();
}

// What the unread sensors last showed goes out of date from now on.
void SensorChoice::restartStandstill() {
    for (std::size_t sensor = 0; sensor < tracks_.size(); ++sensor) {
        Track& track = tracks_[sensor];
        track.levelAtStandstill.reset();
        track.movesInStandstill = 0;
        if (!wantsReading(sensor)) {
            track.readings.clear();
            track.level.reset();
        }
    }
}

} // namespace blfs::hw
