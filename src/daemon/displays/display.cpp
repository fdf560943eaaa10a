#include "backlightfs/daemon/displays/display.hpp"

#include "backlightfs/display/last_level.hpp"
#include "backlightfs/fs/node.hpp"

namespace blfs::daemon {
namespace {

DisplayController::Hooks controllerHooks(Display& parts, const config::StateStore& store, bool levelIsReadable) {
    const auto onWritten = [&parts, &store, levelIsReadable] {
        parts.levelWatch.afterWrite();
        parts.verifier.afterWrite();
        if (!levelIsReadable) {
            parts.levelSave.request([source = parts.source(), raw = *parts.controller.raw(), store] {
                return display::saveLastLevel(source, raw, store);
            });
        }
    };
    return {[&parts](bool kernelSentUevent) { parts.hooks.changed(parts, kernelSentUevent); }, onWritten,
            [&parts](Choice choice) {
                parts.follower.onChoice(choice);
                parts.policy.onChoice(choice);
            }};
}

PolicyRunner::Hooks policyHooks(Display& parts, const config::StateStore& store) {
    const auto onLearned = [&parts, &store](const policy::AdaptivePreferences& learned) {
        parts.learnedSave.request([store, name = parts.name(), learned] { return store.saveLearned(name, learned); });
    };
    const auto onTaught = [&parts, &store](const policy::LearnedPreferences& taught) {
        parts.lessonsSave.request([store, name = parts.name(), taught] { return store.savePreferences(name, taught); });
    };
    const auto onJudgingWrite = [&parts] {
        parts.hooks.pollInput();
        parts.hooks.refreshLight();
    };
    return {parts.hooks.needsChanged,
            onJudgingWrite,
            [&parts](const policy::Event& event, Millis now) { parts.files.traceFeed().add(event, now); },
            {onLearned, onTaught},
            [&parts](const Callback& then) { parts.levelWatch.refreshBeforeMove(then); },
            [] { return policy::Calendar{utcNow() - bootTime(), systemTimeZone()}; }};
}

} // namespace

Display::Display(Context& context, OpenedDisplay opened, std::unique_ptr<Worker> opener, Hooks given)
    : hooks{std::move(given)}, worker{std::move(opener)},
      writes{*worker, opened.setup.source, opened.measurement.hardware, context.guard},
      probe{*worker, opened.measurement}, controller{context.loop,
                                                     writes,
                                                     std::move(opened.setup),
                                                     opened.raw,
                                                     opened.levelIsReadable,
                                                     controllerHooks(*this, context.store, opened.levelIsReadable),
                                                     opened.staleRaw},
      policy{context.loop,   context.environment,
             controller,     context.config.policies,
             opened.learned, policyHooks(*this, context.store)},
      mirror{*this}, files{context, *this, opened.measurement.hardware.files},
      levelWatch{context.loop, controller, probe, opened.reading},
      verifier{context.loop, controller, probe, levelWatch, opened.reading}, onWatch{context.loop, controller, probe},
      settings{*this}, follower{context, *this, opened.offset}, learnedSave{context, "what adaptive has learned"},
      lessonsSave{context, "the learnt curve"}, levelSave{context, "the last level"},
      pauses{context, name(), policy, opened.pauses} {
    if (const auto& keyboard = source().keyboard) {
        ledWatch.emplace(context.loop, *keyboard, [this](bool byFirmware) {
            levelWatch.onAnnounced(byFirmware);
            if (byFirmware) {
                policy.noteHotkey();
            }
        });
    }
}

std::string Display::folder() const {
    return fmt::format("{}{}", isKeyboard() ? fs::keyboardFolderPrefix : "", name());
}

void Display::handle(const policy::Event& event) {
    if (policy.stepsByKeysOnly() && policy::isBrightnessKey(event)) {
        files.writeRequest(std::get<policy::Key>(event) == policy::Key::Up ? "+5%" : "-5%", [](const Result<>&) {});
    } else {
        policy.handle(event);
    }
}

void Display::stop() {
    policy.stop();
    follower.stop();
    learnedSave.stopDelaying();
    lessonsSave.stopDelaying();
    levelSave.stopDelaying();
}

} // namespace blfs::daemon
