#include "backlightfs/daemon/sleep_handler.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs::daemon {

void SleepHandler::onHook(std::string_view stage, pid_t hook, Done reply) {
    hook_ = trim(stage) == "pre" ? std::make_shared<pid_t>(hook) : nullptr;
    if (!hook_) {
        freezer_.end();
        std::ranges::for_each(lights_.all(), &Light::checkMonitorAfterSleep);
        return reply({});
    }
    // Each step of a fade would wake clients, who then call us.
    std::ranges::for_each(lights_.all(), [](Light* light) { light->controller().skipFade(); });
    lights_.beforeSleep([this, waiting = std::weak_ptr{hook_}, reply = std::move(reply)](const Result<>& /*asked*/) {
        if (const auto process = waiting.lock()) {
            freezer_.begin(*process, reply);
        } else {
            reply({});
        }
    });
}

void SleepHandler::onSleep(bool asleep) {
    asleep_ = asleep;
    if (asleep) {
        lights_.beforeSleep(ignoreResult);
    } else {
        freezer_.end();
    }
    updateQuiet();
    if (asleep || !inputs_.running()) {
        return;
    }
    inputs_.onResume();
    deviceEvents_.onConnectorsChanged();
}

void SleepHandler::updateQuiet() {
    const bool quiet = asleep_ || freezer_.active();
    if (std::exchange(quiet_, quiet) == quiet) {
        return;
    }
    notifier_.setAsleep(quiet, lights_.defaultDisplay());
    // The watchdog's clock runs on while processes are frozen, as they are for as long as hibernating takes.
    if (const auto period = hw::watchdogPeriod()) {
        hw::notifyServiceManager(
            fmt::format("WATCHDOG_USEC={}", quiet ? 0 : std::chrono::microseconds{*period}.count()));
    }
    inputs_.setSuspending(quiet);
}

} // namespace blfs::daemon
