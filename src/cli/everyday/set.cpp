#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/light_access.hpp"

#include <unistd.h>

#include <algorithm>

namespace blfs::cli {
namespace {

// A follower is moved by its leader, and would otherwise take the step twice.
Lights withoutFollowers(const Lights& chosen, const LightAccess& access) {
    const Lights all = access.daemon() && chosen.size() > 1 ? access.lights().value_or(Lights{}) : Lights{};
    const auto isChosen = [&](const std::string& name) {
        return std::ranges::count(chosen, name, &LightInfo::name) > 0;
    };
    Lights moved = chosen;
    std::erase_if(moved, [&](const LightInfo& light) { return std::ranges::any_of(leadersOf(light, all), isChosen); });
    return moved;
}

void hintAtPercent(const std::string& value, const LightInfo& light, const LightAccess& access) {
    const auto number = parseInteger(value).value_or(0);
    if (value.starts_with('+') || number <= 0 || number > 100 || isatty(STDERR_FILENO) == 0) {
        return;
    }
    if (const auto reading = access.read(light); reading && reading->max > Slider{100}) {
        fmt::print(stderr, "{} is now at {} of {}. For {} percent, write `backlightfs set {}%`.\n",
                   printable(light.name), number, reading->max.value, number, number);
    }
}

Result<> runStep(Options options, std::string_view word, char sign, const OpenLights& open) {
    const std::string_view given = options.argument;
    const std::string_view number = given.substr(0, given.size() - (given.ends_with('%') ? 1 : 0));
    if (!given.empty() && (number.find_first_not_of("0123456789.") != std::string_view::npos ||
                           parseNumber(number).value_or(101) > 100)) {
        return badInput("'{}' is no percentage from 0 to 100; write it like `backlightfs {} 10`", given.substr(0, 40),
                        word);
    }
    options.argument = given.empty() ? std::string{word} : fmt::format("{}{}%", sign, number);
    return runSet(options, open);
}

} // namespace

Result<> runSet(const Options& options, const OpenLights& open) {
    const auto request = orThrow(display::Request::parse(options.argument));
    if (request.fade()) {
        return badInput("'{}' is no brightness; give one value, such as 1200, 40%, +5% or -5%", options.argument);
    }
    // A plain number means something only on the panel's own scale.
    const bool isPlainNumber = !request.isRelative() && request.countsUnits();
    const auto access = open(options);
    // A step comes from a key, and must not wait for a monitor that never answers.
    if (options.all && !request.isRelative()) {
        access.searchMonitors();
    }
    const Lights chosen = orThrow(access.chooseInOrder(!isPlainNumber));
    return forEachLight(request.isRelative() ? withoutFollowers(chosen, access) : chosen, [&](const LightInfo& light) {
        return access.set(light, options.argument).map([&] { hintAtPercent(options.argument, light, access); });
    });
}

Result<> runUp(const Options& options, const OpenLights& open) {
    return runStep(options, "up", '+', open);
}

Result<> runDown(const Options& options, const OpenLights& open) {
    return runStep(options, "down", '-', open);
}

} // namespace blfs::cli
