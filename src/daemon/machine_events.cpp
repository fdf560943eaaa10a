// What the daemon does when the machine changes around it.
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/daemon.hpp"
#include "backlightfs/daemon/exhaustion.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/power_supply.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fcntl.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;

// One device brings a burst of events; they are answered once.
void soon(Timer& timer, Callback callback) {
    if (!timer.pending()) {
        timer.start(30ms, std::move(callback));
    }
}

} // namespace

void Daemon::listenToKernel() {
    for (const auto source : {hw::UeventMonitor::Source::Kernel, hw::UeventMonitor::Source::Udev}) {
        auto monitor = hw::UeventMonitor::open(source, {"backlight", "drm", "i2c-dev", "iio", "input", "power_supply"});
        if (!monitor) {
            log::warning("{}; devices that come and go may be missed", monitor.error().message);
            continue;
        }
        hw::UeventMonitor& kept = uevents_.emplace_back(std::move(*monitor));
        watches_.emplace_back(context_.loop, kept.fd(), [this, &kept] {
            for (const hw::Uevent& event : kept.drain()) {
                onUevent(event);
            }
        });
    }
    // Binds keep the filesystem alive, so FUSE itself does not tell when the folder is unmounted.
    mountTable_ = Fd{open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC)};
    watches_.emplace_back(
        context_.loop, mountTable_.get(), [this] { soon(mountTimer_, [this] { onMountsChanged(); }); },
        Watch::For::Priority);
}

void Daemon::onMountsChanged() {
    requireSpareResources();
    const auto isOurs = [this](const fs::Mount& mount) {
        return mount.device == tree_->device() && mount.path == tree_->folder();
    };
    if (std::ranges::none_of(fs::ourMounts(), isOurs)) {
        stop();
    } else {
        displays_->checkAttachments();
    }
}

void Daemon::onUevent(const hw::Uevent& event) {
    if (phase_ == Phase::Stopping) {
        return;
    }
    const bool lost = event.action == "overflow";
    const auto concerns = [&](std::string_view subsystem) { return lost || event.subsystem == subsystem; };
    const bool comesOrGoes = event.action != "change";
    if (concerns("backlight")) {
        for (ServedDisplay* served : displays_->displays()) {
            if (lost || (served->name() == event.name && !comesOrGoes)) {
                served->display().noticeOtherWriters();
                if (event.source != "sysfs") {
                    served->readBack().refresh([] {});
                }
            }
        }
    }
    if (event.subsystem == "backlight" && event.action == "remove") {
        displays_->remove(event.name);
    }
    if (event.subsystem == "backlight" && event.action == "add" && hw::exists("/run/systemd/system")) {
        displays_->addAfterRestore(event.name);
    } else if ((concerns("backlight") && comesOrGoes) || concerns("drm")) {
        soon(panelTimer_, [this] { displays_->scanPanels(); });
    }
    if (concerns("drm") || concerns("i2c-dev") || (concerns("backlight") && comesOrGoes)) {
        lookForMonitors();
    }
    if (concerns("iio") && comesOrGoes) {
        soon(sensorTimer_, [this] { sensor_.search(context_.config.sensor); });
    }
    if (concerns("input") && comesOrGoes) {
        soon(inputTimer_, [this] { input_.rescan(); });
    }
    if (concerns("power_supply")) {
        soon(powerTimer_, [this] { checkPower(); });
    }
}

// Twice, since a monitor's bus and EDID may take a second to follow its connector.
void Daemon::lookForMonitors() {
    monitorTimer_.start(100ms, [this] {
        displays_->scanMonitors();
        monitorTimer_.start(1s, [this] { displays_->scanMonitors(); });
        for (ServedDisplay* served : displays_->displays()) {
            served->lookAgain();
        }
    });
}

void Daemon::checkPower() {
    powerChecker_.run(hw::onBattery, [this](bool onBattery) {
        const auto power = onBattery ? policy::Power::Battery : policy::Power::Ac;
        if (std::exchange(world_.power, power) != power) {
            broadcast(power);
            // Some firmware changes the light with the power source.
            for (ServedDisplay* served : displays_->displays()) {
                served->readBack().refreshForReader([] {});
            }
        }
        advanceStart();
    });
}

void Daemon::onSleepHook(std::string_view stage, pid_t hook, fs::Backend::Done reply) {
    if (trim(stage) == "pre") {
        // Each step of a fade would wake clients, who then call us.
        for (ServedDisplay* served : displays_->displays()) {
            served->display().skipFade();
        }
        sleepPreparation_->begin(hook, std::move(reply));
    } else {
        sleepPreparation_->end();
        reply({});
    }
}

void Daemon::updateQuiet() {
    const bool quiet = asleep_ || sleepPreparation_->active();
    if (std::exchange(quiet_, quiet) == quiet) {
        return;
    }
    const auto displays = displays_->displays();
    displays_->announcer().setAsleep(quiet, displays.empty() ? nullptr : displays.front());
    // The watchdog's clock runs on while processes are frozen, as they are for as long as hibernating takes.
    if (const auto period = hw::watchdogPeriod()) {
        hw::notifyServiceManager(
            fmt::format("WATCHDOG_USEC={}", quiet ? 0 : std::chrono::microseconds{*period}.count()));
    }
    updateNeeds();
}

void Daemon::onSleep(bool asleep) {
    asleep_ = asleep;
    if (!asleep) {
        sleepPreparation_->end();
    }
    updateQuiet();
    if (asleep || phase_ != Phase::Running) {
        return;
    }
    world_.lux.reset();
    for (ServedDisplay* served : displays_->displays()) {
        // A monitor keeps its own level.
        if (const auto& source = served->display().source(); !source.traits.external && !source.dead) {
            served->display().rewrite();
        }
        served->automation().resume();
    }
    checkPower();
    lookForMonitors();
}

void Daemon::onWorldChanged() {
    world_.hasSensor = !sensor_.state().name.empty();
    world_.hasKeys = input_.hasKeys();
    world_.lux = world_.hasSensor ? world_.lux : std::nullopt;
    for (ServedDisplay* served : displays_->displays()) {
        served->automation().worldChanged();
    }
    advanceStart();
}

void Daemon::updateNeeds() {
    policy::Needs all;
    for (ServedDisplay* served : phase_ == Phase::Running ? displays_->displays() : std::vector<ServedDisplay*>{}) {
        const policy::Needs needs = served->automation().needs();
        if (needs.luxPeriod && !quiet_) {
            all.luxPeriod = std::min(*needs.luxPeriod, all.luxPeriod.value_or(*needs.luxPeriod));
        }
        all.brightnessKeys = all.brightnessKeys || needs.brightnessKeys;
        all.activity = all.activity || needs.activity;
    }
    // A sample that is no longer renewed would soon mislead.
    world_.lux = all.luxPeriod ? world_.lux : std::nullopt;
    sensor_.setPeriod(all.luxPeriod);
    input_.setNeeds(all);
}

void Daemon::broadcast(const policy::Event& event) {
    for (ServedDisplay* served : displays_->displays()) {
        served->handle(event);
    }
}

} // namespace blfs::daemon
