#include "backlightfs/measure/by_eye.hpp"

#include "backlightfs/base/or_throw.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace blfs::measure {
namespace {

using Curve = std::function<double(double)>; // From the slider's position to the output.

// Settings are rounded before they are tried, so that what is stored is what was seen.
double toFourDigits(double value) {
    return std::stod(fmt::format("{:.4g}", value));
}

// A slider that is even in lightness on a panel whose light is its drive to the power 3 / `power`.
double evenUnder(double power, double position) {
    constexpr double dimmest = 0.18; // The cube root of the least light that is usually good.
    const double least = std::pow(dimmest, power);
    return (std::pow(std::lerp(dimmest, 1, position), power) - least) / (1 - least);
}

// The one of those curves whose middle has these log odds.
Curve curveThrough(double logOdds) {
    const double middle = 1 / (1 + std::exp(-logOdds));
    double low = -1.01; // Not -1, so that no halving gives 0.
    double high = 10;
    while (high - low > 1e-6) {
        const double power = (low + high) / 2;
        (evenUnder(power, 0.5) > middle ? low : high) = power;
    }
    return [low](double position) { return evenUnder(low, position); };
}

// Crowds the first steps, or for a `bend` below 0 spreads them.
Curve withDarkEndBent(Curve curve, double bend) {
    return [curve = std::move(curve), bend](double position) {
        constexpr double reach = 0.4;
        const double share = std::min(1.0, position / reach);
        return curve(std::lerp(reach * std::pow(share, std::exp2(bend)), position, share));
    };
}

Curve curveAlong(std::vector<double> outputs) {
    return [outputs = std::move(outputs)](double position) {
        const auto below = std::min(static_cast<int>(position * slidersSteps), slidersSteps - 1);
        return std::lerp(outputs[below], outputs[below + 1], position * slidersSteps - below);
    };
}

class EyeSearch {
public:
    EyeSearch(curve::Settings settings, Eye& eye, int questions)
        : found_{std::move(settings)}, eye_{eye}, left_{questions} {}

    curve::Settings run() {
        const auto floor = std::exchange(found_.floorPercent, std::nullopt);
        found_.topPercent = brightestAround(brightestAround(100, 15), 5);
        refineTop(5.0 / 3);
        findFloor(floor ? std::optional{std::min(*floor, curve::usualFloorPercent)} : std::nullopt);
        evenOut();
        refineTop(5.0 / 9);
        return found_;
    }

private:
    [[nodiscard]] Trial atEnd(std::optional<double> floor, double top, double position) const {
        Trial trial{found_, position};
        trial.settings.kind = curve::Kind::Auto; // A curve of points need not reach the ends.
        trial.settings.floorPercent = floor;
        trial.settings.topPercent = top;
        return trial;
    }

    // Of five that are `stride` apart, around `top` or else up to the full drive.
    double brightestAround(double top, double stride) {
        const double first = std::clamp(top - 2 * stride, curve::leastTopPercent, 100 - 4 * stride);
        std::vector<Trial> levels(5);
        for (int i = 0; i < 5; ++i) {
            levels[i] = atEnd(found_.floorPercent, toFourDigits(first + i * stride), 1);
        }
        --left_;
        return levels.at(eye_.brightest(levels)).settings.topPercent;
    }

    // Small steps are hard to see, so they are shown only where the top is known to be faulty.
    void refineTop(double stride) {
        if (found_.topPercent < 100 && left_ > 0) {
            found_.topPercent = brightestAround(found_.topPercent, stride);
        }
    }

    std::size_t firstGoodOf(const std::vector<std::optional<double>>& floors) {
        std::vector<Trial> levels(floors.size());
        std::ranges::transform(floors, levels.begin(), [&](auto floor) { return atEnd(floor, found_.topPercent, 0); });
        --left_;
        return eye_.firstGood(levels).value_or(floors.size());
    }

    // Nothing is tried below `least`, which is none for the default.
    void findFloor(std::optional<double> least) {
        std::vector<std::optional<double>> floors{least, 2, 6, 16,
                                                  toFourDigits(std::min(40.0, 0.8 * found_.topPercent))};
        std::size_t good = firstGoodOf(floors);
        if (good == floors.size()) {
            throw ThrownError{{"no dim level was good, so this may be the wrong device; choose another with -d"}};
        }
        // A faulty top needs the question more than a floor that is within a quarter of the best.
        const int rounds = found_.topPercent < 100 ? 1 : 2;
        for (int round = 0; round < rounds && good > 0; ++round) {
            const double low = std::max(floors[good - 1].value_or(0), curve::usualFloorPercent);
            const double high = floors[good].value_or(low);
            floors.clear();
            for (int i = 1; i <= 5; ++i) {
                floors.emplace_back(toFourDigits(low * std::pow(high / low, i / 6.0)));
            }
            good = firstGoodOf(floors) + 1;
            floors.insert(floors.begin(), low);
            floors.emplace_back(high);
        }
        found_.floorPercent = floors[good];
    }

    void adopt(const Curve& curve) {
        found_.kind = curve::Kind::Points;
        found_.points.clear();
        for (int step = 1; step < slidersSteps; ++step) {
            found_.points.push_back(
                {100.0 * step / slidersSteps, toFourDigits(100 * curve(1.0 * step / slidersSteps))});
        }
    }

    // Halves the range of a curve's parameter until the slider's two steps up to `end` look alike. `now` is that of the
    // curve in force, and a greater one gives a smaller first step.
    Curve balance(const std::function<Curve(double)>& curveAt, double low, double now, double high, double end,
                  int questions) {
        Curve adopted;
        for (; questions > 0; --questions) {
            --left_;
            const auto larger =
                eye_.largerStep(std::array{Trial{found_, 0}, Trial{found_, end / 2}, Trial{found_, end}});
            if (larger == Eye::Step::Neither) {
                break;
            }
            (larger == Eye::Step::First ? low : high) = now;
            now = (low + high) / 2;
            adopt(adopted = curveAt(now));
        }
        return adopted;
    }

    // First the slider's middle, and then its dark end, where the floor and the eye's own limits bend it.
    void evenOut() {
        const std::vector<double> outputs = eye_.outputsUnder(found_);
        if (outputs.empty()) {
            return;
        }
        constexpr double brightestMiddle = -1.4; // Log odds against an output of 0.8, and of 0.01.
        constexpr double darkestMiddle = 4.6;
        const double middle = std::clamp(std::log(1 / outputs[slidersSteps / 2] - 1), brightestMiddle, darkestMiddle);
        const Curve whole = balance([](double odds) { return curveThrough(-odds); }, brightestMiddle, middle,
                                    darkestMiddle, 1, std::clamp(left_ - 2, 3, 4));
        balance(std::bind_front(withDarkEndBent, whole ? whole : curveAlong(outputs)), -1, 0, 1, 0.2,
                std::min(left_, 2));
    }

    curve::Settings found_;
    Eye& eye_;
    int left_;
};

} // namespace

curve::Settings tuneByEye(curve::Settings settings, Eye& eye, int questions) {
    return EyeSearch{std::move(settings), eye, questions}.run();
}

} // namespace blfs::measure
