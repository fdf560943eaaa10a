#include "backlightfs/daemon/displays/hardware_probe.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/measure/dark_range.hpp"

namespace blfs::daemon {

void HardwareProbe::readBack(std::function<void(const Result<int>&)> done) {
    worker_.run([route = setup_.hardware.route] { return route->readBack(); }, std::move(done));
}

void HardwareProbe::sample(std::function<void(const Sample&)> done) {
    const auto take = [hardware = setup_.hardware, source = setup_.source] {
        Sample sample{hardware.route->readBack()};
        if (source.driver() != nullptr) {
            sample.lit = hardware.displayState();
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
    setup_.config = config;
    worker_.run([setup = setup_, model] { return withCurrentLevelIfDark(setup, measureQuickly(setup, model)); },
                std::move(done));
}

void HardwareProbe::findDarkRange(Raw dark, RawRange usable, Millis lag,
                                  std::function<void(std::optional<RawRange>)> done) {
    const auto find = [route = setup_.hardware.route, dark, usable, lag] {
        measure::Timing timing;
        return measure::findDarkRange(*route, timing, dark, usable, lag);
    };
    worker_.run(find, std::move(done));
}

void HardwareProbe::saveUnusable(const std::vector<RawRange>& ranges) {
    worker_.run(
        [of = setup_, ranges] { return of.store.saveUnusable(display::transferKey(of.source, of.hardware), ranges); },
        [](const Result<>& saved) {
            if (!saved) {
                log::warning("{}", saved.error().message);
            }
        });
}

void HardwareProbe::loadModel(std::function<void(const display::DriverModel&)> done) {
    worker_.run([of = setup_] { return display::loadModel(of.source, of.hardware, of.store); }, std::move(done));
}

} // namespace blfs::daemon
