#include "backlightfs/cli/local_machine.hpp"

#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/display/last_level.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

namespace blfs::cli {

using Access = config::StateStore::Access;

std::string stateDirOf(const Options& options) {
    if (!options.stateDir.empty()) {
        std::error_code ignored;
        return std::filesystem::absolute(options.stateDir, ignored);
    }
    const char* xdg = std::getenv("XDG_STATE_HOME");
    const char* home = std::getenv("HOME");
    if (geteuid() != 0 && xdg != nullptr && *xdg == '/') {
        return fmt::format("{}/backlightfs", xdg);
    }
    if (geteuid() != 0 && home != nullptr && *home == '/') {
        return fmt::format("{}/.local/state/backlightfs", home);
    }
    return std::string{config::systemStateDir};
}

display::CurrentLevel LocalDisplay::current(std::optional<Raw> read) const {
    const auto raw = read ? read : display::loadLastLevel(source, hardware, {stateDir, Access::ReadOnly});
    return display::currentLevelAt(mapping, raw, source.traits.external);
}

Result<LocalMachine> LocalMachine::find(const Options& options, Monitors monitors) {
    return config::load(options.configFile).map([&](config::Config config) {
        return findWith(std::move(config), options, monitors);
    });
}

LocalMachine LocalMachine::findWith(config::Config config, const Options& options, Monitors monitors) {
    LocalMachine machine;
    machine.config_ = std::move(config);
    machine.stateDir_ = stateDirOf(options);
    const hw::BacklightScan backlights = hw::scanBacklights();
    machine.skipped_ = backlights.skipped;
    const auto list = [&](const std::vector<hw::Monitor>& found) {
        machine.sources_ = display::listSources(machine.config_, backlights.devices, found);
        std::erase_if(machine.sources_, [](const display::Source& source) { return source.hidden; });
    };
    list({});
    if (monitors == Monitors::Always || !chooseDisplay(machine.names(), options.device)) {
        const hw::MonitorScan scan = hw::findMonitors();
        list(scan.monitors);
        machine.skipped_.insert(machine.skipped_.end(), scan.skipped.begin(), scan.skipped.end());
    }
    return machine;
}

std::vector<std::string> LocalMachine::names() const {
    std::vector<std::string> names(sources_.size());
    std::ranges::transform(sources_, names.begin(), &display::Source::name);
    return names;
}

bool LocalMachine::isDead(const std::string& name) const {
    return std::ranges::find(sources_, name, &display::Source::name)->dead;
}

Result<display::MeasurementSetup> LocalMachine::setup(const LocalDisplay& opened,
                                                      const measure::SettlingProbe::Proceed& proceed) const {
    return display::Guard::start(true).map([&](const std::shared_ptr<display::Guard>& guard) {
        const config::StateStore store{stateDir_, Access::ReadWrite};
        return display::MeasurementSetup{opened.source, opened.hardware, opened.config, store, guard, proceed};
    });
}

Result<LocalDisplay> LocalMachine::open(const std::string& name, Measuring measuring) const {
    const auto chosen = chooseDisplay(names(), name);
    if (!chosen) {
        return errorOf(chosen);
    }
    const display::Source& source = *std::ranges::find(sources_, *chosen, &display::Source::name);
    const config::DisplayConfig& config = source.configIn(config_);
    const auto hardware = display::openHardware(source);
    if (!hardware) {
        return Failure{Error{fmt::format("{}: {}", source.name, hardware.error().message), hardware.error().code}};
    }
    const auto withModel = [&](const display::DriverModel& model) {
        return display::makeMapping(source, hardware->levels, config, model).map([&](curve::Mapping mapping) {
            return LocalDisplay{source, config, *hardware, model, std::move(mapping), stateDir_};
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
