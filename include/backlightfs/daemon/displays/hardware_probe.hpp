#pragma once

#include "backlightfs/daemon/control/ports.hpp"
#include "backlightfs/daemon/runtime/worker.hpp"
#include "backlightfs/display/measuring.hpp"

namespace blfs::daemon {

// Reads and measures one display on its worker thread, and so never during a write.
class HardwareProbe final : public DisplayProbe {
public:
    HardwareProbe(Worker& worker, display::MeasurementSetup setup) : worker_{worker}, setup_{std::move(setup)} {}

    void readBack(std::function<void(const Result<int>&)> done) override;
    void sample(std::function<void(const Sample&)> done) override;
    void isConnectorOff(const hw::Connector& connector, std::function<void(bool)> done) override;
    void measure(const config::DisplayConfig& config, const display::DriverModel& model,
                 std::function<void(display::DriverModel)> done) override;
    void findDarkRange(Raw dark, RawRange usable, Millis lag,
                       std::function<void(std::optional<RawRange>)> done) override;
    void saveUnusable(const std::vector<RawRange>& ranges) override;
    void loadModel(std::function<void(const display::DriverModel&)> done) override;

private:
    Worker& worker_;
    display::MeasurementSetup setup_;
};

} // namespace blfs::daemon
