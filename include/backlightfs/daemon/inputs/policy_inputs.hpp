#pragma once

#include "backlightfs/daemon/displays/display_set.hpp"
#include "backlightfs/daemon/inputs/input_feed.hpp"
#include "backlightfs/daemon/inputs/sensor_feed.hpp"

namespace blfs::daemon {

// Gives every display's policy the light, the keys and the power source, and runs only the inputs that one needs.
class PolicyInputs {
public:
    // `progressed` is called when settled() or openingKeys() may have changed.
    PolicyInputs(Context& context, DisplaySet& displays, Callback progressed);

    // Call it again for displays that have come since, and where `auto` may now mean something else.
    void startPolicies();
    void stop();
    void updateNeeds();
    // The sensor is not read around a suspend.
    void setSuspending(bool suspending);
    void onResume();

    void searchSensor() { sensor_.search(context_.config.sensor); }
    void rescanKeys() { keys_.rescan(); }
    void checkPower();
    void broadcast(const policy::Event& event);

    [[nodiscard]] bool running() const { return running_; }
    // Whether it is known if there is a sensor, and what the power source is.
    [[nodiscard]] bool settled() const { return sensor_.state().known && !powerChecker_.busy(); }
    [[nodiscard]] bool openingKeys() const { return keys_.scanning(); }
    [[nodiscard]] const SensorFeed& sensor() const { return sensor_; }

private:
    void onLux(Lux lux);
    void onDevicesChanged();

    Context& context_;
    Environment& environment_;
    DisplaySet& displays_;
    Callback progressed_;
    bool running_ = false;
    bool suspending_ = false;
    SensorFeed sensor_;
    InputFeed keys_;
    Worker powerChecker_;
};

} // namespace blfs::daemon
