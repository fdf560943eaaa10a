#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/light_access.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {

Result<> runGet(const Options& options, const OpenLights& open) {
    if (options.json && options.percent) {
        log::warning("--percent is unused: the JSON has everything");
    }
    const auto access = open(options);
    const Lights chosen = orThrow(access.choose(false));
    const bool isList = options.all || chosen.size() > 1;
    display::Json objects = display::Json::array();
    auto outcome = forEachLight(chosen, [&](const LightInfo& light) {
        if (options.json) {
            return access.read(light).map([&](const SliderReading& reading) {
                objects.push_back({{"device", light.name},
                                   {"brightness", reading.value.value},
                                   {"max_brightness", reading.max.value},
                                   {"percent", reading.percent()}});
            });
        }
        const Result<long> number =
            options.percent ? access.read(light).map(&SliderReading::percent) : Result<long>{access.readValue(light)};
        return number.map([&](long shown) { fmt::print("{}{}\n", isList ? printable(light.name) + " " : "", shown); });
    });
    if (options.json && (isList || outcome)) {
        fmt::print("{}\n", display::jsonText(isList ? objects : objects.front()));
    }
    return outcome;
}

} // namespace blfs::cli
