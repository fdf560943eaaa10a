#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/access/local_machine.hpp"
#include "backlightfs/cli/tuning/plot.hpp"
#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/node.hpp"

#include <nlohmann/json.hpp>

namespace blfs::cli {
namespace {

using display::Json;

// The light's name and its display::mappingReport.
std::pair<std::string, std::string> fetchMapping(const Options& options) {
    if (const auto daemon = DaemonLink::find()) {
        const LightInfo light = orThrow(daemon->chooseOne(options.devices));
        return {light.name, orThrow(daemon->ask(fs::verbs::mapping, light.name))};
    }
    const auto machine = orThrow(LocalMachine::find(options, LocalMachine::Monitors::IfNeeded));
    const LocalDisplay opened = orThrow(machine.openOne(options.devices, LocalMachine::Measuring::IfNeeded));
    return {opened.source.name, display::mappingReport(opened.mapping)};
}

Chart chartOf(std::string title, std::string label, const Json& rows) {
    Series series{std::move(label), {}};
    const double max = std::max(1.0, rows.back().front().get<double>());
    for (const Json& row : rows) {
        series.points.push_back({100 * row.front().get<double>() / max, curve::lightnessOf(row.back().get<double>())});
    }
    return {std::move(title), "value written, % of the maximum", "lightness, CIE L*", {std::move(series)}};
}

} // namespace

Result<> runCurve(const Options& options) {
    const auto [name, report] = fetchMapping(options);
    const Json mapping = Json::parse(report);
    if (options.svg) {
        fmt::print("{}", plotSvg({chartOf(name + ": the bare driver", "bare", mapping.at("bare")),
                                  chartOf(name + ": corrected", "corrected", mapping.at("corrected"))},
                                 Layout::SideBySide));
        return {};
    }
    fmt::print("slider,output,raw,drive_percent,lightness\n");
    for (const Json& row : mapping.at("corrected")) {
        const auto drive = row.at(3).get<double>();
        fmt::print("{},{:.6f},{},{:.3f},{:.2f}\n", row.at(0).get<int>(), row.at(1).get<double>(), row.at(2).get<int>(),
                   100 * drive, curve::lightnessOf(drive));
    }
    return {};
}

} // namespace blfs::cli
