#include "backlightfs/daemon/files/display_files.hpp"

#include "backlightfs/base/duration.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/rules.hpp"
#include "backlightfs/daemon/displays/display.hpp"
#include "backlightfs/daemon/files/learned_report.hpp"
#include "backlightfs/display/report.hpp"
#include "backlightfs/fs/kernel_number.hpp"
#include "backlightfs/hw/system/logind.hpp"

#include <fmt/ranges.h>

namespace blfs::daemon {

using fs::File;

std::string DisplayFiles::text(File file) const {
    const DisplayController& controller = display_.controller;
    const Display& lit = display_.mirror.lit();
    switch (file) {
    case File::Brightness:
        return std::to_string(display_.mirror.target().value);
    case File::ActualBrightness:
        return std::to_string(display_.mirror.shown().value);
    case File::MaxBrightness:
        return std::to_string(controller.mapping().max().value);
    case File::BlPower:
        return std::to_string(lit.controller.power());
    case File::Scale:
        return display::scaleOf(lit.source(), lit.controller.mapping());
    case File::Type:
        return controller.traits().type;
    case File::Policy:
        return std::string{nameOf(policy::kindNames, display_.policy.kind())};
    case File::Curve:
        return std::string{nameOf(curve::kindNames, controller.mapping().kind())};
    case File::Screen:
        return std::string{nameOf(policy::screenNames, lit.policy.screen())};
    case File::Adjustment:
        return fmt::format("{:.6g}", display_.policy.adjustment());
    case File::Profile:
        return display_.policy.profile();
    case File::Parameters:
        return std::string{trim(config::formatParameters(display_.policy.kind(), display_.policy.parameters()))};
    case File::Pause:
        return lit.policy.paused() ? "on" : "off";
    case File::Learned:
        return learnedReport(lit.name(), lit.policy, lit.controller.mapping());
    case File::Request:
        return fmt::format("{} {}", afterKey("down").value, afterKey("up").value);
    case File::Lux:
        return context_.environment.lux ? fmt::format("{:.7g}", context_.environment.lux->value) : "unknown";
    case File::Output:
        return fmt::format("{:.6f}", controller.output().value);
    case File::Raw:
        return controller.raw() ? std::to_string(controller.raw()->value) : "unknown";
    case File::Transfer:
        return controller.setup().model.transfer.name;
    case File::Mapping:
        return display::mappingReport(controller.mapping());
    case File::Session:
    case File::Trace:
    case File::Hold:
        break;
    }
    return {};
}

Slider DisplayFiles::afterKey(std::string_view key) const {
    const DisplayController& lit = display_.mirror.lit().controller;
    const auto slider = display::Request::parse(key)->resolve(lit.mapping(), lit.current());
    return display_.mirror.fromPanel(slider.value_or(std::nullopt).value_or(lit.target()));
}

void DisplayFiles::read(File file, Text reply) {
    Callback answer = [this, file, reply = std::move(reply)] { reply(text(file) + '\n'); };
    if (file == File::Lux) {
        display_.hooks.refreshLight();
    }
    // The kernel's `brightness` is read below in any case.
    if (file != File::Brightness || !display_.controller.traits().viaKernel || display_.mirror.active()) {
        noteUse(file, fs::Use::Read);
    }
    if (file != File::Brightness && file != File::ActualBrightness) {
        return answer();
    }
    lastRead_ = context_.loop.now();
    Display& lit = display_.mirror.lit();
    lit.controller.noticeOtherWriters();
    // A mirror may be dropped while its panel is being read, so it answers now, and is notified of any change.
    if (display_.mirror.active()) {
        std::exchange(answer, [] {})();
    }
    lit.levelWatch.refreshForReader(answer);
    lit.onWatch.poll();
}

void DisplayFiles::noteUse(File file, fs::Use use) {
    // A write that is under way may have the kernel's file locked, and will tell its watchers itself.
    const bool mayBeLocked = file == File::Brightness && (display_.controller.moving() || display_.controller.paused());
    if (!mayBeLocked || use < fs::Use::Read) {
        covered_.repeat(file, use);
    }
}

bool DisplayFiles::takeUnwrittenLevel() {
    const Slider shown = display_.mirror.shown();
    return shown == display_.mirror.target() && std::exchange(lastWritten_, shown) != shown;
}

bool DisplayFiles::admits(uid_t user) const {
    return user == 0 || hw::isActiveLocalUser(user);
}

// "FILE TEXT", for the files behind the commands.
void DisplayFiles::writeForSession(std::string_view text, fs::Caller caller, Done reply) {
    constexpr std::array allowed{File::Request, File::Policy, File::Screen, File::Pause, File::Learned};
    const std::size_t space = text.find(' ');
    const auto file = parseName<File>(fs::fileNames, text.substr(0, space));
    if (space == std::string_view::npos || !file || std::ranges::count(allowed, *file) == 0) {
        return reply(badInput("not a file that a session's user may write"));
    }
    write(*file, text.substr(space + 1), caller, std::move(reply));
}

// "off", "on" or a duration. After "process", the pause also ends when the writer's process does.
Result<> DisplayFiles::writePause(std::string_view text, fs::Caller caller) const {
    constexpr std::string_view prefix = "process ";
    Pauses& pauses = display_.mirror.lit().pauses;
    const auto process = text.starts_with(prefix) ? std::optional{caller.thread} : std::nullopt;
    const std::string_view word = trim(text.substr(process ? prefix.size() : 0));
    if (word == "off" && !process) {
        pauses.clear();
        return {};
    }
    return word == "on" ? pauses.add(std::nullopt, process)
                        : parseDuration(word).and_then([&](Millis length) { return pauses.add(length, process); });
}

void DisplayFiles::write(File file, std::string_view text, fs::Caller caller, Done reply) {
    if (file == File::Session) {
        return writeForSession(text, caller, std::move(reply));
    }
    if (file == File::Request) {
        return writeRequest(text, std::move(reply));
    }
    if (const auto screen =
            file == File::Screen ? parseName<policy::Screen>(policy::screenNames, trim(text)) : std::nullopt) {
        return writeScreen(*screen, std::move(reply));
    }
    if (fs::isInControl(file)) {
        const auto done = file == File::Pause ? writePause(text, caller) : writeControl(file, text);
        if (!done) {
            // The writer gets only an errno.
            log::warning("{}/control/{}: {}", display_.name(), nameOf(fs::fileNames, file), done.error().message);
        }
        return reply(done);
    }
    const auto number = fs::parseKernelNumber(text);
    if (!number) {
        reply(errorOf(number));
    } else if (file == File::BlPower) {
        noteUse(file, fs::Use::Modify);
        writePower(static_cast<int>(*number), std::move(reply));
    } else if (std::cmp_greater(*number, display_.controller.mapping().max().value)) {
        reply(badInput("more than max_brightness"));
    } else {
        writeBrightness(Slider{static_cast<int>(*number)}, std::move(reply));
    }
}

void DisplayFiles::writeBrightness(Slider slider, Done reply) {
    const Millis fade = display_.controller.setup().config.fade;
    const bool changesNothing = slider == display_.mirror.target() && slider == display_.mirror.shown();
    if (fade == Millis{0} || changesNothing) {
        lastWritten_ = slider;
    }
    setSlider(slider, fade, std::move(reply));
    if (changesNothing) {
        display_.hooks.rewritten(display_);
    }
}

void DisplayFiles::setSlider(Slider slider, Millis fade, Done reply) {
    display_.follower.onWrite();
    display_.mirror.set(slider, fade, std::move(reply));
    display_.levelWatch.checkSkippedWrite();
}

bool DisplayFiles::switchedOff() const {
    return switchedOff_ && display_.controller.power() != 0;
}

// A monitor's buttons or a keyboard's other writers may have moved the light that `change` starts from.
void DisplayFiles::afterLooking(std::function<void(Done)> change, Done reply) {
    const auto dropped = [reply] { reply(systemFailure(ENODEV, "the light is gone")); };
    display_.levelWatch.refreshBeforeMove([change = std::move(change), reply = std::move(reply)] { change(reply); },
                                          dropped);
}

void DisplayFiles::writeScreen(policy::Screen screen, Done reply) {
    const auto change = [this, screen](const Done& done) {
        display_.mirror.lit().policy.handle(screen);
        display_.follower.moveSoon();
        done({});
    };
    screen == policy::Screen::On ? change(reply) : afterLooking(change, std::move(reply));
}

void DisplayFiles::writePower(int power, Done reply) {
    if (display_.mirror.active()) {
        display_.mirror.lit().files.writePower(power, std::exchange(reply, [](const Result<>&) {}));
    }
    display_.controller.setPower(power, [this, power, reply = std::move(reply)](const Result<>& result) {
        reply(result);
        if (result) {
            if (std::exchange(switchedOff_, power != 0) != (power != 0)) {
                display_.hooks.switched(display_);
            }
            display_.hooks.needsChanged();
            display_.verifier.recheck();
        }
    });
}

void DisplayFiles::writeRequest(std::string_view text, Done reply) {
    const auto request = display::Request::parse(text);
    if (!request) {
        return reply(errorOf(request));
    }
    const auto change = [this, request = *request](Done done) { carryOut(request, std::move(done)); };
    request->isRelative() || display_.isKeyboard() ? afterLooking(change, std::move(reply)) : change(std::move(reply));
}

// On a mirror a step is the panel's own, since only the panel knows its levels.
void DisplayFiles::carryOut(const display::Request& request, Done reply) {
    Mirror& mirror = display_.mirror;
    DisplayController& lit = mirror.lit().controller;
    lit.noticeOtherWriters();
    if (request.isRelative()) {
        display_.follower.moveNow();
    }
    const auto slider = request.resolve(lit.mapping(), lit.current());
    const Millis fade = request.fade().value_or(lit.setup().config.fade);
    if (slider && !*slider) {
        reply({});
    } else if (mirror.active() && request.countsUnits()) {
        const auto own = request.resolve({mirror.target(), display_.controller.mapping().max(), {}, {}});
        own ? setSlider(*own, fade, std::move(reply)) : reply(errorOf(own));
    } else if (slider) {
        mirror.active() ? mirror.setFromPanel(**slider, fade, std::move(reply))
                        : setSlider(**slider, fade, std::move(reply));
    } else {
        reply(errorOf(slider));
    }
}

Result<> DisplayFiles::writePolicy(std::string_view word) const {
    const auto suits = [this](std::string_view name) {
        const auto kind = parseName<policy::Kind>(policy::kindNames, name);
        return kind && policy::suitsLight(*kind, display_.isKeyboard());
    };
    if (!suits(word)) {
        std::vector<std::string_view> names;
        std::ranges::copy_if(policy::kindNames, std::back_inserter(names), suits);
        return badInput("'{}' is not {} or {}", word.substr(0, 40), fmt::join(names.begin(), names.end() - 1, ", "),
                        names.back());
    }
    display_.policy.select(*parseName<policy::Kind>(policy::kindNames, word));
    // A level that the user chose would otherwise keep the policy from ever acting again.
    if (display_.isKeyboard() && !display_.policy.paused()) {
        display_.policy.setPaused(false);
    }
    return {};
}

Result<> DisplayFiles::writeControl(File file, std::string_view text) {
    PolicyRunner& runner = display_.policy;
    const std::string_view word = trim(text);
    const auto refuse = [&](std::string_view allowed) {
        return badInput("'{}' is not {}", word.substr(0, 40), allowed);
    };
    if (file == File::Policy) {
        return writePolicy(word);
    }
    if (file == File::Curve) {
        const auto kind = parseName<curve::Kind>(curve::kindNames, word);
        if (!kind || (kind == curve::Kind::Points && display_.controller.setup().config.curve.points.empty())) {
            return refuse(
                "auto, firmware, lightness, square, gamma, linear, passthrough or, where they are configured, points");
        }
        return display_.settings.setCurve(*kind);
    }
    if (file == File::Screen) {
        return refuse("on, dim, doze or off");
    }
    if (file == File::Lux) {
        const auto value = parseNumber(word);
        if (!word.empty() && !(value && config::luxRange.holds(*value))) {
            return refuse("a number of lux from 0 up, nor an empty line");
        }
        display_.hooks.lightWritten(value ? std::optional{Lux{*value}} : std::nullopt);
    } else if (file == File::Adjustment) {
        const auto value = parseNumber(word);
        if (!value || *value < -1 || *value > 1) {
            return refuse("a number from -1 to 1");
        }
        runner.handle(policy::Adjustment{*value});
    } else if (file == File::Profile) {
        if (!word.empty() && !runner.parameters().adaptive.profiles.contains(std::string{word})) {
            return refuse("in [adaptive.profiles], nor an empty line for none");
        }
        runner.handle(policy::Profile{std::string{word}});
    } else if (file == File::Learned) {
        if (word != "reset") {
            return refuse("the word reset");
        }
        display_.mirror.lit().policy.handle(policy::Forget{});
    } else if (file == File::Parameters) {
        return config::mergeParameters(runner.kind(), runner.parameters(), text)
            .map([&](const policy::Parameters& merged) { runner.tune(merged); });
    } else {
        return refuse("something that this file takes");
    }
    return {};
}

Result<> DisplayFiles::hold() {
    if (held_ || display_.controller.paused()) {
        return systemFailure(EBUSY, "{}", display_.name());
    }
    held_ = true;
    display_.controller.comeToRest(false);
    display_.controller.pause();
    return {};
}

// The holder may have stored a calibration.
void DisplayFiles::release() {
    if (!std::exchange(held_, false)) {
        return;
    }
    display_.probe.loadModel([&controller = display_.controller, this](const display::DriverModel& model) {
        if (auto setup = controller.setup().with(model); setup && model.origin == display::Origin::Calibrated) {
            controller.reconfigure(std::move(*setup), DisplayController::Keep::Light);
            display_.verifier.forgetContradiction();
        }
        controller.unpause();
    });
}

void DisplayFiles::traceOpened() {
    trace_.begin(display_.policy.stateAsEvents(), context_.loop.now());
}

} // namespace blfs::daemon
