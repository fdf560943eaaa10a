#pragma once

#include "backlightfs/daemon/context.hpp"
#include "backlightfs/display/measuring.hpp"

namespace blfs::daemon {

// Reads and measures one display on its worker thread, and so never during a write.
class HardwareProbe final : public DisplayProbe {
public:
    HardwareProbe(Context& context, Worker& worker, hw::Source source, display::Hardware hardware)
        : context_{context}, worker_{worker}, source_{std::move(source)}, hardware_{std::move(hardware)} {}

    void readBack(std::function<void(const Result<int>&)> done) override;
    void sample(std::function<void(const Sample&)> done) override;
    void isConnectorOff(const hw::Connector& connector, std::function<void(bool)> done) override;
    void measure(const config::DisplayConfig& config, const display::DriverModel& model,
                 std::function<void(display::DriverModel)> done) override;
    void findLitBelow(Raw dark, Raw least, std::function<void(std::optional<Raw>)> done) override;
    void loadModel(std::function<void(const display::DriverModel&)> done);

private:
    Context& context_;
    Worker& worker_;
    hw::Source source_;
    display::Hardware hardware_;
};

// Measuring stops when the worker is cancelled.
[[nodiscard]] display::MeasurementSetup measurementOn(const Worker& worker, const Context& context,
                                                      const hw::Source& source, const config::DisplayConfig& config);

} // namespace blfs::daemon
