#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"
#include "backlightfs/daemon/control/record_keeper.hpp"

namespace blfs::daemon {

// A monitor's contrast, apart from the writes that lower it. As with the other ports, no call blocks or calls back
// before it returns, and all take effect in the order made.
class ContrastPort {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        // `done` is called once it is on the disk.
        virtual void keep(const std::optional<config::LoweredContrast>& lowered, const Done& done) = 0;
        // Of each attempt to give the monitor the contrast that goes with its level.
        virtual void onOutcome(const Result<>& outcome) = 0;
        virtual void onAnswer(bool hasContrast) = 0;
    };

    virtual ~ContrastPort() = default;
    virtual void connect(Listener& listener) = 0;
    // A monitor that answers brings a call of onAnswer().
    virtual void ask() = 0;
    virtual void putBack() = 0;
    virtual void tryAgain() = 0;
    // Nothing lowers it any more, and it is put back if the monitor is still there.
    virtual void close(bool isDaemonEnding) = 0;
};

// Keeps the user's contrast in a light's record, and has it put back where no write does that. A monitor is taken to
// have a contrast until it says otherwise, so that a change of the setting takes effect at once.
class ContrastWatch final : ContrastPort::Listener {
public:
    // `port` is null for a light that has no way to a contrast. It was opened under `opened`.
    ContrastWatch(Scheduler& scheduler, RecordKeeper& records, DisplayController& controller, ContrastPort* port,
                  const config::DisplayConfig& opened);

    // For a light that has come to stand above the part without a write.
    void putBack();
    void onSettingsChanged();
    void close(bool isDaemonEnding);
    // Why the contrast is not what it should be, if it is not.
    [[nodiscard]] const std::string& failure() const { return failure_; }

private:
    void keep(const std::optional<config::LoweredContrast>& lowered, const Done& done) override;
    void onAnswer(bool hasContrast) override;
    void onOutcome(const Result<>& outcome) override;
    [[nodiscard]] const std::string& identity() const { return controller_.setup().source.binding.identity; }

    RecordKeeper& records_;
    DisplayController& controller_;
    ContrastPort* port_;
    double percentAskedFor_;
    std::optional<Slider> targetWhenAsked_;
    bool closed_ = false;
    std::string failure_;
    int retries_ = 0;
    RetryTimer retry_;
};

} // namespace blfs::daemon
