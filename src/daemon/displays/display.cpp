#include "backlightfs/daemon/displays/display.hpp"

#include "backlightfs/display/last_level.hpp"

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
            [&parts](Choice choice) { parts.policy.onChoice(choice); }};
}

PolicyRunner::Hooks policyHooks(Display& parts, const config::StateStore& store) {
    const auto onLearned = [&parts, &store](const policy::Learned& learned) {
        parts.learnedSave.request([store, name = parts.name(), learned] { return store.saveLearned(name, learned); });
    };
    const auto onTaught = [&parts, &store](const policy::Preferences& taught) {
        parts.lessonsSave.request([store, name = parts.name(), taught] { return store.savePreferences(name, taught); });
    };
    const auto onJudgingWrite = [&parts] {
        parts.hooks.pollInput();
        parts.hooks.refreshLight();
    };
    return {parts.hooks.needsChanged,
            onJudgingWrite,
            [&parts](const policy::Event& event, Millis now) { parts.files.traceFeed().add(event, now); },
            {onLearned, onTaught}};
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
                                                     controllerHooks(*this, context.store, opened.levelIsReadable)},
      policy{context.loop,   context.environment,
             controller,     context.config.policies,
             opened.learned, policyHooks(*this, context.store)},
      mirror{*this}, files{context, *this, opened.measurement.hardware.files},
      levelWatch{context.loop, controller, probe, opened.reading},
      verifier{context.loop, controller, probe, levelWatch, opened.reading}, onWatch{context.loop, controller, probe},
      settings{*this}, follower{context.loop, *this}, learnedSave{context, "what adaptive has learned"},
      lessonsSave{context, "the learnt curve"}, levelSave{context, "the last level"},
      pauses{context, name(), policy, opened.pauses} {}

void Display::handle(const policy::Event& event) {
    if (!policy.stepsByKeysOnly() || !policy::isBrightnessKey(event)) {
        policy.handle(event);
        return;
    }
    // A monitor has buttons of its own, so the step starts from a fresh reading.
    levelWatch.refresh([this, step = std::get<policy::Key>(event) == policy::Key::Up ? "+5%" : "-5%"] {
        files.writeRequest(step, [](const Result<>&) {});
    });
}

void Display::saveNow() {
    learnedSave.stopDelaying();
    lessonsSave.stopDelaying();
    levelSave.stopDelaying();
}

} // namespace blfs::daemon
