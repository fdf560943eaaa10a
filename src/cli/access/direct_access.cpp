#include "backlightfs/cli/access/direct_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/direct_write.hpp"
#include "backlightfs/display/found_level.hpp"

namespace blfs::cli {
namespace {

std::optional<Raw> levelOf(const LocalDisplay& opened, display::LevelUse use) {
    return display::findLevel(opened.source, opened.hardware, opened.config, opened.model, use).raw;
}

class MachineLights final : public DirectLights {
public:
    explicit MachineLights(LocalMachine machine) : machine_{std::move(machine)} {}

    [[nodiscard]] Lights lights() const override { return machine_.lights(); }
    [[nodiscard]] const config::RecordBook& records() const override { return machine_.records(); }

    [[nodiscard]] Result<SliderReading> read(const LightInfo& light) const override {
        return machine_.open(light, LocalMachine::Measuring::Never).map([](const LocalDisplay& opened) {
            const auto found = levelOf(opened, display::LevelUse::Show);
            return SliderReading{
                display::currentLevelAt(opened.mapping, found ? found : opened.lastWrite, false).target,
                opened.mapping.max()};
        });
    }

    [[nodiscard]] Result<> set(const LightInfo& light, const display::Request& request) const override {
        return machine_.open(light, LocalMachine::Measuring::IfNeeded).and_then([&](const LocalDisplay& opened) {
            const auto found =
                levelOf(opened, request.isRelative() ? display::LevelUse::Step : display::LevelUse::Show);
            return writeDirectly(opened, found, request).map([&](std::optional<Raw> written) {
                if (const auto saved = written && !found ? machine_.saveLastWrite(opened, *written) : Result<>{};
                    !saved) {
                    log::warning("{}", saved.error().message);
                }
            });
        });
    }

private:
    LocalMachine machine_;
};

} // namespace

LightAccess openLights(const Options& options) {
    if (auto daemon = DaemonLink::find()) {
        return {options, std::move(*daemon)};
    }
    const auto monitors = options.all ? LocalMachine::Monitors::Always : LocalMachine::Monitors::IfNeeded;
    return {options, std::make_unique<MachineLights>(orThrow(LocalMachine::find(options, monitors)))};
}

} // namespace blfs::cli
