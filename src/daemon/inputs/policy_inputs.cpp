#include "backlightfs/daemon/inputs/policy_inputs.hpp"

#include "backlightfs/hw/system/power_supply.hpp"

namespace blfs::daemon {

PolicyInputs::PolicyInputs(Context& context, DisplaySet& displays, Callback progressed)
    : context_{context}, environment_{context.environment}, displays_{displays}, progressed_{std::move(progressed)},
      sensor_{context.loop, context.foreground, [this](Lux lux) { onLux(lux); }, [this] { onDevicesChanged(); }},
      external_{context.loop, [this](Lux lux) { onLux(lux); }, [this] { onLightSourceChanged(); }},
      keys_{context,
            {[this](const policy::Event& event) { broadcast(event); },
             [this](const InputTimes& times) {
                 std::ranges::for_each(displays_.all(), [&](Display* display) { display->policy.noteInput(times); });
             },
             [this] { onDevicesChanged(); }}},
      firmware_{context.loop}, lid_{context.loop, firmware_, [this] { onLid(); }} {}

void PolicyInputs::startPolicies() {
    running_ = true;
    const auto displays = displays_.all();
    const auto panel = std::ranges::find_if(displays, [](Display* display) { return display->source().isPanel(); });
    for (Display* display : displays) {
        display->policy.start(panel != displays.end() && display == *panel, panel != displays.end());
    }
    updateNeeds();
}

void PolicyInputs::stop() {
    running_ = false;
    updateNeeds();
}

void PolicyInputs::updateNeeds() {
    policy::Needs all;
    all.everySample = false;
    bool followsTimeOfDay = false;
    for (const Display* display : running_ ? displays_.all() : std::vector<Display*>{}) {
        const policy::Needs needs = display->policy.needs();
        followsTimeOfDay = followsTimeOfDay || display->policy.followsTimeOfDay();
        if (needs.luxPeriod && external_.lux()) {
            external_.repeat();
        } else if (needs.luxPeriod && !suspending_ && environment_.lid != policy::Lid::Closed) {
            all.everySample = all.everySample || needs.everySample;
            all.luxPeriod = std::min(*needs.luxPeriod, all.luxPeriod.value_or(*needs.luxPeriod));
        }
        all.brightnessKeys = all.brightnessKeys || needs.brightnessKeys;
        all.activity = all.activity || needs.activity;
        all.inputTimes = all.inputTimes || needs.inputTimes;
        all.nextInput = all.nextInput || needs.nextInput;
    }
    // A sample that is no longer renewed would soon mislead.
    environment_.lux = all.luxPeriod ? environment_.lux : external_.lux();
    sensor_.setPeriod(all.luxPeriod, all.everySample);
    keys_.setNeeds(all);
    if (!followsTimeOfDay) {
        timeZone_.reset();
    } else if (!timeZone_) {
        timeZone_.emplace(context_.loop, [this] { onClockChanged(); });
    }
}

void PolicyInputs::onClockChanged() {
    std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.replan(); });
}

void PolicyInputs::setSuspending(bool suspending) {
    suspending_ = suspending;
    updateNeeds();
}

void PolicyInputs::onResume() {
    external_.dropIfLapsed();
    environment_.lux = external_.lux();
    lid_.refresh();
    for (Display* display : displays_.all()) {
        display->policy.resume();
        display->pauses.dropEnded();
        display->follower.moveSoon();
    }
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
    if (std::exchange(environment_.lid, lid_.state()).value_or(policy::Lid::Open) != lid) {
        broadcast(lid);
        updateNeeds();
    }
    progressed_();
}

void PolicyInputs::checkPower() {
    firmware_.run(hw::onBattery, [this](bool onBattery) {
        const auto power = onBattery ? policy::Power::Battery : policy::Power::Ac;
        if (std::exchange(environment_.power, power) != power) {
            broadcast(power);
            // Some firmware changes the light with the power source.
            std::ranges::for_each(displays_.all(), [](Display* display) { display->levelWatch.refreshForReader(); });
        } else if (onBattery) {
            std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.noteBatteryEvent(); });
        }
        progressed_();
    });
}

void PolicyInputs::broadcast(const policy::Event& event) {
    std::ranges::for_each(displays_.all(), [&](Display* display) { display->handle(event); });
}

void PolicyInputs::onLux(Lux lux) {
    environment_.lux = lux;
    environment_.sensorHasShownLight = environment_.luxIsExternal || sensor_.state().hasShownLight;
    broadcast(lux);
}

void PolicyInputs::onLightSourceChanged() {
    environment_.lux = external_.lux();
    environment_.luxIsExternal = environment_.lux.has_value();
    environment_.sensorHasShownLight = environment_.luxIsExternal || sensor_.state().hasShownLight;
    onDevicesChanged();
    updateNeeds();
}

void PolicyInputs::onDevicesChanged() {
    environment_.hasSensor = environment_.luxIsExternal || !sensor_.state().name.empty();
    environment_.hasKeys = keys_.hasKeys();
    environment_.inputIsUnseen = keys_.inputIsUnseen();
    environment_.lux = environment_.hasSensor ? environment_.lux : std::nullopt;
    std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.onEnvironmentChanged(); });
    progressed_();
}

} // namespace blfs::daemon
