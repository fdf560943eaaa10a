// `save` and `restore`.
#include "backlightfs/cli/access/light_access.hpp"
#include "backlightfs/config/named_levels.hpp"
#include "backlightfs/config/rules.hpp"
#include "backlightfs/display/identity.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <ranges>

namespace blfs::cli {
namespace {

using StoreAccess = config::StateStore::Access;

config::Record recordOf(const LightInfo& light, const LightAccess& access, const Options& options) {
    config::RecordBook book =
        access.daemon() ? config::StateStore{stateDirOf(options), StoreAccess::ReadOnly}.loadRecords(hw::bootId())
                        : access.direct()->records();
    return display::recordOf(book, access.described(light).identity, {light.name});
}

// Keeps the light's level in its record in the caller's own store.
Result<> saveLevel(const LightInfo& light, const LightAccess& access, const Options& options) {
    const config::StateStore store{stateDirOf(options), StoreAccess::ReadWrite};
    const auto& daemon = access.daemon();
    if (daemon) {
        // A store has one writer.
        const std::string daemons = display::Json::parse(daemon->status().value_or("{}")).value("state_dir", "");
        if (resolvePath(daemons).value_or(daemons) == resolvePath(store.folder()).value_or(store.folder())) {
            return daemon->control({light}, fs::verbs::save, options.argument);
        }
        // A monitor's buttons may have been pressed, and a step makes the daemon ask it.
        static_cast<void>(daemon->ask("request", light.name, "+0"));
    }
    return access.read(light).and_then([&](const SliderReading& reading) {
        config::Record record = recordOf(light, access, options);
        return config::keepLevel(record, options.argument, {reading.value, reading.max}).and_then([&] {
            return store.saveRecord(access.described(light).identity, record);
        });
    });
}

// The slider's length may have been configured anew since. Only 0 gives 0, which may be off.
int onPresentSlider(const config::SavedSlider& saved, Slider max) {
    const long scaled = std::lround(std::min(1.0, 1.0 * saved.value.value / saved.max.value) * max.value);
    return std::max(static_cast<int>(scaled), std::min(saved.value.value, 1));
}

Failure notSaved(const LightInfo& light, std::map<std::string, config::SavedSlider> saved, const Options& options) {
    saved.erase("");
    const std::string as = options.argument.empty() ? "" : " as " + config::shown(options.argument);
    const std::string others =
        saved.empty() ? "" : fmt::format(", or restore one of {}", fmt::join(std::views::keys(saved), ", "));
    return failure("no level of {} has been saved{} in {}; run `backlightfs save` first{}", light.name, as,
                   stateDirOf(options), others);
}

} // namespace

Result<> runSave(const Options& options, const OpenLights& open) {
    const auto access = open(options);
    return forEachLight(orThrow(access.choose(true)),
                        [&](const LightInfo& light) { return saveLevel(light, access, options); });
}

Result<> runRestore(const Options& options, const OpenLights& open) {
    const auto access = open(options);
    Lights chosen = orThrow(access.chooseInOrder(true));
    // A monitor may have been plugged in since.
    const auto isUnsaved = [&](const LightInfo& light) {
        return !recordOf(light, access, options).saved.contains(options.argument);
    };
    if (options.all && !std::ranges::all_of(chosen, isUnsaved)) {
        std::erase_if(chosen, isUnsaved);
    }
    return forEachLight(chosen, [&](const LightInfo& light) -> Result<> {
        const auto saved = recordOf(light, access, options).saved;
        if (!saved.contains(options.argument)) {
            return notSaved(light, saved, options);
        }
        return access.read(light).and_then([&](const SliderReading& reading) {
            return access.set(light, std::to_string(onPresentSlider(saved.at(options.argument), reading.max)));
        });
    });
}

} // namespace blfs::cli
