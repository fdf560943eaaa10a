#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

namespace blfs::daemon {

// Notices, by reading back, the changes that firmware, a monitor's buttons or other writers make without a uevent.
class LevelWatch {
public:
    // `reading` is the read-back from when the display was opened.
    LevelWatch(Scheduler& scheduler, DisplayController& controller, DisplayProbe& probe, std::optional<int> reading);
    ~LevelWatch();

    void afterWrite();
    // What the hardware read back once the last write had taken effect.
    void setSettledReading(int reading) { settledReading_ = reading; }

    // Calls `then` once the hardware has been asked, or at once if that is too slow or would tell nothing.
    void refresh(const Callback& then = [] {}) { refresh(then, then); }
    // The same for a client's read, which is not passed on to a monitor.
    void refreshForReader(const Callback& then = [] {});
    // The same before a monitor or a keyboard is moved. If this watch ends meanwhile, `dropped` is called instead.
    void refreshBeforeMove(Callback then, Callback dropped = [] {});
    // A client's write was skipped if the monitor was thought to hold it. It is made after all if the monitor does not.
    void checkSkippedWrite();
    // An LED's `brightness` was written, perhaps by us, or its firmware reported a key.
    void onAnnounced(bool byFirmware);

    // A monitor may lose its level in a suspend. From the first call until it has answered after the second, a level
    // that differs is put right, and not taken for a press of its buttons.
    void expectForgetting() { mayHaveForgotten_ = true; }
    void checkAfterSleep(Millis delay = Millis{250});
    [[nodiscard]] bool mayHaveForgotten() const { return mayHaveForgotten_; }
    // The next write to an LED, if it is of about this level, is no choice.
    void expectEcho(Raw level);

private:
    struct Waiter {
        Callback then;
        Callback dropped;
    };

    [[nodiscard]] bool readsSlowly() const { return controller_.traits().readBack == hw::ReadBack::Monitor; }
    [[nodiscard]] bool isLed() const { return controller_.traits().readBack == hw::ReadBack::Led; }
    void refresh(Callback then, Callback dropped);
    void confirmWrite(bool isLastTry);
    void readAnnounced(Millis delay);
    void onReading(const Result<int>& reading, bool writtenSince, bool wasWrittenByOther);
    void takeLedLevel(Raw level, bool wasWrittenByOther);
    void releaseWaiters();

    DisplayController& controller_;
    DisplayProbe& probe_;
    std::optional<int> settledReading_;
    std::uint64_t writes_ = 0;
    Millis freshUntil_{0};
    bool reading_ = false;
    bool tooSlowToWaitFor_ = false;
    bool followsWrites_ = false;
    int confirmationsLeft_ = 4;
    bool skippedWrite_ = false;
    bool mayHaveForgotten_ = false;
    std::optional<std::pair<Raw, Millis>> echo_; // Its level, and until when it may come.
    bool announced_ = false;
    bool writtenByOther_ = false;
    std::vector<Waiter> waiters_;
    Timer waitTimer_;
    Timer readTimer_;
    Timer wakeTimer_;
};

} // namespace blfs::daemon
