#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/daemon/worker.hpp"

namespace blfs::daemon {

// Samples the light sensor on a thread of its own, for as long as someone has a use for it.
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
    };

    SensorFeed(Loop& loop, std::function<void(Lux)> sampled, Callback presenceChanged);

    // Looks for the sensor anew. `wanted` is a name or label, or empty.
    void search(const std::string& wanted);
    void setPeriod(std::optional<Millis> period);

    [[nodiscard]] const State& state() const { return state_; }
    // How long the read under way has taken.
    [[nodiscard]] Millis blockedFor() const;

private:
    struct Orders;
    void found(const std::string& name, bool relative, const std::string& error);
    void take(const Result<Lux>& sample);

    std::function<void(Lux)> sampled_;
    Callback presenceChanged_;
    State state_;
    std::optional<Lux> last_;
    std::shared_ptr<Orders> orders_;
    Worker worker_;
};

} // namespace blfs::daemon
