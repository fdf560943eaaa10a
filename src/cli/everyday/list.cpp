#include "backlightfs/base/log.hpp"
#include "backlightfs/cli/access/light_access.hpp"
#include "backlightfs/cli/report/wording.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {

Result<> runList(const Options& given, const OpenLights& open) {
    Options options = given;
    options.all = true;
    const auto access = open(options);
    access.searchMonitors();
    const Lights lights = orThrow(access.lights());
    display::Json objects = display::Json::array();
    std::vector<std::vector<std::string>> rows;
    for (const LightInfo& light : lights) {
        // The daemon does not list a light that it cannot open either.
        const auto reading = access.read(light);
        if (!reading) {
            log::warning("{}", reading.error().message);
            continue;
        }
        objects.push_back({{"name", light.name},
                           {"kind", kindOf(light)},
                           {"route", light.route},
                           {"brightness", reading->value.value},
                           {"max_brightness", reading->max.value},
                           {"percent", reading->percent()}});
        for (const auto& [key, text] : {std::pair{"connector", light.connector}, {"model", light.model}}) {
            if (!text.empty()) {
                objects.back()[key] = text;
            }
        }
        rows.push_back({light.name, fmt::format("{:3}%", reading->percent()),
                        fmt::format("{}/{}", reading->value.value, reading->max.value), describeLight(light)});
    }
    if (lights.empty()) {
        log::warning("there is no light to control; `backlightfs doctor` may tell why");
    }
    fmt::print("{}", options.json ? display::jsonText(objects, true) + '\n' : inColumns(rows));
    return {};
}

} // namespace blfs::cli
