#include "backlightfs/display/report.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/curve/amdgpu_lookup.hpp"
#include "backlightfs/curve/faults.hpp"
#include "backlightfs/hw/contrast.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace blfs::display {
namespace {

double rounded(double share) {
    return std::round(share * 1e6) / 1e6;
}

} // namespace

Json sourceReport(const Source& source, const config::DisplayConfig& config) {
    Json report;
    report["name"] = source.name;
    report["identity"] = source.binding.identity;
    report["route"] = nameOf(config::routeNames, source.route.kind);
    report["external"] = source.traits.external;
    report["is_screen"] = source.traits.isScreen;
    report["dead"] = source.dead;
    if (source.device) {
        report["type"] = source.device->type;
    }
    if (const std::string connector = source.connectorName(); !connector.empty()) {
        report["connector"] = connector;
    }
    if (!config.follow.empty() && !source.isDuplicate()) {
        report["follows"] = source.binding.leader.empty() ? config.follow : source.binding.leader;
    }
    if (source.monitor) {
        report["model"] = source.monitor->model;
        report["edid"] = source.monitor->identity;
        report["duplicate"] = source.monitor->duplicate;
    }
    return report;
}

Json displayReport(const Source& source, const config::DisplayConfig& config, const DriverModel& model,
                   const curve::Mapping& mapping) {
    Json report = sourceReport(source, config);
    report["max_brightness"] = mapping.max().value;
    report["levels"] = mapping.ladder().top().index + std::int64_t{1};
    report["curve"] = nameOf(curve::kindNames, mapping.kind());
    if (mapping.kind() == curve::Kind::Firmware) {
        const bool hasAtif = model.firmwareTable && !model.firmwareTable->points.empty();
        report["table"] = !config.luminanceTable.empty() ? "configuration" : hasAtif ? "ATIF" : "default";
    }
    report["transfer"] = model.transfer.name;
    report["transfer_origin"] = nameOf(originNames, model.origin);
    report["driver_applies_table"] =
        model.transfer.table || (model.transfer.name == curve::amdgpu::g9Name && source.device->scale == "non-linear");
    report["table_limits_panel"] = curve::tableCostsRange(model.transfer);
    report["zero_unused"] = model.transfer.name == "linear" && model.origin == Origin::Assumed &&
                            mapping.canTurnOff() && mapping.rawOf({}) == Raw{1} && source.traits.isScreen &&
                            !config.passesThrough();
    report["least_drive"] = rounded(mapping.ladder().driveAt({}));
    report["most_drive"] = rounded(mapping.ladder().driveAt(mapping.ladder().top()));
    report["faults"] = curve::describeFaults(model.transfer);
    if (!model.remark.empty()) {
        report["remark"] = model.remark;
    } else if (!model.unusable.empty()) {
        report["remark"] = fmt::format("raw {} to {}{} read back as dark or falling, and are not used; `backlightfs "
                                       "calibrate` measures them anew",
                                       model.unusable.front().first.value, model.unusable.front().last.value,
                                       model.unusable.size() > 1 ? " and others" : "");
    } else if (model.origin == Origin::Measured && model.transfer.name == curve::measuredName) {
        report["remark"] = "no known driver and table give these readings, so the levels that were measured are used";
    }
    return report;
}

std::string mappingReport(const curve::Mapping& mapping) {
    constexpr std::size_t mostBareRows = 512;
    const curve::Transfer& transfer = mapping.transfer();
    Json corrected = Json::array();
    const std::int64_t max = mapping.max().value;
    const std::int64_t steps = max <= 255 ? max : 100;
    for (std::int64_t step = 0; step <= steps; ++step) {
        const Slider slider{static_cast<int>((max * step + steps / 2) / steps)};
        const curve::Place place = mapping.placeOf(slider);
        corrected.push_back({slider.value, place.off ? 0 : rounded(mapping.outputOf(place.rung).value),
                             hw::brightnessOf(mapping.rawOf(place)).value, rounded(mapping.driveOf(place))});
    }
    Json bare = Json::array();
    const auto addBare = [&](Raw raw) {
        bare.push_back({raw.value, rounded(transfer.driveAt(raw) / transfer.fullDrive)});
    };
    const std::size_t stride = transfer.segments.size() / mostBareRows + 1;
    for (std::size_t index = 0; index < transfer.segments.size(); index += stride) {
        const curve::Segment& segment = transfer.segments[index];
        if (hw::depthOf(segment.first) > 0) {
            continue;
        }
        const std::int64_t length = segment.last.value - segment.first.value;
        const std::int64_t parts = std::min<std::int64_t>(length, segment.firstDrive == segment.lastDrive ? 1 : 100);
        addBare(segment.first);
        for (std::int64_t part = 1; part <= parts; ++part) {
            addBare(Raw{segment.first.value + static_cast<int>(length * part / parts)});
        }
    }
    addBare(transfer.segments.back().last);
    return jsonText({{"corrected", corrected}, {"bare", bare}});
}

} // namespace blfs::display
