#include "backlightfs/daemon/inputs/policy_inputs.hpp"

#include "backlightfs/hw/system/power_supply.hpp"

namespace blfs::daemon {

PolicyInputs::PolicyInputs(Context& context, DisplaySet& displays, Callback progressed)
    : context_{context}, environment_{context.environment}, displays_{displays}, progressed_{std::move(progressed)},
      sensor_{context.loop, context.foreground, [this](Lux lux) { onLux(lux); }, [this] { onDevicesChanged(); }},
      keys_{context, [this](const policy::Event& event) { broadcast(event); }, [this] { onDevicesChanged(); }},
      powerChecker_{context.loop} {}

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
    for (const Display* display : running_ ? displays_.all() : std::vector<Display*>{}) {
        const policy::Needs needs = display->policy.needs();
        if (needs.luxPeriod && !suspending_) {
            all.luxPeriod = std::min(*needs.luxPeriod, all.luxPeriod.value_or(*needs.luxPeriod));
        }
        all.brightnessKeys = all.brightnessKeys || needs.brightnessKeys;
        all.activity = all.activity || needs.activity;
    }
    // A sample that is no longer renewed would soon mislead.
    environment_.lux = all.luxPeriod ? environment_.lux : std::nullopt;
    sensor_.setPeriod(all.luxPeriod);
    keys_.setNeeds(all);
}

void PolicyInputs::setSuspending(bool suspending) {
    suspending_ = suspending;
    updateNeeds();
}

void PolicyInputs::onResume() {
    environment_.lux.reset();
    std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.resume(); });
    checkPower();
}

void PolicyInputs::checkPower() {
    powerChecker_.run(hw::onBattery, [this](bool onBattery) {
        const auto power = onBattery ? policy::Power::Battery : policy::Power::Ac;
        if (std::exchange(environment_.power, power) != power) {
            broadcast(power);
            // Some firmware changes the light with the power source.
            std::ranges::for_each(displays_.all(), [](Display* display) { display->levelWatch.refreshForReader(); });
        }
        progressed_();
    });
}

void PolicyInputs::broadcast(const policy::Event& event) {
    std::ranges::for_each(displays_.all(), [&](Display* display) { display->handle(event); });
}

void PolicyInputs::onLux(Lux lux) {
    environment_.lux = lux;
    environment_.sensorHasShownLight = sensor_.state().hasShownLight;
    broadcast(lux);
}

void PolicyInputs::onDevicesChanged() {
    environment_.hasSensor = !sensor_.state().name.empty();
    environment_.hasKeys = keys_.hasKeys();
    environment_.lux = environment_.hasSensor ? environment_.lux : std::nullopt;
    std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.onEnvironmentChanged(); });
    progressed_();
}

} // namespace blfs::daemon
