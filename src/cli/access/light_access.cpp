#include "backlightfs/cli/access/light_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/found_level.hpp"
#include "backlightfs/display/last_level.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/policy/fade.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

namespace blfs::cli {
namespace {

using display::Request;

Result<display::SliderState> readSliderState(const DaemonLink& daemon, const LightInfo& light) {
    const auto current = daemon.readNumber(light, "brightness");
    const auto max = current.and_then([&](int) { return daemon.readNumber(light, "max_brightness"); });
    const auto steps = max.and_then([&](int) { return daemon.read(light, "control/request"); });
    if (!steps) {
        return errorOf(steps);
    }
    const auto words = split(*steps, ' ');
    const auto slider = [&](std::string_view word) {
        return Slider{static_cast<int>(parseInteger(word).value_or(*current))};
    };
    return display::SliderState{Slider{*current}, Slider{*max}, slider(words.front()), slider(words.back())};
}

// For a session that the daemon does not admit, as on another seat, logind may still write the attached file.
Result<> setThroughLogind(const DaemonLink& daemon, const LightInfo& light, Slider slider) {
    const auto served = fs::ourMounts();
    const bool attached = std::ranges::any_of(served, [&](const fs::Mount& mount) {
        return mount.isAttachment() && mount.root == "/" + light.name + "/brightness";
    });
    const auto done =
        attached || light.isKeyboard
            ? hw::setBrightnessThroughLogind(light.name, slider.value, light.isKeyboard ? "leds" : "backlight")
            : failure("logind does not know this display");
    if (!done) {
        return failure("permission denied for {}, and {}; join the group `video`", daemon.path(light, "brightness"),
                       done.error().message);
    }
    return {};
}

Result<> setThroughDaemon(const DaemonLink& daemon, const LightInfo& light, const Request& request,
                          const std::string& text) {
    const auto written = daemon.writeControl(light, "request", text);
    if (written) {
        return {};
    }
    // The daemon's answer is only an errno, so work out here what it meant.
    const auto state = readSliderState(daemon, light);
    const auto slider = state.and_then([&](const auto& found) { return request.resolve(found); });
    if (!slider) {
        return errorOf(slider);
    }
    if (written.error().code == EACCES) {
        // Rewriting the same value could move a light whose raw level is outside the slider's range.
        return request.isRelative() && *slider == state->current ? Result<>{}
                                                                 : setThroughLogind(daemon, light, *slider);
    }
    if (written.error().code == ENODATA) {
        return failure("cannot set {}: {}", light.name, display::levelIsUnknown);
    }
    if (written.error().code == EBUSY &&
        daemon.status().value_or("").find(hw::takenOverByCompositor) != std::string::npos) {
        return Failure{Error{fmt::format("cannot set {}: {}", light.name, hw::takenOverByCompositor), EBUSY}};
    }
    return systemFailure(written.error().code, "cannot set {} (`backlightfs status` has the cause)", light.name);
}

Result<> fadeDirectly(const LocalDisplay& opened, curve::Place from, curve::Place to, Millis duration,
                      std::optional<Raw> last) {
    const curve::Mapping& mapping = opened.mapping;
    policy::Fade fade;
    fade.start(mapping.policyOutputOf(from.rung), mapping.policyOutputOf(to.rung), {duration}, Millis{0});
    for (const auto start = std::chrono::steady_clock::now();;) {
        const auto now = std::chrono::duration_cast<Millis>(std::chrono::steady_clock::now() - start);
        const Raw raw = mapping.rawOf(fade.running(now) ? curve::Place{mapping.rungOfPolicyOutput(fade.at(now))} : to);
        const bool changes = std::exchange(last, raw) != raw;
        if (auto written = changes ? opened.hardware.route->write(raw) : Result<>{}; !written || !fade.running(now)) {
            return written;
        }
        std::this_thread::sleep_for(Millis{17});
    }
}

std::optional<Raw> levelOf(const LocalDisplay& opened, display::LevelUse use) {
    return display::findLevel(opened.source, opened.hardware, opened.config, opened.model, use).raw;
}

Result<> setDirectly(const LocalDisplay& opened, const Request& request) {
    const curve::Mapping& mapping = opened.mapping;
    const auto read = levelOf(opened, request.isRelative() ? display::LevelUse::Step : display::LevelUse::Show);
    const display::CurrentLevel current = opened.current(read);
    const auto slider = request.resolve(mapping, current);
    if (!slider || !*slider) {
        return slider ? Result<>{} : errorOf(slider);
    }
    const curve::Place target = mapping.placeOf(**slider);
    const Millis duration = !opened.source.traits.mayFade ? Millis{0} : request.fade().value_or(opened.config.fade);
    return fadeDirectly(opened, mapping.placeOf(current.target), target, duration, read).map([&] {
        const config::StateStore store{opened.stateDir, config::StateStore::Access::ReadWrite};
        if (const auto saved = read ? Result<>{} : display::saveLastLevel(opened.source, mapping.rawOf(target), store);
            !saved) {
            log::warning("{}", saved.error().message);
        }
    });
}

} // namespace

long SliderReading::percent() const {
    return std::lround(100.0 * value.value / max.value);
}

Result<LightAccess> LightAccess::open(const Options& options) {
    LightAccess access{options};
    if (access.daemon_) {
        return access;
    }
    return LocalMachine::find(options, options.all ? LocalMachine::Monitors::Always : LocalMachine::Monitors::IfNeeded)
        .map([&](LocalMachine machine) {
            access.machine_ = std::move(machine);
            return access;
        });
}

Result<Lights> LightAccess::lights() const {
    return daemon_ ? daemon_->lights() : machine_.lights();
}

Result<Lights> LightAccess::choose(bool visible) const {
    if (options_.all) {
        return lights().and_then(everyDisplay);
    }
    if (!daemon_) {
        return chooseLights(machine_.lights(), options_.devices);
    }
    return visible && options_.devices.empty() ? daemon_->chooseVisible() : daemon_->choose(options_.devices);
}

Result<Lights> LightAccess::chooseInOrder(bool visible) const {
    auto chosen = choose(visible);
    if (chosen && chosen->size() > 1) {
        const Lights all = lights().value_or(Lights{});
        std::ranges::stable_sort(*chosen, {}, [&](const LightInfo& light) { return leadersOf(light, all).size(); });
    }
    return chosen;
}

Result<SliderReading> LightAccess::read(const LightInfo& light) const {
    if (!daemon_) {
        return machine_.open(light, LocalMachine::Measuring::Never).map([](const LocalDisplay& opened) {
            return SliderReading{opened.current(levelOf(opened, display::LevelUse::Show)).target, opened.mapping.max()};
        });
    }
    return daemon_->readNumber(light, "brightness").and_then([&](int value) {
        return daemon_->readNumber(light, "max_brightness").map([value](int max) {
            return SliderReading{Slider{value}, Slider{max}};
        });
    });
}

void LightAccess::refresh(const LightInfo& light) const {
    if (daemon_) {
        static_cast<void>(daemon_->writeControl(light, "request", "+0"));
    }
}

void LightAccess::reportUnusedFade(const LightInfo& light) const {
    // `light` may have only its name.
    for (const LightInfo& known : lights().value_or(Lights{})) {
        if (known.name == light.name && (known.external || known.isKeyboard)) {
            log::warning("--fade is unused on {}: {} never faded", light.name,
                         known.external ? "a monitor is" : "a keyboard is");
        }
    }
}

Result<> LightAccess::set(const LightInfo& light, const std::string& value) const {
    if (options_.fadeMs > 0) {
        reportUnusedFade(light);
    }
    const std::string text = options_.fadeMs ? fmt::format("{} {}", value, *options_.fadeMs) : value;
    return Request::parse(text).and_then([&](const Request& request) {
        if (daemon_) {
            return setThroughDaemon(*daemon_, light, request, text);
        }
        return machine_.open(light, LocalMachine::Measuring::IfNeeded).and_then([&](const LocalDisplay& opened) {
            return setDirectly(opened, request);
        });
    });
}

} // namespace blfs::cli
