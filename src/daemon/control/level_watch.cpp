#include "backlightfs/daemon/control/level_watch.hpp"

namespace blfs::daemon {
namespace {

constexpr Millis firmwareFreshFor{50};
constexpr Millis monitorFreshFor{3000};
constexpr Millis longestWaitForFirmware{50};
constexpr Millis longestWaitBeforeMove{800};
constexpr Millis slowMonitorSettlesIn{1000};
constexpr Millis lastWaitForWaking{30000};
constexpr Millis ledSettlesIn{300};     // Some drivers return from a write before they have made it.
constexpr Millis otherWriterEndsIn{50}; // Opening with O_TRUNC is announced too, before the write.

} // namespace

LevelWatch::LevelWatch(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe,
                       std::optional<int> reading)
    : controller_{controller}, probe_{probe}, settledReading_{reading}, waitTimer_{scheduler}, readTimer_{scheduler},
      wakeTimer_{scheduler} {
    // Through the kernel, the first reading is only its cached value.
    freshUntil_ =
        readsSlowly() && !controller.traits().kernelSeesWrites ? scheduler.now() + monitorFreshFor : Millis{0};
}

LevelWatch::~LevelWatch() {
    for (const Waiter& waiter : waiters_) {
        waiter.dropped();
    }
}

void LevelWatch::afterWrite() {
    ++writes_;
    if (isLed()) {
        freshUntil_ = waitTimer_.now() + ledSettlesIn;
        readAnnounced({});
    } else if (!readsSlowly()) {
        settledReading_.reset();
    } else {
        freshUntil_ = waitTimer_.now() + monitorFreshFor;
        if (followsWrites_) {
            setSettledReading(controller_.raw()->value);
        } else {
            confirmWrite(false);
        }
    }
}

// A press of a monitor's buttons looks like a faulty read-back, until that has been seen to follow one write.
void LevelWatch::confirmWrite(bool isLastTry) {
    readTimer_.cancel();
    if (!settledReading_ || confirmationsLeft_ == 0 || controller_.moving()) {
        return;
    }
    --confirmationsLeft_;
    probe_.readBack([this, writes = writes_, raw = *controller_.raw(), isLastTry](const Result<int>& reading) {
        followsWrites_ = followsWrites_ || (reading && Raw{*reading} == raw);
        settledReading_ = reading ? *reading : settledReading_;
        if (!followsWrites_ && !isLastTry && writes == writes_) {
            readTimer_.start(slowMonitorSettlesIn, [this] { confirmWrite(true); });
        }
    });
}

void LevelWatch::refreshForReader(const Callback& then) {
    const hw::DisplayTraits& traits = controller_.traits();
    const bool mayAsk = isLed() || (traits.readBack == hw::ReadBack::Firmware && traits.readersMayQuery);
    if (mayAsk) {
        refresh(then);
    } else {
        then();
    }
}

void LevelWatch::refreshBeforeMove(Callback then, Callback dropped) {
    if (readsSlowly() || isLed()) {
        refresh(std::move(then), std::move(dropped));
    } else {
        then();
    }
}

void LevelWatch::checkSkippedWrite() {
    if (readsSlowly() && !controller_.moving()) {
        refresh();
        skippedWrite_ = reading_;
    }
}

// It may wake long after the machine, and take no notice of a write until then.
void LevelWatch::checkAfterSleep(Millis delay) {
    mayHaveForgotten_ = true;
    const auto onAnswer = [this, delay](const Result<int>& reading) {
        if (reading || reading.error().code == ENOTSUP) {
            mayHaveForgotten_ = false;
            if (!controller_.moving() && (!reading || Raw{*reading} != controller_.raw())) {
                controller_.rewrite();
            }
        } else if (delay < lastWaitForWaking) {
            checkAfterSleep(delay * 3 / 2);
        }
    };
    wakeTimer_.start(delay, [this, onAnswer] { probe_.readBack(onAnswer); });
}

void LevelWatch::onAnnounced(bool byFirmware) {
    const bool mayBeOurs = !byFirmware && (controller_.moving() || waitTimer_.now() < freshUntil_);
    writtenByOther_ = writtenByOther_ || !mayBeOurs;
    announced_ = true;
    readAnnounced(byFirmware ? Millis{0} : otherWriterEndsIn);
}

void LevelWatch::expectEcho(Raw level) {
    constexpr Millis echoComesWithin{1000};
    echo_ = {level, waitTimer_.now() + echoComesWithin};
}

// The end of a write or of a reading calls this again.
void LevelWatch::readAnnounced(Millis delay) {
    if (announced_) {
        readTimer_.start(std::max(delay, freshUntil_ - readTimer_.now()), [this] { refresh(); });
    }
}

void LevelWatch::refresh(Callback then, Callback dropped) {
    const Millis now = waitTimer_.now();
    const bool isFirmware = !readsSlowly() && !isLed();
    // Only a read-back that has followed our last write can show someone else's.
    const bool comparable =
        settledReading_ && controller_.raw() && (!isFirmware || Raw{*settledReading_} == controller_.raw());
    if (!reading_ && comparable && now >= freshUntil_ && !controller_.moving() && !controller_.writesSuspended()) {
        reading_ = true;
        announced_ = false;
        probe_.readBack([this, writes = writes_, now, isFirmware,
                         byOther = std::exchange(writtenByOther_, false)](const Result<int>& reading) {
            tooSlowToWaitFor_ = isFirmware && waitTimer_.now() - now > 4 * longestWaitForFirmware;
            onReading(reading, writes != writes_, byOther);
        });
        waitTimer_.start(isFirmware ? longestWaitForFirmware : longestWaitBeforeMove, [this] { releaseWaiters(); });
    }
    if (waitTimer_.pending() && !tooSlowToWaitFor_) {
        waiters_.push_back({std::move(then), std::move(dropped)});
    } else {
        then();
    }
}

void LevelWatch::onReading(const Result<int>& reading, bool writtenSince, bool wasWrittenByOther) {
    reading_ = false;
    const bool isOursRight = std::exchange(skippedWrite_, false) || mayHaveForgotten_;
    mayHaveForgotten_ = mayHaveForgotten_ && (!reading || wakeTimer_.pending());
    if (!isLed()) {
        freshUntil_ = waitTimer_.now() + (readsSlowly() ? monitorFreshFor : firmwareFreshFor);
    }
    controller_.noticeOtherWriters();
    const bool isCurrent = reading && !writtenSince && !controller_.moving() && !controller_.writesSuspended();
    const bool isLevel = isCurrent && controller_.setup().levels.contain(Raw{*reading});
    if (isLevel && isLed()) {
        takeLedLevel(Raw{*reading}, wasWrittenByOther);
    } else if (isCurrent && std::exchange(settledReading_, *reading) != *reading && isLevel &&
               Raw{*reading} != controller_.raw()) {
        if (isOursRight) {
            controller_.rewrite();
        } else {
            // The kernel reports a panel's keys itself. Any other light's show only here.
            controller_.adopt(Raw{*reading}, !controller_.traits().kernelSeesWrites || readsSlowly());
        }
    }
    releaseWaiters();
    readAnnounced(otherWriterEndsIn);
}

// Firmware that has a timeout of its own announces its key, so an unannounced change there is no choice.
void LevelWatch::takeLedLevel(Raw level, bool wasWrittenByOther) {
    const auto echo =
        wasWrittenByOther || level != controller_.raw() ? std::exchange(echo_, std::nullopt) : std::nullopt;
    // GNOME passes a level on as a whole percent.
    const int rounding = controller_.setup().levels.maxRaw.value / 100;
    if (echo && waitTimer_.now() < echo->second && std::abs(level.value - echo->first.value) <= rounding) {
        if (level != controller_.raw()) {
            controller_.rewrite();
        }
        return;
    }
    const bool byUser = wasWrittenByOther || !controller_.traits().timesOut;
    if (level != controller_.raw() && (byUser || level != Raw{0})) {
        controller_.adopt(level, byUser);
    } else if (wasWrittenByOther) {
        controller_.noteOtherRepeat();
    }
}

void LevelWatch::releaseWaiters() {
    waitTimer_.cancel();
    for (const Waiter& waiter : std::exchange(waiters_, {})) {
        waiter.then();
    }
}

} // namespace blfs::daemon
