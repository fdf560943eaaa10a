#include "backlightfs/cli/access/direct_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/direct_write.hpp"
#include "backlightfs/display/contrast_part.hpp"
#include "backlightfs/display/found_level.hpp"
#include "backlightfs/hw/contrast_route.hpp"

namespace blfs::cli {
namespace {

std::optional<Raw> levelOf(const LocalDisplay& opened, display::LevelUse use) {
    return display::findLevel(opened.source, opened.hardware, opened.config, opened.model, use).raw;
}

void warnUnless(const Result<>& done) {
    if (!done) {
        log::warning("{}", done.error().message);
    }
}

// A value means the same brightness as it does to a daemon.
Result<LocalDisplay> withDaemonsSlider(LocalDisplay opened) {
    opened.model.hasContrast = display::mayHaveContrast(*opened.hardware.route, opened.config);
    if (!opened.model.hasContrast) {
        return opened;
    }
    return display::makeMapping(opened.source, opened.hardware.levels, opened.config, opened.model)
        .map([&](curve::Mapping mapping) {
            opened.mapping = std::move(mapping);
            return opened;
        });
}

class MachineLights final : public DirectLights {
public:
    MachineLights(LocalMachine machine, std::string stateDir)
        : machine_{std::move(machine)}, stateDir_{std::move(stateDir)} {}

    [[nodiscard]] Lights lights() const override { return machine_.lights(); }
    [[nodiscard]] const config::RecordBook& records() const override { return machine_.records(); }

    [[nodiscard]] Result<SliderReading> read(const LightInfo& light) const override {
        return open(light, LocalMachine::Measuring::Never).map([](const LocalDisplay& opened) {
            const auto found = levelOf(opened, display::LevelUse::Show);
            return SliderReading{
                display::currentLevelAt(opened.mapping, found ? found : opened.lastWrite, false).target,
                opened.mapping.max()};
        });
    }

    [[nodiscard]] Result<> set(const LightInfo& light, const display::Request& request) const override {
        return open(light, LocalMachine::Measuring::IfNeeded).and_then([&](LocalDisplay opened) {
            const auto found =
                levelOf(opened, request.isRelative() ? display::LevelUse::Step : display::LevelUse::Show);
            if (opened.hardware.route->contrast() != nullptr) {
                opened.hardware.route = withUsersContrast(opened);
            }
            return writeDirectly(opened, found, request).map([&](std::optional<Raw> written) {
                if (written && hw::depthOf(*written) > 0) {
                    log::warning("{} is at its least brightness; only the daemon lowers its contrast", light.name);
                }
                if (written && !found) {
                    warnUnless(machine_.saveLastWrite(opened, hw::brightnessOf(*written)));
                }
            });
        });
    }

private:
    [[nodiscard]] Result<LocalDisplay> open(const LightInfo& light, LocalMachine::Measuring measuring) const {
        return machine_.open(light, measuring).and_then(withDaemonsSlider);
    }

    // Nothing would put back a contrast that a command had lowered. One that a daemon left lowered is put back now.
    [[nodiscard]] std::shared_ptr<hw::Route> withUsersContrast(const LocalDisplay& opened) const {
        const std::string& identity = opened.source.binding.identity;
        const auto note = [this, identity](const std::optional<config::LoweredContrast>& lowered) {
            config::Record record = records().records.at(identity);
            record.contrast = lowered;
            warnUnless(
                config::StateStore{stateDir_, config::StateStore::Access::ReadWrite}.saveRecord(identity, record));
        };
        auto route = std::make_shared<hw::ContrastRoute>(
            opened.hardware.route, records().records.at(identity).contrast,
            hw::ContrastRoute::Owner{.keep = nullptr, .note = note, .onOutcome = warnUnless});
        route->stopLowering();
        route->putBack();
        return route;
    }

    LocalMachine machine_;
    std::string stateDir_;
};

} // namespace

LightAccess openLights(const Options& options) {
    if (auto daemon = DaemonLink::find()) {
        return {options, std::move(*daemon)};
    }
    const auto monitors = options.all ? LocalMachine::Monitors::Always : LocalMachine::Monitors::IfNeeded;
    return {options,
            std::make_unique<MachineLights>(orThrow(LocalMachine::find(options, monitors)), stateDirOf(options))};
}

} // namespace blfs::cli
