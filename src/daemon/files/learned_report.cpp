#include "backlightfs/daemon/files/learned_report.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/policy/personal_curve.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace blfs::daemon {
namespace {

using display::Json;

double percentOfSlider(double share) {
    return std::round(1000 * std::clamp(share, 0.0, 1.0)) / 10;
}

Json matchReport(const Light& light) {
    const Matching& matching = light.follower().matching();
    const policy::MatchCurve& curve = matching.curve();
    if (light.config().follow.empty() && curve.pairs().empty()) {
        return {};
    }
    const Light* leader = light.follower().leader();
    const std::string leadersName = leader != nullptr ? leader->name() : light.config().follow;
    Json report{{"leader", leadersName.empty() ? Json() : Json(leadersName)},
                {"kind", nameOf(config::matchNames, light.config().match)},
                {"pairs", Json::array()}};
    for (const policy::MatchedPair& pair : curve.pairs()) {
        report["pairs"].push_back({{"leader_percent", percentOfSlider(pair.leader)},
                                   {"percent", percentOfSlider(pair.follower)},
                                   {"overruled", std::abs(curve.at(pair.leader) - pair.follower) > 1e-6}});
    }
    for (int percent = 0; percent <= 100; ++percent) {
        const double share = percent / 100.0;
        const double level = curve.pairs().empty() ? share + matching.offsetAt(share) : curve.at(share);
        report["curve"].push_back({{"leader_percent", percent}, {"percent", percentOfSlider(level)}});
    }
    return report;
}

} // namespace

std::string learnedReport(const Light& light) {
    const PolicyRunner& runner = light.policy();
    const curve::Mapping& mapping = light.mapping();
    const policy::LearnedPreferences preferences = runner.learnedPreferences();
    const policy::AdaptiveParameters& limits = runner.parameters().adaptive;
    const policy::Modifiers modifiers{runner.parameters(), preferences.adjustment, "", policy::Power::Ac};
    policy::PersonalCurve curve{limits};
    curve.setLessons(preferences.lessons);

    const auto describe = [&](Json& point, const std::string& prefix, Output output) {
        output.value = std::max(limits.outputMin, std::min(output.value, limits.outputMax));
        point[prefix + "output"] = std::round(output.value * 1e6) / 1e6;
        point[prefix + "percent"] =
            std::round(1000.0 * Level{mapping, policy::Lighting{output}}.slider.value / mapping.max().value) / 10;
    };
    Json report{{"device", light.name()},
                {"policy", nameOf(policy::kindNames, runner.kind())},
                {"adjustment", preferences.adjustment},
                {"lessons", Json::array()}};
    for (const policy::Lesson& lesson : preferences.lessons) {
        Json& point = report["lessons"].emplace_back(Json{{"lux", lesson.lux.value}});
        describe(point, "", modifiers.apply(lesson.output));
        point["standing"] = nameOf(policy::standingNames, lesson.standing);
    }
    const auto addPoint = [&](double lux) {
        Json& point = report["curve"].emplace_back(Json{{"lux", lux}});
        describe(point, "", modifiers.apply(curve.at(Lux{lux})));
        describe(point, "default_", curve.defaultAt(Lux{lux}));
    };
    addPoint(0);
    for (const int decade : {1, 10, 100, 1000, 10000}) {
        for (const int percent : {100, 125, 160, 200, 250, 315, 400, 500, 630, 800}) {
            addPoint(decade * percent / 100.0);
        }
    }
    addPoint(100000);
    report["match"] = matchReport(light);
    return display::jsonText(report);
}

} // namespace blfs::daemon
