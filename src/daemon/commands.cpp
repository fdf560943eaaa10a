#include "backlightfs/daemon/commands.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/agent_commands.hpp"
#include "backlightfs/daemon/files/control_files.hpp"
#include "backlightfs/display/settings.hpp"

#include <nlohmann/json.hpp>

namespace blfs::daemon {
namespace {

using fs::File;

// A verb that is a file's name does what a write to that file does. Only these are the active session's to write.
std::optional<File> fileOf(std::string_view verb) {
    constexpr std::array everyday{File::Request, File::Policy, File::Screen, File::Pause, File::Learned};
    const auto file = verb == fs::verbs::step ? File::Request : parseName<File>(fs::fileNames, verb);
    return file && std::ranges::count(everyday, *file) > 0 ? file : std::nullopt;
}

Failure notPermitted() {
    return Failure{Error{"permission denied; this is for root, the group `video`, and the user of the session that is "
                         "active at this machine",
                         EACCES}};
}

std::string_view takeField(std::string_view& request) {
    const std::string_view field = request.substr(0, request.find('/'));
    request.remove_prefix(std::min(field.size() + 1, request.size()));
    return field;
}

} // namespace

void Commands::run(std::string_view request, const fs::Caller& caller, std::shared_ptr<void>& kept,
                   const fs::Backend::Text& reply) {
    const auto answer = [reply](const std::string& text) { reply(display::jsonText({{"text", text}})); };
    const Done done = [answer, reply](const Result<>& result) {
        if (result) {
            return answer("");
        }
        const auto& [message, code, isBadInput] = result.error();
        reply(display::jsonText({{"error", message}, {"code", code}, {"bad_input", isBadInput}}));
    };
    const std::string_view verb = takeField(request);
    const std::string_view name = takeField(request);
    Display* display = displays_.find(name);
    const auto answerAgent = [&](const Result<>& result) {
        if (result) {
            answer(viewForAgent(lights_, kept));
        } else {
            done(result);
        }
    };
    if (verb == fs::verbs::search) {
        displays_.search([done] { done({}); });
    } else if (verb == fs::verbs::settings) {
        answer(describeSettings());
    } else if (verb == fs::verbs::configure) {
        mayWriteAll(File::Request, caller) ? reloader_.change(request, done) : done(notPermitted());
    } else if (verb == fs::verbs::desktop) {
        answerAgent(hearAgent(lights_, kept, caller.user, mayWriteAll(File::Request, caller), request));
    } else if (const auto file = fileOf(verb); name.empty() && (file == File::Screen || file == File::Pause)) {
        runForMachine(*file, request, caller, done);
    } else if (display == nullptr) {
        done(systemFailure(ENODEV, "there is no light '{}'", printable(name)));
    } else if (verb == fs::verbs::mapping) {
        answer(display::mappingReport(display->light.mapping()));
    } else if (verb == fs::verbs::trial && !mounter_.letsWrite(caller, display->files.ownership(File::Request))) {
        done(notPermitted());
    } else if (verb == fs::verbs::trial) {
        trials_.show(*display, request, kept,
                     [=](const Result<std::string>& text) { text ? answer(*text) : done(errorOf(text)); });
    } else if (isAgentsVerb(verb)) {
        answerAgent(lights_.desktops.isActive(kept)
                        ? runForAgent(display->light, verb, request)
                        : systemFailure(EACCES, "only the agent of the active session may ask this"));
    } else {
        runForLight(*display, verb, request, caller, kept, done);
    }
}

std::string Commands::describeSettings() const {
    const auto running = [this](const hw::Source& source) {
        const Display* display = displays_.find(source.name);
        auto settings = display != nullptr ? std::make_shared<config::Config>() : nullptr;
        if (settings) {
            config::Record record = display->light.record();
            (source.keyboard ? settings->keyboard : settings->defaults) =
                withChoices(source.configIn(context_.config), record);
            settings->policies = display->light.policy().parameters();
        }
        return settings;
    };
    return display::jsonText(display::describeSettings(context_.config, displays_.sources(), running));
}

bool Commands::mayWriteAll(File file, const fs::Caller& caller) const {
    const auto isClosed = [&](const Light* light) {
        return light->traits().listedAsDisplay &&
               !mounter_.letsWrite(caller, displays_.find(light->name())->files.ownership(file));
    };
    return lights_.defaultDisplay() == nullptr ? mounter_.letsWrite(caller, usualOwners_.get(file))
                                               : std::ranges::none_of(lights_.all(), isClosed);
}

void Commands::runForMachine(File file, std::string_view argument, const fs::Caller& caller, const Done& done) {
    if (!mayWriteAll(file, caller)) {
        return done(notPermitted());
    }
    if (file == File::Screen) {
        const auto screen = parseScreen(argument);
        if (!screen) {
            return done(errorOf(screen));
        }
        return lights_.setScreen(*screen, done);
    }
    done(parsePause(argument, caller).and_then([this](const std::optional<config::Pause>& pause) {
        if (!pause) {
            lights_.endPauses();
        }
        return pause ? lights_.pause(*pause) : Result<>{};
    }));
}

void Commands::runForLight(Display& display, std::string_view verb, std::string_view argument, const fs::Caller& caller,
                           std::shared_ptr<void>& kept, const Done& done) {
    Light& light = display.light;
    const auto file = fileOf(verb);
    if (file ? !mounter_.letsWrite(caller, display.files.ownership(*file)) : !mounter_.is(caller)) {
        done(file ? notPermitted() : systemFailure(EACCES, "root started the daemon, so this needs root too"));
    } else if (const auto step = display::Request::parse(argument); verb == fs::verbs::step && step) {
        light.request(*step, step->isRelative() ? Origin::Group : Origin::Client, done);
    } else if (file) {
        writeControl(light, *file, argument, caller, lights_.machine, done);
    } else if (verb == fs::verbs::save) {
        light.save(std::string{argument}, done);
    } else if (verb == fs::verbs::borrow) {
        done(light.lend().map([&](std::shared_ptr<void> loan) { kept = std::move(loan); }));
    } else {
        done(badInput("the daemon has no command '{}'", printable(verb.substr(0, 40))));
    }
}

} // namespace blfs::daemon
