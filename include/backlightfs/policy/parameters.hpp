#pragma once

#include "backlightfs/curve/curve_settings.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::policy {

enum class Kind { Auto, Manual, Adaptive, Stepped, Frontlight, Learned, Schedule, Activity };
inline constexpr std::array<std::string_view, 8> kindNames{"auto",       "manual",  "adaptive", "stepped",
                                                           "frontlight", "learned", "schedule", "activity"};
// All but the last, which is for keyboards.
inline constexpr auto displayKindNames = [] {
    std::array<std::string_view, kindNames.size() - 1> names;
    std::copy_n(kindNames.begin(), names.size(), names.begin());
    return names;
}();

[[nodiscard]] constexpr bool suitsLight(Kind kind, bool isKeyboard) {
    return kind == Kind::Auto || kind == Kind::Manual || (kind == Kind::Activity) == isKeyboard;
}

// The share by which a value must rise or fall to count. Each list has one entry more than `levels`.
struct Hysteresis {
    std::vector<double> levels;
    std::vector<double> brighten{0.1};
    std::vector<double> darken{0.2};
    bool operator==(const Hysteresis&) const = default;
};

// Turns output b into exp(scale * ln(b) + translate).
struct Correction {
    double scale = 1;
    double translate = 0;
    bool operator==(const Correction&) const = default;
};

// Outputs above `transition` are allowed only in strong light, for `budget` of any `window`.
struct HighBrightness {
    double transition = 1;
    double minLux = 10000;
    Millis window{1800000};
    Millis budget{300000};
    bool operator==(const HighBrightness&) const = default;
};

struct AdaptiveParameters {
    // The default curve suits a laptop of 300 to 400 nits: readable in the dark, half in an office, full outdoors.
    std::vector<double> lux{0, 5, 20, 50, 100, 200, 400, 800, 1500, 3000, 5000};
    std::vector<double> nits{12, 24, 44, 68, 96, 132, 180, 240, 304, 368, 400};
    std::vector<double> panelNits{0, 400};
    std::vector<double> panelOutput{0, 1};
    // Simple mapping, used when `nits` is empty. Profiles do not apply to it.
    std::vector<double> output;
    double outputMin = 0;
    double outputMax = 1;
    double maxGamma = 3;
    double adjustment = 0;
    Millis sample{250};
    std::optional<Millis> initialSample;
    Millis brightenDebounce{4000};
    Millis darkenDebounce{8000};
    Millis warmup{0};
    bool resetLuxOnWake = true;
    Hysteresis ambientHysteresis;
    Hysteresis outputHysteresis;
    Millis shortTermTimeout{300000};
    double rampFast = 0.70472;
    double rampSlow = 0.23228;
    double dimOutput = 0.05;
    double dozeOutput = 0;
    bool dozeAuto = false;
    double dozeScale = 1;
    std::map<std::string, Correction> profiles;
    std::optional<HighBrightness> highBrightness;

    void clearCurve() { lux = nits = panelNits = panelOutput = output = {}; }
    bool operator==(const AdaptiveParameters&) const = default;
};

struct LightStep {
    double acPercent = 0;
    double batteryPercent = 0;
    int luxDown = -1; // -1 is no limit.
    int luxUp = -1;
    bool operator==(const LightStep&) const = default;
};

struct SteppedParameters {
    std::vector<LightStep> steps{{80, 63, -1, 400}, {100, 80, 100, -1}};
    double minVisiblePercent = 0.65;
    Millis dimAfter{0}; // 0 is never.
    Millis offAfter{0};
    bool operator==(const SteppedParameters&) const = default;
};

enum class FrontlightMode { Automatic, Manual };
inline constexpr std::array<std::string_view, 2> frontlightModeNames{"automatic", "manual"};

struct FrontlightParameters {
    FrontlightMode mode = FrontlightMode::Automatic;
    double manualPercent = 50;
    std::vector<curve::Point> points{{0, 35}, {10, 75}, {85, 100}, {500, 100}, {520, 0}}; // Lux, percent.
    Millis ramp{1500};
    double hysteresisPercent = 10;
    double gamma = 2.5;
    Millis onFor{5000};
    bool operator==(const FrontlightParameters&) const = default;
};

// `learned` uses adaptive's too.
struct LearnedParameters {
    double batteryPercent = 100; // Of the lightness on the charger.
    bool operator==(const LearnedParameters&) const = default;
};

enum class Anchor { Midnight, Sunrise, Sunset };

struct SchedulePoint {
    Anchor anchor = Anchor::Midnight;
    Millis offset{0};   // From midnight it is the time on the clock, not the time that has passed.
    double percent = 0; // Of the slider.
    bool operator==(const SchedulePoint&) const = default;
};

struct ScheduleParameters {
    std::vector<SchedulePoint> points{{Anchor::Midnight, std::chrono::hours{7}, 80},
                                      {Anchor::Midnight, std::chrono::hours{20}, 40}};
    std::optional<double> latitude; // Both are there if a point needs them.
    std::optional<double> longitude;
    Millis fade{1800000};
    bool operator==(const ScheduleParameters&) const = default;
};

struct KeyboardStep {
    double percent = 0;
    int luxDown = -1; // -1 is no limit.
    int luxUp = -1;
    bool operator==(const KeyboardStep&) const = default;
};

struct ActivityParameters {
    std::vector<KeyboardStep> steps{{40, -1, 20}, {0, 15, -1}};
    Millis onFor{30000};
    bool operator==(const ActivityParameters&) const = default;
};

struct Parameters {
    AdaptiveParameters adaptive;
    SteppedParameters stepped;
    FrontlightParameters frontlight;
    LearnedParameters learned;
    ScheduleParameters schedule{};
    ActivityParameters activity{};
    bool operator==(const Parameters&) const = default;
};

} // namespace blfs::policy
