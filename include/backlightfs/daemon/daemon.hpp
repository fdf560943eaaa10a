#pragma once

#include "backlightfs/daemon/display_set.hpp"
#include "backlightfs/daemon/input_feed.hpp"
#include "backlightfs/daemon/sensor_feed.hpp"
#include "backlightfs/daemon/sleep_preparation.hpp"
#include "backlightfs/daemon/wake_watch.hpp"
#include "backlightfs/fs/event_device.hpp"
#include "backlightfs/hw/system/uevent_monitor.hpp"

namespace blfs::daemon {

struct Settings {
    std::string folder; // Absolute, without links.
    bool attach = false;
    bool foreground = false;
    std::string configFile; // Empty for the default one.
    config::Config config;
    std::string stateDir;
    std::shared_ptr<display::Guard> guard;
    Callback ready; // Called once the tree is served and attached.
};

// Wires the tree, the displays and the machine's events to one loop.
class Daemon {
public:
    // Returns when the daemon is told to stop, or cannot start.
    [[nodiscard]] static Result<> run(Settings settings);

private:
    Daemon(Loop& loop, Settings settings);

    [[nodiscard]] Result<> serve();
    [[nodiscard]] Result<> start();
    void listenToKernel();
    void offerEventDevice();
    void advanceStart();
    void startPolicies();
    void reload();
    void stop();
    void awaitRest(Millis deadline);
    void feedWatchdog(Millis period);

    void onUevent(const hw::Uevent& event);
    void onMountsChanged();
    void onSleepHook(std::string_view stage, pid_t hook, fs::Backend::Done reply);
    void onSleep(bool asleep);
    void updateQuiet();
    void onWorldChanged();
    void updateNeeds();
    void checkPower();
    void lookForMonitors();
    void broadcast(const policy::Event& event);

    [[nodiscard]] std::string status() const;

    enum class Phase { Starting, Running, Stopping };

    Settings settings_;
    Context context_;
    World world_;
    Phase phase_ = Phase::Starting;
    Result<> outcome_;
    bool outOfPatience_ = false; // With monitors, the sensor and the power supply, at the start.
    bool asleep_ = false;        // By logind's word.
    bool quiet_ = false;         // By that, or by the sleep hook's.
    std::string reloadError_;
    std::string programPath_ = resolvePath("/proc/self/exe").value_or("");

    std::unique_ptr<fs::Tree> tree_;
    std::unique_ptr<fs::EventDevice> eventDevice_;
    TreeHelper treeHelper_;
    std::optional<DisplaySet> displays_;
    SensorFeed sensor_;
    InputFeed input_;
    Worker powerChecker_;
    std::optional<WakeWatch> wakeWatch_;
    std::optional<SleepPreparation> sleepPreparation_;
    std::list<hw::UeventMonitor> uevents_;
    Fd mountTable_;
    std::list<Watch> watches_;
    std::optional<Watch> treeWatch_;
    std::optional<Watch> eventDeviceWatch_;
    Timer phaseTimer_;
    Timer monitorTimer_;
    Timer panelTimer_;
    Timer sensorTimer_;
    Timer inputTimer_;
    Timer powerTimer_;
    Timer mountTimer_;
    Timer watchdogTimer_;
};

} // namespace blfs::daemon
