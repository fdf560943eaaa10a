#include "backlightfs/daemon/inputs/policy_inputs.hpp"

#include "backlightfs/hw/light/blank_watch.hpp"
#include "backlightfs/hw/system/power_supply.hpp"
#include "backlightfs/hw/system/process.hpp"

namespace blfs::daemon {
namespace {

// As hw::BlankWatch names it; empty if nothing tells when this light is blanked.
std::string screenOf(const hw::Source& source) {
    if (source.monitor) {
        return source.monitor->connector.syspath;
    }
    if (source.device && source.device->connector && source.traits.isScreen) {
        return source.device->connector->syspath;
    }
    return source.isPanel() && source.device ? hw::BlankWatch::builtInPanel : "";
}

} // namespace

PolicyInputs::PolicyInputs(Context& context, LightSet& lights, Callback progressed)
    : context_{context}, lights_{lights}, progressed_{std::move(progressed)},
      sensor_{context.loop, context.foreground, *this},
      external_{context.loop, [this](Lux lux) { onLux(lux); }, [this] { onLightSourceChanged(); }},
      keys_{context, *this}, firmware_{context.loop}, lid_{context, firmware_, [this] { onLid(); }},
      powerPoll_{context.loop} {}

void PolicyInputs::startPolicies() {
    running_ = true;
    lights_.startPolicies();
    updateNeeds();
}

void PolicyInputs::stop() {
    running_ = false;
    updateNeeds();
}

// A panel that is off still leads a monitor that is on.
std::vector<std::string> PolicyInputs::screensOf(const Light& light) const {
    std::vector<std::string> screens{screenOf(light.source())};
    for (const Light* other : lights_.all()) {
        if (other->follower().leader() == &light) {
            screens.push_back(screenOf(other->source()));
        }
    }
    return std::ranges::count(screens, "") == 0 ? screens : std::vector<std::string>{};
}

void PolicyInputs::addDemand(const Light& light, const policy::Needs& needs, SensorDemand& demand) const {
    demand.everySample = demand.everySample || needs.everySample;
    demand.period = std::min(*needs.luxPeriod, demand.period.value_or(*needs.luxPeriod));
    const auto screens = screensOf(light);
    demand.alsoForOthers = demand.alsoForOthers || screens.empty();
    std::ranges::copy(screens, std::back_inserter(demand.screens));
}

void PolicyInputs::updateBlanking() {
    bool mustPoll = false;
    for (Light* light : running_ ? lights_.all() : std::vector<Light*>{}) {
        const auto screens = screensOf(*light);
        const bool isOff = !screens.empty() && std::ranges::all_of(screens, [this](const std::string& screen) {
            return sensor_.isBlanked(screen);
        });
        light->policy().setBlanked(isOff);
        mustPoll = mustPoll || (light->policy().awaitsPower() && !light->switchedOff());
    }
    // Nothing tells of a write to the kernel's own bl_power.
    constexpr Millis pollPeriod{1500};
    if (mustPoll) {
        powerPoll_.start(pollPeriod, [this] { updateNeeds(); });
    } else {
        powerPoll_.cancel();
    }
}

void PolicyInputs::onBlankingChanged() {
    std::ranges::for_each(lights_.all(), &Light::pollScreen);
    updateNeeds();
}

void PolicyInputs::updateNeeds() {
    updateBlanking();
    policy::Needs all;
    SensorDemand demand{.period = std::nullopt, .everySample = false};
    bool wantsLight = false;
    bool isRead = false;
    bool followsTimeOfDay = false;
    for (const Light* light : running_ ? lights_.all() : std::vector<Light*>{}) {
        const policy::Needs needs = light->policy().needs();
        followsTimeOfDay = followsTimeOfDay || light->policy().followsTimeOfDay();
        wantsLight = wantsLight || needs.luxPeriod;
        if (needs.luxPeriod && external_.lux()) {
            external_.repeat();
        } else if (needs.luxPeriod && !suspending_ && lights_.environment.lid != policy::Lid::Closed) {
            addDemand(*light, needs, demand);
            isRead = isRead || !light->policy().blanked();
        }
        all.brightnessKeys = all.brightnessKeys || needs.brightnessKeys;
        all.activity = all.activity || needs.activity;
        all.inputTimes = all.inputTimes || needs.inputTimes;
        all.nextInput = all.nextInput || needs.nextInput;
    }
    // A sample that is no longer renewed would soon mislead.
    lights_.environment.lux = isRead ? lights_.environment.lux : external_.lux();
    lights_.desktops.announceAutomatic();
    sensor_.setDemand(demand);
    lid_.setHeedsTyping(wantsLight || all.activity);
    keys_.setNeeds(all);
    if (!followsTimeOfDay) {
        timeZone_.reset();
    } else if (!timeZone_) {
        timeZone_.emplace(context_.loop, [this] { onClockChanged(); });
    }
}

void PolicyInputs::onClockChanged() {
    std::ranges::for_each(lights_.all(), [](Light* light) { light->policy().replan(); });
}

void PolicyInputs::setSuspending(bool suspending) {
    suspending_ = suspending;
    updateNeeds();
}

void PolicyInputs::onResume() {
    external_.dropIfLapsed();
    lights_.environment.lux = external_.lux();
    lid_.onResume();
    lights_.afterSleep();
    external_.repeat();
    sensor_.refresh();
    checkPower();
}

void PolicyInputs::rescanInputDevices() {
    keys_.rescan();
    lid_.rescan();
}

void PolicyInputs::onLid() {
    const policy::Lid lid = lid_.state().value_or(policy::Lid::Open);
    if (std::exchange(lights_.environment.lid, lid_.state()).value_or(policy::Lid::Open) != lid) {
        lights_.tell(lid);
        updateNeeds();
    }
    progressed_();
}

void PolicyInputs::checkPower() {
    firmware_.run(hw::onBattery, [this](bool onBattery) {
        const auto power = onBattery ? policy::Power::Battery : policy::Power::Ac;
        if (std::exchange(lights_.environment.power, power) != power) {
            lights_.tell(power);
            // Some firmware changes the light with the power source.
            std::ranges::for_each(lights_.all(), [](Light* light) { light->refreshForReader([] {}); });
        } else if (onBattery) {
            std::ranges::for_each(lights_.all(), [](Light* light) { light->policy().noteBatteryEvent(); });
        }
        progressed_();
    });
}

std::shared_ptr<void> PolicyInputs::watchProcess(const config::Pause& pause, Callback ended) {
    struct Watched {
        Fd process;
        std::optional<Watch> watch{};
    };
    auto process = hw::openProcess(pause.process);
    if (!process || static_cast<double>(process->started) != pause.started) {
        return nullptr;
    }
    auto watched = std::make_shared<Watched>();
    watched->process = std::move(process->ended);
    watched->watch.emplace(context_.loop, watched->process.get(), std::move(ended));
    return watched;
}

void PolicyInputs::onInputTimes(const InputTimes& times) {
    std::ranges::for_each(lights_.all(), [&](Light* light) { light->policy().noteInput(times); });
}

void PolicyInputs::onLux(Lux lux) {
    lights_.environment.lux = lux;
    lights_.environment.sensorHasShownLight = lights_.environment.luxIsExternal || sensor_.state().hasShownLight;
    // Someone may have written the kernel's own bl_power.
    if (std::ranges::any_of(lights_.all(), [](Light* light) { return light->policy().missedPowerChange(); })) {
        updateNeeds();
    }
    lights_.tell(lux);
}

void PolicyInputs::onLightSourceChanged() {
    lights_.environment.lux = external_.lux();
    lights_.environment.luxIsExternal = lights_.environment.lux.has_value();
    lights_.environment.sensorHasShownLight = lights_.environment.luxIsExternal || sensor_.state().hasShownLight;
    onDevicesChanged();
    updateNeeds();
}

void PolicyInputs::onDevicesChanged() {
    lights_.environment.hasSensor = lights_.environment.luxIsExternal || !sensor_.state().name.empty();
    lights_.environment.hasKeys = keys_.hasKeys();
    lights_.environment.inputIsUnseen = keys_.inputIsUnseen();
    lights_.environment.lux = lights_.environment.hasSensor ? lights_.environment.lux : std::nullopt;
    std::ranges::for_each(lights_.all(), [](Light* light) { light->policy().onEnvironmentChanged(); });
    progressed_();
}

} // namespace blfs::daemon
