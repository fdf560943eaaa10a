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

struct Report {
    std::string name;
    std::string mapping;
};

Result<Report> fetch(const Options& options) {
    if (const auto daemon = DaemonLink::find()) {
        return daemon->chooseOne(options.devices).and_then([&](const LightInfo& light) {
            return daemon->ask(fs::verbs::mapping, light.name).map([&](const std::string& text) {
                return Report{light.name, text};
            });
        });
    }
    return LocalMachine::find(options, LocalMachine::Monitors::IfNeeded)
        .and_then([&](const LocalMachine& machine) {
            return machine.openOne(options.devices, LocalMachine::Measuring::IfNeeded);
        })
        .map([](const LocalDisplay& opened) {
            return Report{opened.source.name, display::mappingReport(opened.mapping)};
        });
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
    const auto report = fetch(options);
    if (!report) {
        return errorOf(report);
    }
    const Json mapping = Json::parse(report->mapping);
    if (options.svg) {
        fmt::print("{}", plotSvg({chartOf(report->name + ": the bare driver", "bare", mapping.at("bare")),
                                  chartOf(report->name + ": corrected", "corrected", mapping.at("corrected"))},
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
