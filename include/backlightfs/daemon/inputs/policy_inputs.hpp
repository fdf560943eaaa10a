#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/daemon/control/light_set.hpp"
#include "backlightfs/daemon/inputs/external_light.hpp"
#include "backlightfs/daemon/inputs/input_feed.hpp"
#include "backlightfs/daemon/inputs/lid_watch.hpp"
#include "backlightfs/daemon/inputs/sensor_feed.hpp"
#include "backlightfs/daemon/inputs/time_zone_watch.hpp"

namespace blfs::daemon {

// Gives every display's policy the light, the keys, the lid, the power source and changes of the clock, and
// runs only the inputs that one needs.
class PolicyInputs final : public Machine, private InputListener {
public:
    // `progressed` is called when settled() or openingKeys() may have changed.
    PolicyInputs(Context& context, LightSet& lights, Callback progressed);

    // Call it again for displays that have come since, and where `auto` may now mean something else.
    void startPolicies();
    void stop();
    void updateNeeds() override;
    // The sensor is not read around a suspend.
    void setSuspending(bool suspending);
    void onResume();
    void onClockChanged();
    void setExternalLight(std::optional<Lux> lux) override { external_.set(lux, context_.config.externalLightTimeout); }

    void searchSensor() { sensor_.search(context_.config.sensor); }
    void rescanInputDevices();
    void findLid() { lid_.rescan(); }
    void refreshLight() override { sensor_.refresh(); }
    void pollInput() override { keys_.poll(); }
    [[nodiscard]] policy::Calendar calendar() const override { return {utcNow() - bootTime(), systemTimeZone()}; }
    [[nodiscard]] std::shared_ptr<void> watchProcess(const config::Pause& pause, Callback ended) override;
    void checkPower();

    [[nodiscard]] bool running() const { return running_; }
    // Whether it is known if there is a sensor, what the power source is, and where the lid is.
    [[nodiscard]] bool settled() const { return sensor_.state().known && !firmware_.busy(); }
    [[nodiscard]] bool openingKeys() const { return keys_.scanning(); }
    [[nodiscard]] const SensorFeed& sensor() const { return sensor_; }

private:
    // The screens that show what this display's policy does; none if one of them cannot be watched.
    [[nodiscard]] std::vector<std::string> screensOf(const Light& light) const;
    void addDemand(const Light& light, const policy::Needs& needs, SensorDemand& demand) const;
    void updateBlanking();
    void onBlankingChanged() override;
    void onLux(Lux lux) override;
    void onInputEvent(const policy::Event& event) override { lights_.tell(event); }
    void onInputTimes(const InputTimes& times) override;
    void onLightSourceChanged();
    void onDevicesChanged() override;
    void onLid();

    Context& context_;
    LightSet& lights_;
    Callback progressed_;
    bool running_ = false;
    bool suspending_ = false;
    SensorFeed sensor_;
    ExternalLight external_;
    InputFeed keys_;
    Worker firmware_; // The power supply and the lid both run ACPI methods.
    LidWatch lid_;
    Timer powerPoll_;
    std::optional<TimeZoneWatch> timeZone_;
};

} // namespace blfs::daemon
