#include "backlightfs/daemon/control/light_set.hpp"

namespace blfs::daemon {

std::vector<config::Record*> Surroundings::absentDisplays() {
    std::vector<config::Record*> absent;
    for (auto& [identity, record] : records.book.records) {
        if (record.role != config::Role::None && !present.contains(identity)) {
            absent.push_back(&record);
        }
    }
    return absent;
}

// One that has not been seen in this boot takes the machine's when it comes, which spares saving its record now.
void Surroundings::setScreenOfAbsent(policy::Screen screen) {
    for (config::Record* record : absentDisplays()) {
        if (record->role == config::Role::Screen &&
            (!record->unseenThisBoot || record == &records.book.records.at(config::machineIdentity))) {
            record->memory.screen = screen;
        }
    }
    records.saveNow();
}

void LightSet::assign(std::vector<Light*> lights, Light* mainPanel) {
    lights_ = std::move(lights);
    present.clear();
    const auto panelOf = [&](const Light* light) { return light->source().dead ? mainPanel : nullptr; };
    const auto leaderOf = [this](const Light* light) {
        const auto leader = std::ranges::find(lights_, light->source().binding.leader, &Light::name);
        return leader != lights_.end() ? *leader : nullptr;
    };
    // All links are made before any is used, since the old ones may lead to a light that is gone.
    for (Light* light : lights_) {
        std::vector<Light*> dependents;
        std::ranges::copy_if(lights_, std::back_inserter(dependents),
                             [&](const Light* other) { return leaderOf(other) == light || panelOf(other) == light; });
        present.insert(light->identity());
        light->link(panelOf(light), std::move(dependents));
    }
    for (Light* light : lights_) {
        light->follow(leaderOf(light));
    }
}

void LightSet::startPolicies() {
    desktops.refresh();
    for (Light* light : lights_) {
        light->policy().start(light == panel(), panel() != nullptr);
    }
}

Light* LightSet::panel() const {
    const auto panel = std::ranges::find_if(lights_, [](const Light* light) { return light->source().isPanel(); });
    return panel != lights_.end() ? *panel : nullptr;
}

std::vector<Light*> LightSet::displays() const {
    std::vector<Light*> displays;
    std::ranges::copy_if(lights_, std::back_inserter(displays),
                         [](const Light* light) { return light->record().role != config::Role::None; });
    return displays;
}

void LightSet::setScreen(policy::Screen screen, const Done& done) {
    auto screens = displays();
    std::erase_if(screens, [](const Light* light) { return light->record().role != config::Role::Screen; });
    setScreenOfAbsent(screen);
    const Done each = afterAll(screens.size(), done);
    for (Light* light : screens) {
        light->setScreen(screen, each);
    }
}

Result<> LightSet::pause(const config::Pause& pause) {
    for (config::Record* record : absentDisplays()) {
        static_cast<void>(addPause(record->pauses, pause, *this)); // One with no room left is paused anyway.
    }
    Result<> outcome;
    for (Light* light : displays()) {
        const auto paused = light->pause(pause);
        outcome = outcome ? paused : outcome;
    }
    records.saveNow();
    return outcome;
}

void LightSet::endPauses() {
    for (config::Record* record : absentDisplays()) {
        record->shift = record->pauses.empty() ? record->shift : 0;
        record->pauses.clear();
    }
    std::ranges::for_each(displays(), &Light::endPauses);
    records.saveNow();
}

void LightSet::tell(const policy::Event& event) {
    for (Light* light : lights_) {
        light->tell(event);
    }
}

void LightSet::beforeSleep(const Done& done) {
    const Done each = afterAll(lights_.size(), done);
    for (Light* light : lights_) {
        light->beforeSleep(each);
    }
}

void LightSet::afterSleep() {
    setScreenOfAbsent(policy::Screen::On);
    std::ranges::for_each(lights_, &Light::afterSleep);
}

Light* LightSet::defaultDisplay() const {
    return lights_.empty() || !lights_.front()->traits().listedAsDisplay ? nullptr : lights_.front();
}

} // namespace blfs::daemon
