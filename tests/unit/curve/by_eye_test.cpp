#include "backlightfs/curve/even_steps.hpp"
#include "backlightfs/curve/lightness.hpp"
#include "backlightfs/curve/mapping.hpp"
#include "backlightfs/measure/by_eye.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>

namespace blfs::measure {
namespace {

// Sees the true light of a panel that the mapping takes to be linear.
class ModelEye final : public Eye {
public:
    ModelEye(std::function<double(double)> lightOfDrive, double leastGood)
        : lightOfDrive_{std::move(lightOfDrive)}, leastGood_{leastGood} {}

    [[nodiscard]] double light(const Trial& trial) const {
        const curve::Mapping mapping = mappingUnder(trial.settings);
        return lightOfDrive_(mapping.driveOf(placeAt(mapping, trial.position)));
    }

    std::size_t brightest(std::span<const Trial> levels) override {
        const auto seen = look(levels);
        return std::ranges::find_if(seen, [&](double each) { return each >= 0.995 * std::ranges::max(seen); }) -
               seen.begin();
    }

    std::optional<std::size_t> firstGood(std::span<const Trial> levels) override {
        const auto seen = look(levels);
        const auto good = std::ranges::find_if(seen, [&](double each) { return each >= leastGood_; });
        return good != seen.end() ? std::optional<std::size_t>{good - seen.begin()} : std::nullopt;
    }

    Step largerStep(std::span<const Trial> levels) override {
        const auto seen = look(levels);
        const double first = curve::lightnessOf(seen[1]) - curve::lightnessOf(seen[0]);
        const double second = curve::lightnessOf(seen[2]) - curve::lightnessOf(seen[1]);
        return std::abs(first - second) <= 0.1 * std::max(first, second) ? Step::Neither
               : first > second                                          ? Step::First
                                                                         : Step::Second;
    }

    std::vector<double> outputsUnder(const curve::Settings& settings) override {
        const curve::Mapping mapping = mappingUnder(settings);
        std::vector<double> outputs;
        for (int step = 0; step <= slidersSteps; ++step) {
            outputs.push_back(mapping.outputOf(placeAt(mapping, 1.0 * step / slidersSteps).rung).value);
        }
        return outputs;
    }

    int questions = 0;

private:
    static constexpr int top = 19200;

    static curve::Mapping mappingUnder(const curve::Settings& settings) {
        const RawRange range{Raw{0}, Raw{top}};
        return curve::Mapping::make(curve::linearTransfer(range, false), settings, {range, Slider{top}, {}}).value();
    }
    static curve::Place placeAt(const curve::Mapping& mapping, double position) {
        return mapping.placeOf(Slider{static_cast<int>(std::lround(position * top))});
    }
    std::vector<double> look(std::span<const Trial> levels) {
        ++questions;
        std::vector<double> seen(levels.size());
        std::ranges::transform(levels, seen.begin(), [this](const Trial& trial) { return light(trial); });
        return seen;
    }

    std::function<double(double)> lightOfDrive_;
    double leastGood_;
};

// Each panel has one or two of: a dark bottom, a patchy bottom, a top that falls, stays or wraps, and a curve of its
// own.
TEST(ByEye, MendsRandomPanels) {
    std::mt19937 random{1}; // NOLINT(bugprone-random-generator-seed)
    const auto between = [&](double low, double high) {
        return std::lerp(low, high, static_cast<double>(random()) / std::mt19937::max());
    };
    for (int panel = 0; panel < 400; ++panel) {
        const auto has = [panel](int fault) { return panel % 4 == fault || panel / 4 % 4 == fault; };
        const double darkBelow = has(0) ? between(0.02, 0.15) : 0;
        const double leastGood = has(1) ? between(0.01, 0.05) : between(0.001, 0.005);
        const double peak = has(2) ? between(0.5, 0.95) : 1;
        const double exponent = has(3) ? std::exp(between(std::log(0.5), std::log(2.4))) : 1;
        const double beyondPeak = std::array{0.0, 1.0, 100.0}.at(panel % 3);
        ModelEye eye{[=](double drive) {
                         return drive > peak
                                    ? std::max(0.0, 1 - beyondPeak * (drive - peak))
                                    : std::pow(std::max(0.0, drive - darkBelow) / (peak - darkBelow), exponent);
                     },
                     leastGood};
        const curve::Settings tuned = tuneByEye({}, eye, 11);

        SCOPED_TRACE(fmt::format("dark below {}, good from {}, peak {} then {}, exponent {}", darkBelow, leastGood,
                                 peak, beyondPeak, exponent));
        std::vector<double> heights;
        for (int step = 0; step <= slidersSteps; ++step) {
            heights.push_back(curve::lightnessOf(eye.light({tuned, 1.0 * step / slidersSteps})));
        }
        EXPECT_LE(eye.questions, 11);
        EXPECT_GE(eye.light({tuned, 0}), leastGood);
        EXPECT_GT(eye.light({tuned, 1}), 0.96);
        EXPECT_TRUE(std::ranges::is_sorted(heights));
        EXPECT_LT(curve::unevenness(heights), 2);
    }
}

} // namespace
} // namespace blfs::measure
