#include "backlightfs/daemon/learned_keeper.hpp"

#include "backlightfs/base/log.hpp"

namespace blfs::daemon {

LearnedKeeper::LearnedKeeper(Context& context, std::string display, std::optional<policy::Learned> stored)
    : context_{context}, display_{std::move(display)}, learned_{stored}, timer_{context.loop} {}

void LearnedKeeper::set(const policy::Learned& learned) {
    constexpr Millis saveAfter{300};
    if (std::exchange(learned_, learned) != learned) {
        timer_.start(saveAfter, [this] { save(); });
    }
}

void LearnedKeeper::saveNow() {
    if (timer_.pending()) {
        timer_.cancel();
        save();
    }
}

void LearnedKeeper::save() {
    context_.disk.run(
        [store = context_.store, name = display_, learned = *learned_] { return store.saveLearned(name, learned); },
        [&warned = context_.warnedOfDisk](const Result<>& saved) {
            if (!std::exchange(warned, !saved) && !saved) {
                log::warning("what adaptive has learned is not kept: {}", saved.error().message);
            }
        });
}

} // namespace blfs::daemon
