#include "backlightfs/cli/access/light_access.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/direct_write.hpp"
#include "backlightfs/display/found_level.hpp"
#include "backlightfs/display/identity.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/process.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

namespace blfs::cli {
namespace {

using display::Request;
using Access = config::StateStore::Access;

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
Result<> setThroughLogind(const DaemonLink& daemon, const LightInfo& light, const Request& request) {
    const auto state = readSliderState(daemon, light);
    const auto slider = state.and_then([&](const auto& found) { return request.resolve(found); });
    // Rewriting the same value could move a light whose raw level is outside the slider's range.
    if (!slider || (request.isRelative() && *slider == state->current)) {
        return slider.map([](Slider /*same*/) {});
    }
    const auto served = ourMounts();
    const bool attached = std::ranges::any_of(served, [&](const Mount& mount) {
        return mount.isAttachment() && mount.root == "/" + light.name + "/brightness";
    });
    const auto done =
        attached || light.isKeyboard
            ? hw::setBrightnessThroughLogind(light.name, slider->value, light.isKeyboard ? "leds" : "backlight")
            : failure("logind does not know this display");
    if (!done) {
        return failure("permission denied for {}, and {}; join the group `video`", daemon.path(light, "brightness"),
                       done.error().message);
    }
    return {};
}

std::optional<Raw> levelOf(const LocalDisplay& opened, display::LevelUse use) {
    return display::findLevel(opened.source, opened.hardware, opened.config, opened.model, use).raw;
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
            const auto found = levelOf(opened, display::LevelUse::Show);
            return SliderReading{
                display::currentLevelAt(opened.mapping, found ? found : opened.lastWrite, false).target,
                opened.mapping.max()};
        });
    }
    return daemon_->readNumber(light, "brightness").and_then([&](int value) {
        return daemon_->readNumber(light, "max_brightness").map([value](int max) {
            return SliderReading{Slider{value}, Slider{max}};
        });
    });
}

LightInfo LightAccess::described(const LightInfo& light) const {
    const Lights all = light.identity.empty() ? lights().value_or(Lights{}) : Lights{};
    const auto known = std::ranges::find(all, light.name, &LightInfo::name);
    return known != all.end() ? *known : light;
}

Result<> LightAccess::set(const LightInfo& light, const std::string& value) const {
    if (const LightInfo known = options_.fadeMs > 0 ? described(light) : LightInfo{};
        known.external || known.isKeyboard) {
        log::warning("--fade is unused on {}: {} never faded", light.name,
                     known.external ? "a monitor is" : "a keyboard is");
    }
    const std::string text = options_.fadeMs ? fmt::format("{} {}", value, *options_.fadeMs) : value;
    const auto request = Request::parse(text);
    if (!request) {
        return errorOf(request);
    }
    if (daemon_) {
        const bool namesNoLight = options_.devices.empty() && !options_.all;
        auto answer = daemon_->ask(namesNoLight ? fs::verbs::step : "request", light.name, text);
        if (!answer && answer.error().code == EACCES) {
            return setThroughLogind(*daemon_, light, *request);
        }
        if (!answer && !answer.error().badInput) {
            answer.error().message = fmt::format("cannot set {}: {}", light.name, answer.error().message);
        }
        return answer.map([](auto&&) {});
    }
    return machine_.open(light, LocalMachine::Measuring::IfNeeded).and_then([&](const LocalDisplay& opened) {
        const auto found = levelOf(opened, request->isRelative() ? display::LevelUse::Step : display::LevelUse::Show);
        return writeDirectly(opened, found, *request).map([&](std::optional<Raw> written) {
            if (const auto saved = written && !found ? machine_.saveLastWrite(opened, *written) : Result<>{}; !saved) {
                log::warning("{}", saved.error().message);
            }
        });
    });
}

config::Record LightAccess::recordOf(const LightInfo& light) const {
    config::RecordBook book = daemon_
                                  ? config::StateStore{stateDirOf(options_), Access::ReadOnly}.loadRecords(hw::bootId())
                                  : machine_.records();
    return display::recordOf(book, described(light).identity, {light.name});
}

std::optional<config::SavedSlider> LightAccess::saved(const LightInfo& light) const {
    return recordOf(light).saved;
}

Result<> LightAccess::save(const LightInfo& light) const {
    const config::StateStore store{stateDirOf(options_), Access::ReadWrite};
    // A store has one writer.
    const std::string daemons =
        daemon_ ? display::Json::parse(daemon_->status().value_or("{}")).value("state_dir", "") : "";
    if (resolvePath(daemons).value_or(daemons) == resolvePath(store.folder()).value_or(store.folder())) {
        return daemon_->control({light}, fs::verbs::save, {});
    }
    if (daemon_) { // A monitor's buttons may have been pressed, and a step makes the daemon ask it.
        static_cast<void>(daemon_->ask("request", light.name, "+0"));
    }
    return read(light).and_then([&](const SliderReading& reading) {
        config::Record record = recordOf(light);
        record.saved = {reading.value, reading.max};
        return store.saveRecord(described(light).identity, record);
    });
}

} // namespace blfs::cli
