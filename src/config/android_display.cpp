#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/android_import.hpp"
#include "backlightfs/config/rules.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace blfs::config {
namespace {

using Element = pugi::xml_node;

struct PointList {
    std::vector<double> xs;
    std::vector<double> ys;
};

class DisplayReader {
public:
    DisplayReader(AndroidImport& android, Element root) : android_{android}, root_{root} {}

    void read() {
        readPanel();
        readCurve(root_.child("autoBrightness"));
        readTuning();
        readHighBrightness(root_.child("highBrightnessMode"));
        if (used_.empty()) {
            refuse("{} has no screenBrightnessMap, and nothing else that backlightfs can use", android_.name);
        }
        warnOfUnused();
    }

private:
    [[noreturn]] void reject(Element element, std::string_view problem) const {
        android_.refuseAt(element.offset_debug(), fmt::format("{} {}", element.name(), problem));
    }

    void use(Element element) {
        for (; !element.empty() && element != root_; element = element.parent()) {
            used_[element.parent()][element.name()].insert(element);
        }
    }

    std::optional<double> number(Element element) {
        if (element.empty()) {
            return std::nullopt;
        }
        use(element);
        const auto value = parseNumber(textOf(element));
        if (!value || *value < 0 || *value > largestInteger) {
            reject(element,
                   fmt::format("must be a number from 0 to {}, not {}", largestInteger, shown(textOf(element))));
        }
        return value;
    }

    void readTime(Element element, double msPerUnit, Millis& time) {
        if (const auto value = number(element)) {
            time = Millis{std::llround(*value * msPerUnit)};
        }
    }

    PointList points(Element list, const char* point, const char* x, const char* y) {
        PointList found;
        for (const Element each : list.children(point)) {
            const auto first = number(each.child(x));
            const auto second = number(each.child(y));
            if (!first || !second || found.xs.size() == maxListLength) {
                reject(each, first && second ? fmt::format("is one more than the limit of {}", maxListLength)
                                             : fmt::format("needs both {} and {}", x, y));
            }
            found.xs.push_back(*first);
            found.ys.push_back(*second);
        }
        return found;
    }

    // As in Android, the table's first and last backlight values are the ends of the range.
    void readPanel() {
        const Element map = root_.child("screenBrightnessMap");
        const PointList panel = points(map, "point", "value", "nits");
        if (panel.xs.empty()) {
            return;
        }
        constexpr Range notNegative{0, largestInteger};
        if (const auto problem = curveProblem({"value", notNegative, Order::NeverFalls}, panel.xs,
                                              {"nits", notNegative, Order::NeverFalls}, panel.ys);
            problem || panel.xs.front() == panel.xs.back()) {
            reject(map, "is no table: " + problem.value_or("its values are all the same"));
        }
        least_ = panel.xs.front();
        most_ = panel.xs.back();
        parameters_.panelNits = parameters_.panelOutput = {};
        for (std::size_t i = 0; i < panel.xs.size(); ++i) {
            const double output = outputOf("value", panel.xs[i]);
            if (i > 0 && (output == parameters_.panelOutput.back() || panel.ys[i] == parameters_.panelNits.back())) {
                android_.warn("point {} of screenBrightnessMap does not rise, and is left out", i + 1);
                continue;
            }
            parameters_.panelOutput.push_back(output);
            parameters_.panelNits.push_back(panel.ys[i]);
        }
        hasPanel_ = true;
    }

    double outputOf(std::string_view what, double backlight) {
        return asAndroidFloat(android_.asShare(what, (backlight - least_) / (most_ - least_)));
    }

    // Android 15 has a curve for each mode and preference, to backlight values. 13 and 14 have one, to nits.
    void readCurve(Element automatic) {
        for (const Element mapping : automatic.children("luxToBrightnessMapping")) {
            const auto isUsual = [&](const char* key, std::string_view usual) {
                return mapping.child(key).empty() || textOf(mapping.child(key)) == usual;
            };
            if (isUsual("mode", "default") && isUsual("setting", "normal")) {
                use(mapping.child("mode"));
                use(mapping.child("setting"));
                return takeBacklightCurve(points(mapping.child("map"), "point", "first", "second"));
            }
        }
        auto curve = points(automatic.child("displayBrightnessMapping"), "displayBrightnessPoint", "lux", "nits");
        if (curve.xs.empty()) {
            android_.warn("there is no curve from lux, so backlightfs's own is used");
            return;
        }
        if (!hasPanel_) {
            android_.warn("there is no screenBrightnessMap, so a panel of 400 nits is assumed");
        }
        if (curve.xs.front() > 0) {
            curve.xs.insert(curve.xs.begin(), 0);
            curve.ys.insert(curve.ys.begin(), curve.ys.front());
        }
        parameters_.lux = std::move(curve.xs);
        parameters_.nits = std::move(curve.ys);
    }

    // Through the panel's table where there is one, which keeps that table and lets profiles apply.
    void takeBacklightCurve(PointList curve) {
        const auto& outputs = parameters_.panelOutput;
        const auto nitsAt = [&](double output) {
            const auto right = std::lower_bound(outputs.begin() + 1, outputs.end() - 1, output) - outputs.begin();
            const double share = (output - outputs[right - 1]) / (outputs[right] - outputs[right - 1]);
            return asAndroidFloat(std::lerp(parameters_.panelNits[right - 1], parameters_.panelNits[right], share));
        };
        const bool inNits = hasPanel_ && outputs.size() > 1;
        for (double& level : curve.ys) {
            const double output = outputOf("a point of luxToBrightnessMapping", level);
            level = inNits ? nitsAt(output) : output;
        }
        parameters_.lux = std::move(curve.xs);
        parameters_.nits.clear();
        auto& levels = inNits ? parameters_.nits : parameters_.output;
        levels = std::move(curve.ys);
    }

    PointList bands(Element direction) {
        const Element list = direction.child("brightnessThresholdPoints");
        PointList found = points(list, "brightnessThresholdPoint", "threshold", "percentage");
        if (!std::ranges::is_sorted(found.xs)) {
            reject(list, "must have its thresholds in rising order");
        }
        return found;
    }

    // Each direction has its own bands, and a policy has one set for both.
    void readHysteresis(Element thresholds, policy::Hysteresis& hysteresis) {
        const PointList brighten = bands(thresholds.child("brighteningThresholds"));
        const PointList darken = bands(thresholds.child("darkeningThresholds"));
        std::set<double> starts{0};
        starts.insert(brighten.xs.begin(), brighten.xs.end());
        starts.insert(darken.xs.begin(), darken.xs.end());
        const auto sharesOf = [&](const PointList& list, double usual) {
            std::vector<double> shares;
            for (const double start : starts) {
                const auto after = std::ranges::count_if(list.xs, [&](double threshold) { return threshold <= start; });
                shares.push_back(list.xs.empty() ? usual : after == 0 ? 0 : asAndroidFloat(list.ys[after - 1] / 100));
            }
            return shares;
        };
        hysteresis = {{std::next(starts.begin()), starts.end()},
                      sharesOf(brighten, hysteresis.brighten.front()),
                      sharesOf(darken, hysteresis.darken.front())};
        for (double& share : hysteresis.darken) {
            share = android_.asShare("a percentage of darkeningThresholds, as a share,", share);
        }
    }

    void readRamp(std::string_view speed, double& rate) {
        const auto rateFor = [&](std::string_view direction) {
            return number(root_.child(fmt::format("screenBrightnessRamp{}{}", speed, direction).c_str()));
        };
        const auto up = rateFor("Increase");
        const auto down = rateFor("Decrease");
        rate = up.value_or(down.value_or(rate));
        if (down && *down != rate) {
            android_.warn(
                "screenBrightnessRamp{0}Decrease is not used: screenBrightnessRamp{0}Increase serves both ways", speed);
        }
    }

    void readTuning() {
        const Element automatic = root_.child("autoBrightness");
        readTime(automatic.child("brighteningLightDebounceMillis"), 1, parameters_.brightenDebounce);
        readTime(automatic.child("darkeningLightDebounceMillis"), 1, parameters_.darkenDebounce);
        if (!automatic.attribute("enabled").as_bool(true)) {
            android_.warn("autoBrightness is not enabled there, and is used all the same");
        }
        readRamp("Fast", parameters_.rampFast);
        readRamp("Slow", parameters_.rampSlow);
        readHysteresis(root_.child("ambientBrightnessChangeThresholds"), parameters_.ambientHysteresis);
        readHysteresis(root_.child("displayBrightnessChangeThresholds"), parameters_.outputHysteresis);
    }

    void readHighBrightness(Element mode) {
        if (mode.empty() || !mode.attribute("enabled").as_bool(true)) {
            return;
        }
        policy::HighBrightness& high = parameters_.highBrightness.emplace();
        high.transition = outputOf("transitionPoint", number(mode.child("transitionPoint")).value_or(most_));
        high.minLux = number(mode.child("minimumLux")).value_or(high.minLux);
        readTime(mode.child("timing").child("timeWindowSecs"), 1000, high.window);
        readTime(mode.child("timing").child("timeMaxSecs"), 1000, high.budget);
        if (high.window == Millis{0}) {
            android_.warn("timeWindowSecs is 0, which is taken for no limit of time");
            high.window = high.budget = policy::HighBrightness{}.window;
        }
    }

    void warnOfUnused() {
        std::set<std::string> named;
        for (const auto& [parent, byName] : used_) {
            for (const Element child : parent.children()) {
                const auto namesakes = byName.find(child.name());
                const bool isAnother = namesakes != byName.end();
                if (child.type() == pugi::node_element && !(isAnother && namesakes->second.contains(child))) {
                    named.insert(fmt::format("{}{} in {} is not used", isAnother ? "another " : "", shown(child.name()),
                                             parent.name()));
                }
            }
        }
        android_.warnings.insert(android_.warnings.end(), named.begin(), named.end());
    }

    AndroidImport& android_;
    Element root_;
    policy::AdaptiveParameters& parameters_ = android_.parameters;
    bool hasPanel_ = false;
    double least_ = 0; // The backlight values of outputs 0 and 1.
    double most_ = 1;
    std::map<Element, std::map<std::string_view, std::set<Element>>> used_; // By parent, then by name.
};

} // namespace

void readAndroidDisplay(AndroidImport& android, pugi::xml_node root) {
    DisplayReader{android, root}.read();
}

} // namespace blfs::config
