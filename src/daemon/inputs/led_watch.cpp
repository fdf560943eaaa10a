#include "backlightfs/daemon/inputs/led_watch.hpp"

#include "backlightfs/base/log.hpp"

#include <fcntl.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <array>

namespace blfs::daemon {

LedWatch::LedWatch(Loop& loop, const hw::Keyboard& keyboard, const std::function<void(bool)>& changed)
    : writes_{loop, [changed](std::string_view) { changed(false); }} {
    auto added = writes_.add(keyboard.syspath + "/brightness", IN_MODIFY);
    for (const std::string& syspath : keyboard.otherLeds) {
        added = added ? writes_.add(syspath + "/brightness", IN_MODIFY) : added;
    }
    if (!added) {
        log::warning("{}; other programs' writes to it will be noticed late", added.error().message);
    }
    if (auto file = openFile(keyboard.syspath + "/brightness_hw_changed", O_RDONLY)) {
        firmwareEvents_ = std::move(*file);
        static_cast<void>(clearFirmwareEvent());
        const auto onEvent = [this, changed] {
            if (clearFirmwareEvent()) {
                changed(true);
            } else {
                firmwareWatch_.reset();
            }
        };
        firmwareWatch_.emplace(loop, firmwareEvents_.get(), onEvent, Watch::For::Priority);
    }
}

// The kernel answers from memory, with ENODATA before the first key. The file of a device that is gone is always ready.
bool LedWatch::clearFirmwareEvent() const {
    std::array<char, 32> text{};
    return pread(firmwareEvents_.get(), text.data(), text.size(), 0) >= 0 || errno == ENODATA;
}

} // namespace blfs::daemon
