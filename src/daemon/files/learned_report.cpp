#include "backlightfs/daemon/files/learned_report.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/policy/personal_curve.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace blfs::daemon {

std::string learnedReport(const std::string& name, const PolicyRunner& runner, const curve::Mapping& mapping) {
    using display::Json;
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
    Json report{{"device", name},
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
    return display::jsonText(report);
}

} // namespace blfs::daemon
