// `save` and `restore`.
#include "backlightfs/cli/access/light_access.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::cli {
namespace {

// The slider's length may have been configured anew since. Only 0 gives 0, which may be off.
int onPresentSlider(const config::SavedSlider& saved, Slider max) {
    const long scaled = std::lround(std::min(1.0, 1.0 * saved.value.value / saved.max.value) * max.value);
    return std::max(static_cast<int>(scaled), std::min(saved.value.value, 1));
}

} // namespace

Result<> runSave(const Options& options) {
    const auto access = orThrow(LightAccess::open(options));
    return forEachLight(orThrow(access.choose(true)), [&](const LightInfo& light) { return access.save(light); });
}

Result<> runRestore(const Options& options) {
    const auto access = orThrow(LightAccess::open(options));
    Lights chosen = orThrow(access.chooseInOrder(true));
    // A monitor may have been plugged in since.
    const auto isUnsaved = [&](const LightInfo& light) { return !access.saved(light); };
    if (options.all && !std::ranges::all_of(chosen, isUnsaved)) {
        std::erase_if(chosen, isUnsaved);
    }
    return forEachLight(chosen, [&](const LightInfo& light) -> Result<> {
        const auto saved = access.saved(light);
        if (!saved) {
            return failure("no level of {} has been saved in {}; run `backlightfs save` first", light.name,
                           stateDirOf(options));
        }
        return access.read(light).and_then([&](const SliderReading& reading) {
            return access.set(light, std::to_string(onPresentSlider(*saved, reading.max)));
        });
    });
}

} // namespace blfs::cli
