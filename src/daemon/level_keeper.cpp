#include "backlightfs/daemon/level_keeper.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/display/last_level.hpp"

namespace blfs::daemon {

void LevelKeeper::afterWrite() {
    constexpr Millis saveAfter{300};
    if (needed_) {
        hurried_ ? save() : timer_.start(saveAfter, [this] { save(); });
    }
}

void LevelKeeper::saveNow() {
    hurried_ = true;
    if (timer_.pending()) {
        timer_.cancel();
        save();
    }
}

void LevelKeeper::save() {
    context_.disk.run([source = display_.source(), raw = *display_.raw(),
                       store = context_.store] { return display::saveLastLevel(source, raw, store); },
                      [&warned = context_.warnedOfDisk](const Result<>& saved) {
                          if (!std::exchange(warned, !saved) && !saved) {
                              log::warning("the last level is not kept: {}", saved.error().message);
                          }
                      });
}

} // namespace blfs::daemon
