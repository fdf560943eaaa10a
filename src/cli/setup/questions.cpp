#include "backlightfs/cli/setup/questions.hpp"

#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/node.hpp"

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <thread>

namespace blfs::cli {
namespace {

using display::Json;
using measure::Trial;

// Five levels end well within the time that the daemon allows.
constexpr Millis timeAtALevel{700};

std::string digitsUpTo(std::size_t count) {
    return std::string{"123456789"}.substr(0, count);
}

} // namespace

config::StoredSettings tunedKeysOf(const curve::Settings& settings) {
    std::vector<std::string> points;
    points.reserve(settings.points.size());
    for (const auto [slider, output] : settings.points) {
        points.push_back(fmt::format("[{}, {}]", slider, output));
    }
    config::StoredSettings keys{{"top_percent", fmt::format("{}", settings.topPercent)},
                                {"curve", fmt::format("\"{}\"", nameOf(curve::kindNames, settings.kind))},
                                {"points", fmt::format("[{}]", fmt::join(points, ", "))}};
    if (settings.floorPercent) {
        keys["floor_percent"] = fmt::format("{}", *settings.floorPercent);
    }
    return keys;
}

void Questions::show(const std::vector<Shown>& levels) const {
    Fd trial; // Closing the last one puts the light back.
    for (const auto& [light, level, label] : levels) {
        const Json request{{"settings", tunedKeysOf(level.settings)}, {"position", level.position}};
        const auto until = std::chrono::steady_clock::now() + timeAtALevel;
        trial = orThrow(daemon_.askAndKeep(fs::verbs::trial, light, display::jsonText(request))).first;
        fmt::print(" {}", label);
        std::fflush(stdout);
        std::this_thread::sleep_until(std::max(until, std::chrono::steady_clock::now() + timeAtALevel / 2));
        stopIfInterrupted();
    }
}

char Questions::ask(std::string_view question, const std::vector<Shown>& levels, const std::string& keys) {
    fmt::print("\nQuestion {}. {}\n", ++asked_, question);
    // The light is back meanwhile. A person needs longer, to read the question.
    for (Millis pause{prompt_.isTerminal() ? 3000 : 300};; pause = Millis{500}) {
        fmt::print("Showing:");
        std::fflush(stdout);
        std::this_thread::sleep_for(pause);
        stopIfInterrupted();
        show(levels);
        fmt::print("\nAnswer, or r to see it again:");
        if (const char key = prompt_.answer(keys + 'r'); key != 'r') {
            return key;
        }
    }
}

std::vector<Questions::Shown> Questions::numbered(std::span<const Trial> levels) const {
    std::vector<Shown> shown;
    for (const Trial& level : levels) {
        shown.push_back({light_, level, std::to_string(shown.size() + 1)});
    }
    return shown;
}

std::optional<std::string> Questions::whichLights(const Lights& devices) {
    std::vector<Shown> levels;
    for (std::size_t i = 0; i < devices.size(); ++i) {
        for (const double position : {0.3, 0.7}) {
            levels.push_back({devices[i].name, {{}, position}, std::to_string(i + 1)});
        }
    }
    const char key =
        ask("Each number is shown twice. Between which two did a built-in screen get brighter? Answer s for several, "
            "or n for none.",
            levels, digitsUpTo(devices.size()) + "sn");
    if (key == 'n') {
        throw ThrownError{{"no device lights the screen; `backlightfs doctor` may tell why"}};
    }
    return key == 's' ? std::nullopt : std::optional{light_ = devices.at(key - '1').name};
}

std::size_t Questions::brightest(std::span<const Trial> levels) {
    return ask("At which number is the screen brightest? If several are alike, give the first.", numbered(levels),
               digitsUpTo(levels.size())) -
           '1';
}

std::optional<std::size_t> Questions::firstGood(std::span<const Trial> levels) {
    const char key =
        ask("The screen may go dark. At which number is it first readable and evenly lit? Answer n for none.",
            numbered(levels), digitsUpTo(levels.size()) + 'n');
    return key == 'n' ? std::nullopt : std::optional<std::size_t>{key - '1'};
}

measure::Eye::Step Questions::largerStep(std::span<const Trial> levels) {
    const char key = ask("Which step is larger: the one to 2, or the one to 3? Answer s if they are about the same.",
                         numbered(levels), "23s");
    return key == 's' ? Step::Neither : key == '2' ? Step::First : Step::Second;
}

std::vector<double> Questions::outputsUnder(const curve::Settings& settings) {
    const Json request{{"settings", tunedKeysOf(settings)}};
    return Json::parse(orThrow(daemon_.ask(fs::verbs::trial, light_, display::jsonText(request))));
}

bool Questions::agreesTo(const curve::Settings& settings) {
    std::vector<Shown> levels;
    for (int percent = 0; percent <= 100; percent += 25) {
        levels.push_back({light_, {settings, percent / 100.0}, fmt::format("{}%", percent)});
    }
    return ask("This is the new slider. Keep it?", levels, "yn") == 'y';
}

} // namespace blfs::cli
