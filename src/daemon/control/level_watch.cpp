#include "backlightfs/daemon/control/level_watch.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis firmwareFreshFor{50};
constexpr Millis monitorFreshFor{3000};
constexpr Millis longestWaitForFirmware{50};
constexpr Millis longestWaitForMonitor{300};

} // namespace

LevelWatch::LevelWatch(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe,
                       std::optional<int> reading)
    : controller_{controller}, probe_{probe}, settledReading_{reading}, waitTimer_{scheduler} {
    // Through the kernel, the first reading is only its cached value.
    freshUntil_ = readsSlowly() && !controller.traits().viaKernel ? scheduler.now() + monitorFreshFor : Millis{0};
}

void LevelWatch::afterWrite() {
    ++writes_;
    if (readsSlowly()) {
        freshUntil_ = waitTimer_.now() + monitorFreshFor;
    } else {
        settledReading_.reset();
    }
}

void LevelWatch::refreshForReader(Callback then) {
    const hw::DisplayTraits& traits = controller_.traits();
    const bool mayAsk = traits.readBack == hw::ReadBack::Firmware && traits.readersMayQuery;
    mayAsk ? refresh(std::move(then)) : then();
}

void LevelWatch::refresh(Callback then) {
    const Millis now = waitTimer_.now();
    // Only a read-back that has followed our last write can show someone else's.
    const bool comparable =
        settledReading_ && controller_.raw() && (readsSlowly() || Raw{*settledReading_} == controller_.raw());
    if (!reading_ && comparable && now >= freshUntil_ && !controller_.moving() && !controller_.paused()) {
        reading_ = true;
        probe_.readBack([this, writes = writes_, now](const Result<int>& reading) {
            tooSlowToWaitFor_ = !readsSlowly() && waitTimer_.now() - now > 4 * longestWaitForFirmware;
            onReading(reading, writes != writes_);
        });
        waitTimer_.start(readsSlowly() ? longestWaitForMonitor : longestWaitForFirmware, [this] { releaseWaiters(); });
    }
    waitTimer_.pending() && !tooSlowToWaitFor_ ? waiters_.push_back(std::move(then)) : then();
}

void LevelWatch::onReading(const Result<int>& reading, bool writtenSince) {
    reading_ = false;
    freshUntil_ = waitTimer_.now() + (readsSlowly() ? monitorFreshFor : firmwareFreshFor);
    controller_.noticeOtherWriters();
    if (reading && !writtenSince && !controller_.moving() && !controller_.paused() &&
        std::exchange(settledReading_, *reading) != *reading && Raw{*reading} != controller_.raw() &&
        controller_.setup().levels.contain(Raw{*reading})) {
        // The kernel reports a user's keys itself. On any other route they show only here.
        controller_.adopt(Raw{*reading}, !controller_.traits().viaKernel);
    }
    releaseWaiters();
}

void LevelWatch::releaseWaiters() {
    waitTimer_.cancel();
    for (const Callback& waiter : std::exchange(waiters_, {})) {
        waiter();
    }
}

} // namespace blfs::daemon
