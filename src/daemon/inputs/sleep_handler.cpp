#include "backlightfs/daemon/inputs/sleep_handler.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs::daemon {

void SleepHandler::onHook(std::string_view stage, pid_t hook, Done reply) {
    if (trim(stage) == "pre") {
        // Each step of a fade would wake clients, who then call us.
        std::ranges::for_each(displays_.all(), [](Display* display) { display->controller.skipFade(); });
        freezer_.begin(hook, std::move(reply));
    } else {
        freezer_.end();
        reply({});
    }
}

void SleepHandler::onSleep(bool asleep) {
    asleep_ = asleep;
    if (!asleep) {
        freezer_.end();
    }
    updateQuiet();
    if (asleep || !inputs_.running()) {
        return;
    }
    for (Display* display : displays_.all()) {
        const bool leftAlone = display->isKeyboard() && display->policy.kind() == policy::Kind::Manual;
        if (!display->source().traits.external && !display->source().dead && !leftAlone) {
            display->controller.rewrite();
        }
    }
    inputs_.onResume();
    deviceEvents_.onConnectorsChanged();
}

void SleepHandler::updateQuiet() {
    const bool quiet = asleep_ || freezer_.active();
    if (std::exchange(quiet_, quiet) == quiet) {
        return;
    }
    displays_.notifier().setAsleep(quiet, displays_.defaultDisplay());
    // The watchdog's clock runs on while processes are frozen, as they are for as long as hibernating takes.
    if (const auto period = hw::watchdogPeriod()) {
        hw::notifyServiceManager(
            fmt::format("WATCHDOG_USEC={}", quiet ? 0 : std::chrono::microseconds{*period}.count()));
    }
    inputs_.setSuspending(quiet);
}

} // namespace blfs::daemon
