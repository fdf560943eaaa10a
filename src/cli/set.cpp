#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/daemon_link.hpp"
#include "backlightfs/cli/local_machine.hpp"
#include "backlightfs/display/last_level.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/display/request.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/policy/fade.hpp"

#include <algorithm>
#include <thread>

namespace blfs::cli {
namespace {

using display::Request;

Result<display::SliderState> readSliderState(const DaemonLink& daemon, const std::string& name) {
    const auto current = daemon.readNumber(name, "brightness");
    const auto max = current.and_then([&](int) { return daemon.readNumber(name, "max_brightness"); });
    const auto steps = max.and_then([&](int) { return daemon.read(name, "control/request"); });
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
Result<> setThroughLogind(const DaemonLink& daemon, const std::string& name, Slider slider) {
    const auto served = fs::ourMounts();
    const bool attached = std::ranges::any_of(served, [&](const fs::Mount& mount) {
        return mount.isAttachment() && mount.root == "/" + name + "/brightness";
    });
    const auto done =
        attached ? hw::setBrightnessThroughLogind(name, slider.value) : failure("logind does not know this display");
    if (!done) {
        return failure("permission denied for {}, and {}; join the group `video`", daemon.path(name, "brightness"),
                       done.error().message);
    }
    return {};
}

Result<> setThroughDaemon(const DaemonLink& daemon, const std::string& name, const Request& request,
                          const std::string& text) {
    const auto written = daemon.writeControl(name, "request", text);
    if (written) {
        return {};
    }
    // The daemon's answer is only an errno, so work out here what it meant.
    const auto state = readSliderState(daemon, name);
    const auto slider = state.and_then([&](const auto& found) { return request.resolve(found); });
    if (!slider) {
        return errorOf(slider);
    }
    if (written.error().code == EACCES) {
        // Rewriting the same value could move a light whose raw level is outside the slider's range.
        return request.isRelative() && *slider == state->current ? Result<>{} : setThroughLogind(daemon, name, *slider);
    }
    if (written.error().code == ENODATA) {
        return failure("cannot set {}: {}", name, display::levelIsUnknown);
    }
    if (written.error().code == EBUSY &&
        daemon.status().value_or("").find(hw::takenOverByCompositor) != std::string::npos) {
        return Failure{Error{fmt::format("cannot set {}: {}", name, hw::takenOverByCompositor), EBUSY}};
    }
    return systemFailure(written.error().code, "cannot set {} (`backlightfs status` has the cause)", name);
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

Result<> setDirectly(const LocalDisplay& opened, const Request& request) {
    const curve::Mapping& mapping = opened.mapping;
    const auto read = opened.hardware.currentRaw();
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

Result<> runSet(const Options& options) {
    if (options.all && !options.device.empty()) {
        return badInput("--all and --device exclude each other; give one");
    }
    const std::string text =
        options.fadeMs ? fmt::format("{} {}", options.argument, *options.fadeMs) : options.argument;
    const auto request = Request::parse(text);
    if (!request) {
        return errorOf(request);
    }
    if (request->fade() && !options.fadeMs) {
        return badInput("'{}' is no brightness; give one value, such as 1200, 40%, +5% or -5%", options.argument);
    }
    if (const auto daemon = DaemonLink::find()) {
        const auto set = [&](const std::string& name) { return setThroughDaemon(*daemon, name, *request, text); };
        if (options.all) {
            return daemon->displays(DaemonLink::Among::Live).and_then([&](const auto& names) {
                return forEachDisplay(names, set);
            });
        }
        // A plain number means something only on the panel's own scale.
        const bool suitsAny = options.device.empty() && (request->isRelative() || !request->countsUnits());
        return (suitsAny ? daemon->chooseVisible() : daemon->choose(options.device)).and_then(set);
    }
    const auto machine =
        LocalMachine::find(options, options.all ? LocalMachine::Monitors::Always : LocalMachine::Monitors::IfNeeded);
    if (!machine) {
        return errorOf(machine);
    }
    auto names = machine->names();
    std::erase_if(names, [&](const std::string& name) { return options.all && machine->isDead(name); });
    const auto set = [&](const std::string& name) {
        return machine->open(name, LocalMachine::Measuring::IfNeeded).and_then([&](const LocalDisplay& opened) {
            return setDirectly(opened, *request);
        });
    };
    return options.all ? forEachDisplay(names, set) : chooseDisplay(names, options.device).and_then(set);
}

} // namespace blfs::cli
