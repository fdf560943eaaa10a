#include "backlightfs/daemon/displays/hardware_probe.hpp"

namespace blfs::daemon {

display::MeasurementSetup measurementOn(const Worker& worker, const Context& context, const hw::Source& source,
                                        const config::DisplayConfig& config) {
    const auto proceed = [stop = worker.token()](Raw) { return !stop.stop_requested(); };
    return {source, {}, config, context.store, context.guard, proceed};
}

void HardwareProbe::readBack(std::function<void(const Result<int>&)> done) {
    worker_.run([route = hardware_.route] { return route->readBack(); }, std::move(done));
}

void HardwareProbe::sample(std::function<void(const Sample&)> done) {
    const auto take = [hardware = hardware_, source = source_] {
        Sample sample{hardware.route->readBack()};
        if (source.traits.viaKernel) {
            sample.lit = hardware.files->power().value_or(0) != 0 ? hw::Lit::Off : hw::displayState(*source.device);
            sample.echoesWhenOff = source.isAmdgpu();
            sample.dimsByItself = source.isAmdgpu() && hw::panelPowerSavings(*source.device) > 0;
        }
        return sample;
    };
    worker_.run(take, std::move(done));
}

void HardwareProbe::isConnectorOff(const hw::Connector& connector, std::function<void(bool)> done) {
    worker_.run([connector] { return hw::connectorState(connector) == hw::Lit::Off; }, std::move(done));
}

void HardwareProbe::measure(const config::DisplayConfig& config, const display::DriverModel& model,
                            std::function<void(display::DriverModel)> done) {
    auto setup = measurementOn(worker_, context_, source_, config);
    setup.hardware = hardware_;
    worker_.run([setup, model] { return withCurrentLevelIfDark(setup, measureQuickly(setup, model)); },
                std::move(done));
}

void HardwareProbe::findLitBelow(Raw dark, Raw least, std::function<void(std::optional<Raw>)> done) {
    worker_.run([hardware = hardware_, dark, least] { return display::findLitBelow(hardware, dark, least); },
                std::move(done));
}

void HardwareProbe::loadModel(std::function<void(const display::DriverModel&)> done) {
    worker_.run([source = source_, hardware = hardware_,
                 store = context_.store] { return display::loadModel(source, hardware, store); },
                std::move(done));
}

} // namespace blfs::daemon
