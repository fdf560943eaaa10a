#include "backlightfs/daemon/sleep_handler.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs::daemon {

void SleepHandler::onHook(std::string_view stage, const Done& reply) {
    if (trim(stage) != "pre") {
        endPreparation();
        std::ranges::for_each(lights_.all(), &Light::checkMonitorAfterSleep);
        return reply({});
    }
    // Each step of a fade would wake clients, who then call us.
    std::ranges::for_each(lights_.all(), [](Light* light) { light->controller().skipFade(); });
    hookTimer_.start(Millis{link::longestSleepPreparation}, [this] { endPreparation(); });
    // A client is answered only once the keeper has had the chance to freeze it.
    clients_.observe([this](pid_t thread, fs::Clients::Use use) {
        static_cast<void>(keeper_.call(link::Verb::Seen, link::wordsOf(thread, use == fs::Clients::Use::Wait),
                                       link::Keeper::Patience::ASecond));
    });
    lights_.beforeSleep([this, reply](const Result<>& /*asked*/) {
        updateQuiet();
        reply({});
    });
}

void SleepHandler::endPreparation() {
    hookTimer_.cancel();
    clients_.observe(nullptr);
    updateQuiet();
}

void SleepHandler::onSleep(bool asleep) {
    asleep_ = asleep;
    // Newer systemd freezes the users' processes before it runs any hook.
    keeper_.tell(link::Verb::Sleep, {asleep ? "soon" : "post"});
    if (asleep) {
        lights_.beforeSleep(ignoreResult);
    } else {
        endPreparation();
    }
    updateQuiet();
    if (asleep || !inputs_.running()) {
        return;
    }
    inputs_.onResume();
    deviceEvents_.onConnectorsChanged();
}

void SleepHandler::updateQuiet() {
    const bool quiet = asleep_ || hookTimer_.pending();
    if (std::exchange(quiet_, quiet) == quiet) {
        return;
    }
    notifier_.setAsleep(quiet);
    // The watchdog's clock runs on while processes are frozen, as they are for as long as hibernating takes.
    if (const auto period = hw::watchdogPeriod()) {
        hw::notifyServiceManager(
            fmt::format("WATCHDOG_USEC={}", quiet ? 0 : std::chrono::microseconds{*period}.count()));
    }
    inputs_.setSuspending(quiet);
}

} // namespace blfs::daemon
