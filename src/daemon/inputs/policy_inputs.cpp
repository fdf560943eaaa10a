#include "backlightfs/daemon/inputs/policy_inputs.hpp"

#include "backlightfs/hw/light/blank_watch.hpp"
#include "backlightfs/hw/system/power_supply.hpp"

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
    return source.isPanel() && source.device && !source.traits.isKeyboard ? hw::BlankWatch::builtInPanel : "";
}

} // namespace

PolicyInputs::PolicyInputs(Context& context, DisplaySet& displays, Callback progressed)
    : context_{context}, environment_{context.environment}, displays_{displays}, progressed_{std::move(progressed)},
      sensor_{context.loop,
              context.foreground,
              {[this](Lux lux) { onLux(lux); }, [this] { onDevicesChanged(); }, [this] { onBlankingChanged(); }}},
      external_{context.loop, [this](Lux lux) { onLux(lux); }, [this] { onLightSourceChanged(); }},
      keys_{context,
            {[this](const policy::Event& event) { broadcast(event); },
             [this](const InputTimes& times) {
                 std::ranges::for_each(displays_.all(), [&](Display* display) { display->policy.noteInput(times); });
             },
             [this] { onDevicesChanged(); }}},
      firmware_{context.loop}, lid_{context.loop, firmware_, [this] { onLid(); }}, powerPoll_{context.loop} {}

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

// A panel that is off still leads a monitor that is on.
std::vector<std::string> PolicyInputs::screensOf(const Display& display) const {
    std::vector<std::string> screens{screenOf(display.source())};
    for (const Display* other : displays_.all()) {
        if (other->follower.leader() == display.name() && !other->isKeyboard()) {
            screens.push_back(screenOf(other->source()));
        }
    }
    return std::ranges::count(screens, "") == 0 ? screens : std::vector<std::string>{};
}

void PolicyInputs::addDemand(const Display& display, const policy::Needs& needs, SensorDemand& demand) const {
    demand.everySample = demand.everySample || needs.everySample;
    demand.period = std::min(*needs.luxPeriod, demand.period.value_or(*needs.luxPeriod));
    const auto screens = screensOf(display);
    demand.alsoForOthers = demand.alsoForOthers || screens.empty();
    std::ranges::copy(screens, std::back_inserter(demand.screens));
}

void PolicyInputs::updateBlanking() {
    bool mustPoll = false;
    for (Display* display : running_ ? displays_.all() : std::vector<Display*>{}) {
        const auto screens = screensOf(*display);
        const bool isOff = !screens.empty() && std::ranges::all_of(screens, [this](const std::string& screen) {
            return sensor_.isBlanked(screen);
        });
        display->policy.setBlanked(isOff);
        mustPoll = mustPoll || (display->policy.awaitsPower() && !display->files.switchedOff());
    }
    // Nothing tells of a write to the kernel's own bl_power.
    constexpr Millis pollPeriod{1500};
    mustPoll ? powerPoll_.start(pollPeriod, [this] { updateNeeds(); }) : powerPoll_.cancel();
}

void PolicyInputs::onBlankingChanged() {
    std::ranges::for_each(displays_.all(), [](Display* display) { display->onWatch.poll(); });
    updateNeeds();
}

void PolicyInputs::updateNeeds() {
    updateBlanking();
    policy::Needs all;
    SensorDemand demand{.period = std::nullopt, .everySample = false};
    bool wantsLight = false;
    bool isRead = false;
    bool followsTimeOfDay = false;
    for (const Display* display : running_ ? displays_.all() : std::vector<Display*>{}) {
        const policy::Needs needs = display->policy.needs();
        followsTimeOfDay = followsTimeOfDay || display->policy.followsTimeOfDay();
        wantsLight = wantsLight || needs.luxPeriod;
        if (needs.luxPeriod && external_.lux()) {
            external_.repeat();
        } else if (needs.luxPeriod && !suspending_ && environment_.lid != policy::Lid::Closed) {
            addDemand(*display, needs, demand);
            isRead = isRead || !display->policy.blanked();
        }
        all.brightnessKeys = all.brightnessKeys || needs.brightnessKeys;
        all.activity = all.activity || needs.activity;
        all.inputTimes = all.inputTimes || needs.inputTimes;
        all.nextInput = all.nextInput || needs.nextInput;
    }
    // A sample that is no longer renewed would soon mislead.
    environment_.lux = isRead ? environment_.lux : external_.lux();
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
    std::ranges::for_each(displays_.all(), [](Display* display) { display->policy.replan(); });
}

void PolicyInputs::setSuspending(bool suspending) {
    suspending_ = suspending;
    updateNeeds();
}

void PolicyInputs::onResume() {
    external_.dropIfLapsed();
    environment_.lux = external_.lux();
    lid_.onResume();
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
    // Someone may have written the kernel's own bl_power.
    if (std::ranges::any_of(displays_.all(), [](Display* display) { return display->policy.missedPowerChange(); })) {
        updateNeeds();
    }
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
