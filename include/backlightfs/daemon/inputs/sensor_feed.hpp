#pragma once

#include "backlightfs/daemon/inputs/sensor_helper.hpp"
#include "backlightfs/daemon/runtime/helper_process.hpp"

namespace blfs::daemon {

// Samples the light sensor through a helper process, for as long as someone has a use for it.
class SensorFeed {
public:
    struct State {
        bool known = false; // The first search is over.
        std::string name;   // Empty if there is no sensor.
        bool relative = false;
        std::string error;
        std::uint64_t samples = 0;
        std::uint64_t sameInARow = 0;
        bool hasFailed = false;
        bool hasShownLight = false;
    };

    SensorFeed(Loop& loop, bool shareStandardError, std::function<void(Lux)> sampled, Callback presenceChanged);

    // Looks for the sensor anew. `wanted` is a name or label, or empty.
    void search(const std::string& wanted);
    // Without `everySample`, samples that say nothing new are left out.
    void setPeriod(std::optional<Millis> period, bool everySample);
    // Asks for a sample at once, if some are being left out.
    void refresh();

    [[nodiscard]] const State& state() const { return state_; }
    // How long the read under way has taken.
    [[nodiscard]] Millis blockedFor() const;

private:
    void sendRequest();
    void onReport(const SensorReport& report);
    void dropHelper();
    void onHelperLost(const std::string& cause);
    void found(const std::string& name, bool relative, const std::string& error);
    void take(const Result<Lux>& sample, bool suspect = false);

    Loop& loop_;
    bool shareStandardError_;
    std::function<void(Lux)> sampled_;
    Callback presenceChanged_;
    State state_;
    std::string wanted_;
    std::optional<Millis> period_;
    bool everySample_ = true;
    std::optional<Millis> readDue_;
    bool mustSearch_ = false;
    bool mustSend_ = false;
    bool readNow_ = false;
    bool awaitingAnswer_ = false;
    Millis restartDelay_{500};
    Timer restart_;
    Timer searchTimeout_;
    std::unique_ptr<HelperProcess> helper_;
};

} // namespace blfs::daemon
