#include "backlightfs/cli/access/local_machine.hpp"

#include "backlightfs/daemon/control/light.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <algorithm>
#include <filesystem>

namespace blfs::cli {

using Access = config::StateStore::Access;

Result<LocalMachine> LocalMachine::find(const Options& options, Monitors monitors) {
    return config::load(options.configFile).map([&](const config::Config& config) {
        return findWith(config, options, monitors);
    });
}

LocalMachine LocalMachine::findWith(const config::Config& config, const Options& options, Monitors monitors) {
    LocalMachine machine;
    machine.stateDir_ = stateDirOf(options);
    machine.records_ = config::StateStore{machine.stateDir_, Access::ReadOnly}.loadRecords(hw::bootId());
    machine.config_ = display::inForce(config, machine.records_);
    const hw::BacklightScan backlights = hw::scanBacklights();
    machine.skipped_ = backlights.skipped;
    machine.sources_ = display::listSources(machine.config_, backlights.devices, {}, machine.records_);
    const Lights known = machine.lights();
    const auto isUnknown = [&](const std::string& name) {
        return std::ranges::count(known, name, &LightInfo::name) == 0;
    };
    if (monitors == Monitors::Always || known.empty() || std::ranges::any_of(options.devices, isUnknown)) {
        const hw::LightScan scan = hw::findLights();
        machine.sources_ = display::listSources(machine.config_, backlights.devices, scan, machine.records_);
        std::ranges::move(scan.problems(backlights.devices), std::back_inserter(machine.skipped_));
    }
    return machine;
}

Lights LocalMachine::lights() const {
    Lights lights;
    for (const display::Source& source : sources_) {
        if (!source.hidden) {
            lights.push_back(display::infoOf(source, config_));
        }
    }
    return lights;
}

Result<display::MeasurementSetup> LocalMachine::setup(const LocalDisplay& opened,
                                                      const measure::SettlingProbe::Proceed& proceed) const {
    // A keeper of this command's own puts the light back if it is killed.
    return link::Keeper::join(
               {{}, std::filesystem::absolute(config_.file.empty() ? config::defaultPath : config_.file)})
        .map([&](const auto& keeper) {
            const auto recovery = std::make_shared<display::RecoveryWrites>(keeper);
            const config::StateStore store{stateDir_, Access::ReadWrite};
            return display::MeasurementSetup{opened.source, opened.hardware, opened.config, store, recovery, proceed};
        });
}

Result<> LocalMachine::saveLastWrite(const LocalDisplay& opened, Raw raw) const {
    const std::string& identity = opened.source.binding.identity;
    config::Record record = records_.records.at(identity);
    record.lastWrite = {raw, opened.source.traits.external};
    return config::StateStore{stateDir_, Access::ReadWrite}.saveRecord(identity, record);
}

Result<LocalDisplay> LocalMachine::openOne(const std::vector<std::string>& wanted, Measuring measuring) const {
    return chooseLights(lights(), wanted).and_then(onlyOne).and_then([&](const LightInfo& light) {
        return open(light, measuring);
    });
}

Result<LocalDisplay> LocalMachine::open(const LightInfo& light, Measuring measuring) const {
    const display::Source& source = *std::ranges::find(sources_, light.name, &display::Source::name);
    const config::DisplayConfig& config = source.configIn(config_);
    const auto hardware = display::openHardware(source);
    if (!hardware) {
        return Failure{Error{fmt::format("{}: {}", source.name, hardware.error().message), hardware.error().code}};
    }
    const auto withModel = [&](const display::DriverModel& model) {
        return display::makeMapping(source, hardware->levels, config, model).map([&](curve::Mapping mapping) {
            return LocalDisplay{source,
                                config,
                                *hardware,
                                model,
                                std::move(mapping),
                                daemon::knownLevel(std::nullopt, source, hardware->levels,
                                                   records_.records.at(source.binding.identity))};
        });
    };
    auto opened = withModel(display::loadModel(source, *hardware, {stateDir_, Access::ReadOnly}));
    if (!opened || measuring == Measuring::Never || config.passesThrough() ||
        opened->model.origin != display::Origin::Unmeasured) {
        return opened;
    }
    return setup(*opened, [](Raw) { return true; }).and_then([&](const display::MeasurementSetup& setup) {
        return withModel(display::measureQuickly(setup, opened->model));
    });
}

} // namespace blfs::cli
