#include "../../../src/policy/adaptive/ambient_filter.hpp"
#include "../../../src/policy/learned/lessons.hpp"
#include "backlightfs/policy/fade.hpp"
#include "backlightfs/policy/lux_mapping.hpp"
#include "driver.hpp"

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace blfs::policy {
namespace {

template <typename Property>
void checkSeeded(Property property) {
    rc::detail::TestParams settings;
    settings.seed = 20240607;
    settings.maxSuccess = 300;
    rc::detail::TestListenerAdapter quiet;
    const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, settings, quiet,
                                                  std::unordered_map<std::string, rc::detail::Reproduce>{});
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << report.str();
}

int between(int least, int most) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

// 0 to 1, with the ends more often than by chance.
double share() {
    return std::clamp(between(-100, 1100) / 1000.0, 0.0, 1.0);
}

double anyLux() {
    return std::pow(10, 5 * share()) - 1;
}

// From 0 or above to `top`, in steps of very different sizes.
std::vector<double> rising(int count, double top, bool strictly) {
    std::vector<double> values{share()};
    for (int i = 1; i < count; ++i) {
        values.push_back(values.back() + anyLux() + (strictly ? 0.01 : 0));
    }
    const double scale = top / std::max(values.back(), 1.0);
    std::ranges::for_each(values, [scale](double& value) { value *= scale; });
    return values;
}

void mappingNeverFalls(bool physical) {
    AdaptiveParameters parameters;
    parameters.clearCurve();
    const int count = between(2, 12);
    parameters.lux = rising(count, 20000, true);
    parameters.output = rising(count, 1, false);
    parameters.maxGamma = 1 + 4 * share();
    if (physical) {
        const int panelCount = between(2, 8);
        parameters.nits = rising(count, 600, false);
        parameters.panelNits = rising(panelCount, 500, true);
        parameters.panelOutput = rising(panelCount, 1, false);
    }
    const double taughtAt = between(0, 3) == 0 ? *rc::gen::elementOf(parameters.lux) : anyLux();
    const UserPoint point{Lux{taughtAt}, Output{share()}};
    const double adjustment = between(0, 1) == 0 ? LuxMapping::adjustmentFor(parameters, point) : 2 * share() - 1;
    const LuxMapping mapping{parameters, {adjustment, between(0, 4) == 0 ? std::nullopt : std::optional{point}}};

    double before = 0;
    for (int i = 0; i <= 600; ++i) {
        const double output = mapping.at(Lux{std::pow(10, i / 100.0) - 1}).value;
        RC_ASSERT(output >= before - 1e-9 && output <= 1 + 1e-9);
        before = output;
    }
}

TEST(Property, SimpleMappingNeverFalls) {
    checkSeeded([] { mappingNeverFalls(false); });
}

TEST(Property, PhysicalMappingNeverFalls) {
    checkSeeded([] { mappingNeverFalls(true); });
}

TEST(Property, NoLessonsMakeTheCurveFallOrJump) {
    checkSeeded([] {
        Lessons lessons{{}, {}};
        for (int left = between(0, 30) == 0 ? 100 : between(1, 8); left > 0; --left) {
            const Lux lux{anyLux()};
            const double wanted = share();
            between(0, 4) == 0 ? lessons.confirm(lux) : lessons.learn(lux, fromLightness(wanted));
            RC_ASSERT(lessons.all().size() <= mostLessons);
        }
        double before = toLightness(lessons.curve().at(Lux{}));
        for (int step = -30; step < 140; ++step) {
            const double lightness = toLightness(lessons.curve().at(Lux{std::pow(1.1, step)}));
            RC_ASSERT(before >= 0 && lightness >= before - 1e-9 && lightness < before + 0.035 && lightness <= 1 + 1e-9);
            before = lightness;
        }
    });
}

TEST(Property, ALessonThatIsTakenIsMet) {
    checkSeeded([] {
        Lessons lessons{{}, {}};
        for (int left = between(1, 8); left > 0; --left) {
            const Lux lux{anyLux()};
            const double wanted = share();
            lessons.learn(lux, fromLightness(wanted));
            if (lessons.all().empty() || lessons.all().back().standing != Standing::Doubtful) {
                RC_ASSERT(std::abs(toLightness(lessons.curve().at(lux)) - wanted) < 0.04);
            }
        }
    });
}

TEST(Property, FadesAreMonotoneAndEndOnTarget) {
    checkSeeded([] {
        const Output from{share()};
        const Output to{share()};
        const Ramp ramp = between(0, 1) == 0 ? Ramp{.duration = Millis{between(0, 2000)}}
                                             : Ramp{.rate = 0.5 + share(), .gamma = 1 + 2 * share()};
        Fade fade;
        fade.start(from, to, ramp, Millis{0});
        Output before = from;
        for (Millis now{0}; now <= Millis{2000}; now += Millis{10}) {
            const Output output = fade.at(now);
            RC_ASSERT((to > from ? output >= before : output <= before));
            before = output;
        }
        RC_ASSERT(!fade.running(Millis{2000}) && before.value == to.value);
    });
}

// With a sample period of 1 ms, looking every millisecond is what the timers stand for.
TEST(Property, SkippedTimersMissNoChangeOfLight) {
    checkSeeded([] {
        AdaptiveParameters parameters;
        parameters.sample = Millis{1};
        parameters.brightenDebounce = Millis{between(0, 2) * 700};
        parameters.darkenDebounce = Millis{between(0, 2) * 900};
        AmbientFilter timed{parameters};
        AmbientFilter polled{parameters};
        Millis now{0};
        for (int samples = 0; samples < 4; ++samples) {
            const Lux lux{anyLux()};
            RC_ASSERT(timed.sample(lux, now) == polled.sample(lux, now));
            for (int left = between(0, 1500); left > 0; --left) {
                ++now;
                std::ignore = polled.evaluate(now);
                std::ignore = timed.deadline() == now && timed.evaluate(now);
            }
            RC_ASSERT(timed.ambient()->value == polled.ambient()->value);
        }
    });
}

} // namespace
} // namespace blfs::policy
