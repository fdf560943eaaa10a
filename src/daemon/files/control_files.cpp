#include "backlightfs/daemon/files/control_files.hpp"

#include "backlightfs/base/duration.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/rules.hpp"
#include "backlightfs/daemon/files/learned_report.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <fmt/ranges.h>

namespace blfs::daemon {
namespace {

using fs::File;

Failure isNot(std::string_view word, std::string_view allowed) {
    return badInput("{} is not {}", config::shown(word), allowed);
}

template <typename Enum, std::size_t Count>
Result<Enum> parseOneOf(const std::array<std::string_view, Count>& names, std::string_view word) {
    if (const auto value = parseName<Enum>(names, word)) {
        return *value;
    }
    return isNot(word, fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back()));
}

Result<> tellPolicy(Light& light, File file, std::string_view word) {
    const auto number = parseNumber(word);
    if (file == File::Adjustment) {
        if (!number || std::abs(*number) > 1) {
            return isNot(word, "a number from -1 to 1");
        }
        light.tell(policy::Adjustment{*number});
    } else if (file == File::Profile) {
        if (!word.empty() && !light.policy().parameters().adaptive.profiles.contains(std::string{word})) {
            return isNot(word, "in [adaptive.profiles], nor an empty line for none");
        }
        light.tell(policy::Profile{std::string{word}});
    } else if (word == "reset") {
        light.lit().tell(policy::Forget{});
    } else {
        return isNot(word, "the word reset");
    }
    return {};
}

Result<> writeAtOnce(Light& light, File file, std::string_view text, const fs::Caller& caller, Machine& machine) {
    const std::string_view word = trim(text);
    switch (file) {
    case File::Policy:
        return parseOneOf<policy::Kind>(policy::kindNames, word)
            .and_then(std::bind_front(&Light::selectPolicy, &light));
    case File::Curve:
        return parseOneOf<curve::Kind>(curve::kindNames, word).and_then(std::bind_front(&Light::selectCurve, &light));
    case File::Parameters:
        return config::mergeParameters(light.policy().kind(), light.policy().parameters(), text)
            .map([&](const policy::Parameters& merged) { light.tune(merged); });
    case File::Pause:
        return parsePause(text, caller).and_then([&](const std::optional<config::Pause>& pause) {
            if (!pause) {
                light.endPauses();
            }
            return pause ? light.pause(*pause) : Result<>{};
        });
    case File::Lux:
        if (const auto lux = parseNumber(word); word.empty() || (lux && config::luxRange.contains(*lux))) {
            machine.setExternalLight(lux ? std::optional{Lux{*lux}} : std::nullopt);
            return {};
        }
        return isNot(word, "a number of lux from 0 up, nor an empty line");
    default:
        return tellPolicy(light, file, word);
    }
}

} // namespace

std::string fileText(Light& light, File file, const Environment& environment) {
    const DisplayController& controller = light.controller();
    const PolicyRunner& policy = light.policy();
    Light& lit = light.lit();
    switch (file) {
    case File::Brightness:
        return std::to_string(light.target().value);
    case File::ActualBrightness:
        return std::to_string(light.shown().value);
    case File::MaxBrightness:
        return std::to_string(light.mapping().max().value);
    case File::BlPower:
        return std::to_string(lit.controller().power());
    case File::Scale:
        return display::scaleOf(lit.source(), lit.mapping());
    case File::Type:
        return light.traits().type;
    case File::Policy:
        return std::string{nameOf(policy::kindNames, policy.kind())};
    case File::Curve:
        return std::string{nameOf(curve::kindNames, light.mapping().kind())};
    case File::Screen:
        return std::string{nameOf(policy::screenNames, lit.policy().screen())};
    case File::Adjustment:
        return fmt::format("{:.6g}", policy.adjustment());
    case File::Profile:
        return policy.profile();
    case File::Parameters:
        return std::string{trim(config::formatParameters(policy.kind(), policy.parameters()))};
    case File::Pause:
        return lit.record().pauses.empty() ? "off" : "on";
    case File::Learned:
        return learnedReport(lit);
    case File::Request:
        return fmt::format("{} {}", light.afterKey(-1).value, light.afterKey(1).value);
    case File::Lux:
        return environment.lux ? fmt::format("{:.7g}", environment.lux->value) : "unknown";
    case File::Output:
        return fmt::format("{:.6f}", controller.output().value);
    case File::Raw:
        return light.raw() ? std::to_string(light.raw()->value) : "unknown";
    case File::Transfer:
        return controller.setup().model.transfer.name;
    case File::Trace:
        break;
    }
    return {};
}

void writeControl(Light& light, File file, std::string_view text, const fs::Caller& caller, Machine& machine,
                  const Done& done) {
    if (file == File::Request) {
        if (const auto request = display::Request::parse(text)) {
            light.request(*request, Origin::Client, done);
        } else {
            done(errorOf(request));
        }
    } else if (file == File::Screen) {
        if (const auto screen = parseScreen(text)) {
            light.setScreen(*screen, done);
        } else {
            done(errorOf(screen));
        }
    } else {
        done(writeAtOnce(light, file, text, caller, machine));
    }
}

Result<policy::Screen> parseScreen(std::string_view text) {
    return parseOneOf<policy::Screen>(policy::screenNames, trim(text));
}

Result<std::optional<config::Pause>> parsePause(std::string_view text, const fs::Caller& caller) {
    constexpr std::string_view prefix = "process ";
    const bool hasProcess = text.starts_with(prefix);
    const std::string_view word = trim(text.substr(hasProcess ? prefix.size() : 0));
    if (word == "off" && !hasProcess) {
        return std::nullopt;
    }
    config::Pause pause;
    if (word != "on") {
        const auto length = parseDuration(word);
        if (!length) {
            return errorOf(length);
        }
        pause.until = std::chrono::duration<double>{(utcNow() + *length).time_since_epoch()}.count();
    }
    if (!hasProcess) {
        return pause;
    }
    return hw::openProcess(caller.thread).map([&](const hw::Process& process) {
        return std::optional{config::Pause{pause.until, caller.thread, static_cast<double>(process.started)}};
    });
}

} // namespace blfs::daemon
