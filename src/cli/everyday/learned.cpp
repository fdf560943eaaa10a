#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/cli/commands.hpp"
#include "backlightfs/cli/tuning/plot.hpp"
#include "backlightfs/display/report.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace blfs::cli {
namespace {

using display::Json;

void printLearned(const Json& report) {
    constexpr std::array<std::pair<double, const char*>, 7> rooms{{{0, "darkness"},
                                                                   {5, "night light"},
                                                                   {25, "dim room"},
                                                                   {100, "living room"},
                                                                   {400, "office"},
                                                                   {2000, "by a window"},
                                                                   {10000, "outdoors"}}};
    const Json& lessons = report.at("lessons");
    const std::string name = printable(report.at("device").get<std::string>());
    if (lessons.empty()) {
        fmt::print("{} has no lessons yet. Set the brightness as you like it, and that is the first.\n", name);
    } else {
        fmt::print("{} has learnt from {} lesson{}.\n", name, lessons.size(), lessons.size() == 1 ? "" : "s");
    }
    if (report.at("policy") != "learned") {
        fmt::print("This curve is not in use: the policy is {}.\n", report.at("policy").get<std::string>());
    }
    if (const auto adjustment = report.at("adjustment").get<double>(); adjustment != 0) {
        fmt::print("An adjustment of {:+.2f} bends the whole curve.\n", adjustment);
    }
    fmt::print("\n{:>8}  {:<12} {:>6} {:>8}\n", "lux", "", "yours", "default");
    for (const Json& point : report.at("curve")) {
        const auto lux = point.at("lux").get<double>();
        if (const auto* room = std::ranges::find(rooms, lux, &std::pair<double, const char*>::first);
            room != rooms.end()) {
            fmt::print("{:>8}  {:<12} {:>5.0f}% {:>7.0f}%\n", lux, room->second, point.at("percent").get<double>(),
                       point.at("default_percent").get<double>());
        }
    }
    fmt::print("{}", lessons.empty() ? "" : "\nLessons, oldest first:\n");
    for (const Json& lesson : lessons) {
        const Json& standing = lesson.at("standing");
        fmt::print("{:>8.0f} lux {:>4.0f}%{}\n", lesson.at("lux").get<double>(), lesson.at("percent").get<double>(),
                   standing == "doubtful"    ? "  taken for a one-off until you choose it again"
                   : standing == "confirmed" ? "  confirmed"
                                             : "");
    }
}

std::string plotLearned(const Json& report) {
    const auto pointOf = [](const Json& row, const char* key) {
        return curve::Point{std::max(row.at("lux").get<double>(), 1.0), row.at(key).get<double>()};
    };
    Series yours{"Your curve", {}};
    Series standard{"Default", {}, Stroke::Dashed};
    Series choices{"Your choices", {}, Stroke::Dots};
    Series oneOffs{"One-offs", {}, Stroke::Rings};
    double mostLux = 10000;
    for (const Json& lesson : report.at("lessons")) {
        Series& series = lesson.at("standing") == "doubtful" ? oneOffs : choices;
        series.points.push_back(pointOf(lesson, "percent"));
        mostLux = lesson.at("lux") > 10000 ? 100000 : mostLux;
    }
    for (const Json& row : report.at("curve")) {
        if (row.at("lux") >= 1 && row.at("lux") <= mostLux) {
            yours.points.push_back(pointOf(row, "percent"));
            standard.points.push_back(pointOf(row, "default_percent"));
        }
    }
    Chart chart{"What " + report.at("device").get<std::string>() + " has learnt",
                "Light in the room (lux)",
                "Brightness (%)",
                {yours, standard, choices, oneOffs},
                Logarithmic::X};
    std::erase_if(chart.series, [](const Series& series) { return series.points.empty(); });
    return plotSvg({chart}, Layout::SideBySide);
}

} // namespace

Result<> runLearned(const Options& options) {
    if (int{options.json} + int{options.svg} + int{options.reset} > 1) {
        return badInput("--json, --svg and --reset exclude each other; give one");
    }
    const DaemonLink daemon = orThrow(requireDaemon());
    const LightInfo light = orThrow(daemon.chooseOne(options.devices));
    if (light.isKeyboard) {
        return badInput(
            "a keyboard's light learns nothing; `backlightfs resume -d keyboard` ends a level that you chose");
    }
    if (options.reset) {
        return daemon.control({light}, "learned", "reset");
    }
    const Json report = Json::parse(orThrow(daemon.read(light, "control/learned")));
    if (options.json) {
        fmt::print("{}\n", display::jsonText(report, true));
    } else if (options.svg) {
        fmt::print("{}", plotLearned(report));
    } else {
        printLearned(report);
    }
    return {};
}

} // namespace blfs::cli
