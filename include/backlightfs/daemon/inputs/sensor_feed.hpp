#pragma once

#include "backlightfs/daemon/inputs/input_listener.hpp"
#include "backlightfs/daemon/inputs/sensor_helper.hpp"
#include "backlightfs/daemon/runtime/helper_process.hpp"

namespace blfs::daemon {

// Samples the light sensor through a helper process, for as long as someone has a use for it.
class SensorFeed {
public:
    struct State : SensorIdentity {
        bool known = false; // The first search is over.
        std::vector<std::string> allIds{};
        std::string unmatched{}; // A sentence, if the configured name is why there is no sensor.
        std::string error{};
        std::uint64_t samples = 0;
        std::uint64_t sameInARow = 0;
        bool hasFailed = false;
        bool hasShownLight = false;
    };

    SensorFeed(Loop& loop, bool shareStandardError, InputListener& listener);

    // Looks for the sensor anew. `wanted` is an id, name or label, or empty.
    void search(const std::string& wanted);
    void setDemand(const SensorDemand& demand);
    // Asks for a sample at once, if some are being left out.
    void refresh();

    [[nodiscard]] const State& state() const { return state_; }
    // Known only for the screens of the demand.
    [[nodiscard]] bool isBlanked(const std::string& screen) const;
    // How long the read under way has taken.
    [[nodiscard]] Millis blockedFor() const;

private:
    void sendRequest();
    void onReport(const SensorReport& report);
    void dropHelper();
    void onHelperLost(const std::string& cause);
    void found(const SensorIdentity& sensor, const std::vector<std::string>& allIds, const std::string& error);
    void use(const SensorIdentity& sensor);
    void setBlanked(const std::vector<std::string>& blanked);
    void pass(Lux lux);
    void take(const Result<Lux>& sample, bool suspect = false);

    bool shareStandardError_;
    InputListener& listener_;
    State state_;
    std::string wanted_;
    SensorDemand demand_;
    std::vector<std::string> blanked_;
    bool isFlowing_ = false; // Samples have been passed on since the sensor was last left alone.
    std::optional<Lux> firstSample_;
    bool lastShowedLight_ = false;
    std::optional<Millis> readDue_;
    bool mustSearch_ = false;
    bool mustSend_ = false;
    bool readNow_ = false;
    bool awaitingAnswer_ = false;
    Millis restartDelay_{500};
    Timer restart_;
    Timer searchTimeout_;
    HelperProcess helper_;
};

} // namespace blfs::daemon
