#include "backlightfs/daemon/inputs/sensor_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"

#include <algorithm>

namespace blfs::daemon {

SensorFeed::SensorFeed(Loop& loop, bool shareStandardError, std::function<void(Lux)> sampled, Callback presenceChanged)
    : loop_{loop}, shareStandardError_{shareStandardError}, sampled_{std::move(sampled)},
      presenceChanged_{std::move(presenceChanged)}, restart_{loop}, searchTimeout_{loop} {}

void SensorFeed::search(const std::string& wanted) {
    wanted_ = wanted;
    if (!helper_ && !hw::anyIioDevice()) {
        found({}, false, {});
        return;
    }
    if (!helper_) {
        auto started =
            HelperProcess::start(loop_, "sensor", shareStandardError_,
                                 {[this](message::Reader& report) { onReport(message::decode<SensorReport>(report)); },
                                  [this] { onHelperLost("the process that reads the light sensor has died"); }});
        if (!started) {
            onHelperLost(started.error().message);
            return;
        }
        helper_ = std::move(*started);
    }
    mustSearch_ = true;
    sendRequest();
    // A read that hangs may outlast its sensor, and only a new process can then open the next one.
    searchTimeout_.start(Millis{1000}, [this] {
        if (helper_ && (mustSearch_ || (awaitingAnswer_ && readDue_))) {
            dropHelper();
            search(wanted_);
        }
    });
}

void SensorFeed::setPeriod(std::optional<Millis> period, bool everySample) {
    mustSend_ = mustSend_ || period != period_ || everySample != everySample_;
    period_ = period;
    everySample_ = everySample;
    sendRequest();
}

void SensorFeed::refresh() {
    if (period_ && !everySample_ && readDue_) {
        mustSend_ = readNow_ = true;
        readDue_ = std::min(*readDue_, bootTime());
        sendRequest();
    }
}

// A helper that hangs in a read reads no requests, so the next is kept here until it has answered the last.
void SensorFeed::sendRequest() {
    if (helper_ && !awaitingAnswer_ && (mustSearch_ || mustSend_)) {
        awaitingAnswer_ = true;
        mustSend_ = false;
        helper_->send(
            message::encode(SensorRequest{std::exchange(mustSearch_, false) ? std::optional{wanted_} : std::nullopt,
                                          period_, everySample_, std::exchange(readNow_, false)}));
    }
}

void SensorFeed::onReport(const SensorReport& report) {
    readDue_ = report.nextReportIn ? std::optional{bootTime() + *report.nextReportIn} : std::nullopt;
    state_.samples += report.samples;
    state_.sameInARow = report.sameInARow;
    if (report.kind == SensorReport::Kind::Read) {
        take(report.lux ? Result<Lux>{*report.lux} : failure("{}", report.error), report.suspect);
        return;
    }
    awaitingAnswer_ = false;
    if (report.kind == SensorReport::Kind::Searched) {
        if (!mustSearch_) {
            searchTimeout_.cancel();
        }
        found(report.name, report.relative, report.error);
    }
    sendRequest();
}

void SensorFeed::dropHelper() {
    helper_.reset();
    awaitingAnswer_ = false;
    readDue_.reset();
}

void SensorFeed::onHelperLost(const std::string& cause) {
    constexpr Millis longestDelay{60000};
    dropHelper();
    if (state_.known) {
        take(failure("{}", cause));
    } else {
        found({}, false, cause);
    }
    restart_.start(restartDelay_, [this] { search(wanted_); });
    restartDelay_ = std::min(2 * restartDelay_, longestDelay);
}

Millis SensorFeed::blockedFor() const {
    return readDue_ ? std::max(Millis{0}, bootTime() - *readDue_) : Millis{0};
}

void SensorFeed::found(const std::string& name, bool relative, const std::string& error) {
    if (!error.empty() && error != state_.error) {
        log::warning("{}", error);
    }
    if (relative && name != state_.name) {
        log::info("the sensor {} has no unit; its readings stand in for lux", name);
    }
    if (!state_.known || name != state_.name) {
        state_ = {true, name, relative, error};
        presenceChanged_();
    }
}

void SensorFeed::take(const Result<Lux>& sample, bool suspect) {
    if (!sample) {
        // A sensor that fails every other read would otherwise fill the log.
        if (!std::exchange(state_.hasFailed, true)) {
            log::warning("{}; the last light level stays until the sensor answers", sample.error().message);
        }
        state_.error = sample.error().message;
        return;
    }
    state_.error.clear();
    state_.hasShownLight = state_.hasShownLight || sample->value > 0;
    // A slow read may end after the last use for it.
    if (period_ && !suspect) {
        sampled_(*sample);
    }
}

} // namespace blfs::daemon
