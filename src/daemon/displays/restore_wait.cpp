#include "backlightfs/daemon/displays/restore_wait.hpp"

#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/udev.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis timeToQueueRestore{1000}; // For systemd to turn udev's event into a job.
constexpr Millis restorePollEvery{250};
constexpr Millis longestRestore{15'000};

bool restoreIsPending() {
    return hw::udevHasPendingEvents() || hw::serviceManagerHasJob("systemd-backlight@");
}

} // namespace

RestoreWait::RestoreWait(Loop& loop, Callback over) : over_{std::move(over)}, timer_{loop}, worker_{loop} {}

void RestoreWait::begin(const std::string& name) {
    if (names_.empty()) {
        deadline_ = bootTime() + longestRestore;
    }
    names_.insert(name);
    timer_.start(timeToQueueRestore, [this] { poll(); });
}

void RestoreWait::poll() {
    worker_.run(restoreIsPending, [this](bool pending) {
        // An event has come since the question, so the answer is out of date.
        if (timer_.pending()) {
            return;
        }
        if (pending && bootTime() < deadline_) {
            timer_.start(restorePollEvery, [this] { poll(); });
        } else {
            names_.clear();
            over_();
        }
    });
}

} // namespace blfs::daemon
