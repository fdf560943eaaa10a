// The level in a light's record: when it is written there, and when it counts for more than the hardware's.
#include "backlightfs/config/named_levels.hpp"
#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {
namespace {

// As a device appears, systemd-backlight raises it to 5% of its range, or in later versions to 1%.
bool wasRaisedBySystemd(Raw found, Raw leftAt, Raw max) {
    return leftAt < found &&
           (found.value == std::max(1, max.value / 20) || found.value == std::max(1, max.value / 100));
}

// A lowered contrast ends with the daemon or the cable, so the level that lasts is its brightness.
Raw recordedRaw(const curve::Mapping& mapping, const Level& level) {
    return hw::brightnessOf(mapping.rawOf(level.place));
}

// Otherwise someone has set the light since, and that is the newer choice.
bool outranksHardware(const config::Record& record, std::optional<Raw> found, const DisplaySetup& setup) {
    const config::ChosenLevel& level = *record.level;
    if (!found || record.mayHaveForgotten) {
        return true;
    }
    if (record.unseenThisBoot && setup.source.isPanel()) {
        // Where a low level may be dark, a reboot must be a way out of it.
        return lowestLevelIsKnown(setup) || level.raw > *found;
    }
    if (!level.leftAt) {
        return *found <= level.raw;
    }
    return *found == Raw{*level.leftAt} ||
           (setup.source.traits.external ? found == record.ownLevel
                                         : wasRaisedBySystemd(*found, Raw{*level.leftAt}, level.maxRaw));
}

} // namespace

std::optional<Raw> knownLevel(std::optional<Raw> found, const hw::Source& source, const hw::RawLevels& levels,
                              const config::Record& record) {
    if (!found && record.lastWrite && levels.contain(record.lastWrite->raw)) {
        return record.lastWrite->raw;
    }
    // Otherwise it would be taken to be at full, and put back there.
    return source.traits.policyBorrowsLevel ? found.value_or(Raw{}) : found;
}

// A replug, a restart and a reboot all come here.
void Light::recall(std::optional<Raw> found) {
    const DisplaySetup& setup = controller_.setup();
    const auto& level = record_.level;
    if (level && level->maxRaw == setup.levels.maxRaw && outranksHardware(record_, found, setup)) {
        if (const Level chosen{mapping(), level->raw}; level->raw != found && !chosen.place.off) {
            policy_.recall(chosen.light(mapping()));
        }
    } else if (level) {
        record_.memory.screen = policy::Screen::On;
        // After a crash it may only have been on its way down.
        if (level->leftAt) {
            record_.memory.overrides = {};
            record_.wasSetHere = false;
        }
    }
    const config::Record& machine = around_.records.book.records.at(config::machineIdentity);
    if (std::exchange(record_.unseenThisBoot, false) && record_.role == config::Role::Screen) {
        record_.memory.screen = machine.memory.screen;
    }
    if (std::exchange(record_.isNew, false) && record_.role != config::Role::None && record_.pauses.empty()) {
        record_.pauses = machine.pauses;
    }
    record_.ownLevel = record_.wasSetHere ? record_.ownLevel : found;
    record_.mayHaveForgotten = false;
    record_.level.reset();
    recordedScreen_ = record_.memory.screen;
    updateRecord();
}

std::optional<Raw> Light::raw() const {
    return controller_.raw() ? std::optional{hw::brightnessOf(*controller_.raw())} : std::nullopt;
}

Level Light::chosenLevel() const {
    if (const auto slider = follower_.levelUnderLowering()) {
        return {mapping(), *slider};
    }
    return {mapping(), policy_.chosenLight()};
}

void Light::updateRecord() {
    if (closed_) { // Its last write may have landed since.
        if (record_.level && raw() && !controller_.moving()) {
            record_.level->leftAt = raw()->value;
        }
        return around_.records.saveNow();
    }
    const bool isOnItsWayBack = record_.level && (controller_.moving() || !controller_.failure().empty() ||
                                                  policy_.hasThrottledTarget() || follower_.isDue());
    const auto before = std::exchange(record_.level, std::nullopt);
    if ((isLowered() || isOnItsWayBack) && !traits().policyBorrowsLevel && !chosenLevel().place.off) {
        record_.level = {recordedRaw(mapping(), chosenLevel()), controller_.setup().levels.maxRaw};
    }

    // Whatever wakes one screen shows that someone is there, so a screen that comes later must not be lowered.
    const policy::Screen screen = record_.memory.screen;
    const bool screenChanged = std::exchange(recordedScreen_, screen) != screen;
    if (screenChanged && screen == policy::Screen::On && record_.role == config::Role::Screen) {
        around_.setScreenOfAbsent(screen);
    }
    // The hardware is about to lose the level, and the daemon may be killed at any time.
    if (screenChanged || (record_.level && !before)) {
        around_.records.saveNow();
    } else {
        around_.records.saveSoon(identity());
    }
}

void Light::save(const std::string& levelName, const Done& done) {
    const auto keep = [this, levelName, done] {
        lit_->controller_.noticeOtherWriters();
        if (const auto kept = config::keepLevel(record_, levelName, {target(), mapping().max()}); !kept) {
            return done(kept);
        }
        around_.records.saveNow(done);
    };
    afterLooking(keep, done);
}

void Light::close(bool isDaemonEnding) {
    const bool wasLowered = isLowered() || record_.level;
    const bool isOurs = wasLowered || record_.wasSetHere || source().isPanel();
    const Level chosen = chosenLevel();
    const bool isAsFound = !wasLowered && !controller_.wasSet();
    closed_ = true;
    policy_.stop();
    follower_.stop();
    contrast_.close(isDaemonEnding);
    if (isDaemonEnding) {
        controller_.comeToRest(true);
    }

    record_.level.reset();
    if (const auto left = raw(); isOurs && left && !chosen.place.off && !traits().policyBorrowsLevel) {
        // A write that is under way may or may not land.
        record_.level = {isAsFound ? *left : recordedRaw(mapping(), chosen), controller_.setup().levels.maxRaw,
                         controller_.moving() ? std::nullopt : std::optional{left->value}};
    }
    record_.mayHaveForgotten = wasLowered || controller_.moving() || levelWatch_.mayHaveForgotten();
    around_.records.saveNow();
}

} // namespace blfs::daemon
