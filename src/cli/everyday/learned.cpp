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

bool showsMatch(const Json& report) {
    const Json match = report.value("match", Json());
    return !match.is_null() && (match.at("kind") == "learned" || !match.at("pairs").empty());
}

// A follower has no use for the room's light, unless it had before it followed.
bool showsLessons(const Json& report) {
    return !showsMatch(report) || report.at("policy") == "learned" || !report.at("lessons").empty();
}

std::string leaderIn(const Json& match) {
    return match.at("leader").is_null() ? "its leader" : printable(match.at("leader").get<std::string>());
}

void printMatch(const Json& report) {
    const Json& match = report.at("match");
    const Json& pairs = match.at("pairs");
    const std::string name = printable(report.at("device").get<std::string>());
    if (pairs.empty()) {
        fmt::print("{} has no pairs yet. Set it to look like {}, and that is the first.\n", name, leaderIn(match));
    } else {
        fmt::print("{} is matched to {} by {} pair{} of levels.\n", name, leaderIn(match), pairs.size(),
                   pairs.size() == 1 ? "" : "s");
    }
    if (match.at("leader").is_null() || match.at("kind") != "learned") {
        fmt::print("This curve is not in use: {}.\n",
                   match.at("leader").is_null() ? "it follows no display" : "`match` is offset");
    }
    const auto printRow = [](const Json& row) {
        fmt::print("{:>7.0f}% {:>8.0f}%{}\n", row.at("leader_percent").get<double>(), row.at("percent").get<double>(),
                   row.value("overruled", false) ? "  overruled by a newer pair" : "");
    };
    fmt::print("\n{:>8} {:>9}\n", "leader", "follower");
    for (const Json& row : match.at("curve")) {
        if (row.at("leader_percent").get<int>() % 10 == 0) {
            printRow(row);
        }
    }
    fmt::print("{}", pairs.empty() ? "" : "\nPairs, oldest first:\n");
    std::ranges::for_each(pairs, printRow);
}

Chart chartOfMatch(const Json& report) {
    const Json& match = report.at("match");
    const auto pointOf = [](const Json& row) {
        return curve::Point{row.at("leader_percent").get<double>(), row.at("percent").get<double>()};
    };
    Series yours{"Your curve", {}};
    Series pairs{"Your pairs", {}, Stroke::Dots};
    Series overruled{"Overruled", {}, Stroke::Rings};
    std::ranges::transform(match.at("curve"), std::back_inserter(yours.points), pointOf);
    for (const Json& pair : match.at("pairs")) {
        (pair.at("overruled").get<bool>() ? overruled : pairs).points.push_back(pointOf(pair));
    }
    return {"How " + report.at("device").get<std::string>() + " follows " + leaderIn(match),
            "Leader's brightness (%)",
            "Brightness (%)",
            {yours, {"Same level", {{0, 0}, {100, 100}}, Stroke::Dashed}, pairs, overruled}};
}

void printLessons(const Json& report) {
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

Chart chartOfLessons(const Json& report) {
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
    return {"What " + report.at("device").get<std::string>() + " has learnt",
            "Light in the room (lux)",
            "Brightness (%)",
            {yours, standard, choices, oneOffs},
            Logarithmic::X};
}

void printLearned(const Json& report) {
    if (showsMatch(report)) {
        printMatch(report);
    }
    if (showsLessons(report)) {
        fmt::print("{}", showsMatch(report) ? "\n" : "");
        printLessons(report);
    }
}

std::string plotLearned(const Json& report) {
    std::vector<Chart> charts;
    if (showsMatch(report)) {
        charts.push_back(chartOfMatch(report));
    }
    if (showsLessons(report)) {
        charts.push_back(chartOfLessons(report));
    }
    for (Chart& chart : charts) {
        std::erase_if(chart.series, [](const Series& series) { return series.points.empty(); });
    }
    return plotSvg(charts, Layout::SideBySide);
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
