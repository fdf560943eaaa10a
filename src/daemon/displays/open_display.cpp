#include "backlightfs/daemon/displays/open_display.hpp"

#include "backlightfs/display/contrast_part.hpp"
#include "backlightfs/display/found_level.hpp"

namespace blfs::daemon {

Result<OpenedDisplay> openDisplay(display::MeasurementSetup measurement, const std::stop_token& stop) {
    const hw::Source& source = measurement.source;
    const auto hardware = display::openHardware(source, stop);
    if (!hardware) {
        return errorOf(hardware);
    }
    measurement.hardware = *hardware;
    display::DriverModel model = display::loadModel(source, *hardware, measurement.store);
    model = withCurrentLevelIfDark(measurement, measureIfNeeded(measurement, model));
    model.hasContrast = display::mayHaveContrast(*hardware->route, measurement.config);
    return DisplaySetup::make(source, hardware->levels, measurement.config, model).map([&](DisplaySetup setup) {
        const display::FoundLevel found =
            findLevel(source, *hardware, measurement.config, model, display::LevelUse::Serve);
        const auto raw = found.raw;
        // Through the kernel, the reading need not be on the scale of `raw`.
        const bool readsDriver = source.driver() != nullptr && source.traits.readBack != hw::ReadBack::Monitor;
        const Result<int> first = readsDriver ? hardware->route->readBack()
                                  : raw       ? Result<int>{raw->value}
                                              : failure("unreadable");
        const auto reading = first ? std::optional{*first} : std::nullopt;
        return OpenedDisplay{{std::move(setup), raw, found.stale, reading}, measurement};
    });
}

} // namespace blfs::daemon
