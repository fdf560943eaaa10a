#include "backlightfs/daemon/inputs/sensor_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"

#include <algorithm>

namespace blfs::daemon {

SensorFeed::SensorFeed(Loop& loop, bool shareStandardError, InputListener& listener)
    : shareStandardError_{shareStandardError}, listener_{listener}, restart_{loop}, searchTimeout_{loop},
      helper_{loop, [this](Message& report) { onReport(report.take<SensorReport>()); },
              [this] { onHelperLost("the process that reads the light sensor has died"); }} {}

void SensorFeed::search(const std::string& wanted) {
    wanted_ = wanted;
    if (!helper_.running()) {
        if (!hw::mayHaveLightSensor()) {
            return found({}, {}, {});
        }
        if (const auto started = helper_.start("sensor", shareStandardError_); !started) {
            return onHelperLost(started.error().message);
        }
    }
    mustSearch_ = true;
    sendRequest();
    // A read that hangs may outlast its sensor, and only a new process can then open the next one.
    searchTimeout_.start(Millis{1000}, [this] {
        if (helper_.running() && (mustSearch_ || (awaitingAnswer_ && readDue_))) {
            dropHelper();
            search(wanted_);
        }
    });
}

void SensorFeed::setDemand(const SensorDemand& demand) {
    mustSend_ = std::exchange(demand_, demand) != demand || mustSend_;
    if (!demand.period) {
        isFlowing_ = false;
        firstSample_.reset();
    }
    sendRequest();
}

void SensorFeed::refresh() {
    if (demand_.period && !demand_.everySample && (readDue_ || !blanked_.empty())) {
        mustSend_ = readNow_ = true;
        readDue_ = readDue_ ? std::optional{std::min(*readDue_, bootTime())} : std::nullopt;
        sendRequest();
    }
}

// A helper that hangs in a read reads no requests, so the next is kept here until it has answered the last.
void SensorFeed::sendRequest() {
    if (helper_.running() && !awaitingAnswer_ && (mustSearch_ || mustSend_)) {
        awaitingAnswer_ = true;
        mustSend_ = false;
        helper_.send(
            Message::encode(SensorRequest{std::exchange(mustSearch_, false) ? std::optional{wanted_} : std::nullopt,
                                          demand_, std::exchange(readNow_, false)}));
    }
}

void SensorFeed::onReport(const SensorReport& report) {
    readDue_ = report.nextReportIn ? std::optional{bootTime() + *report.nextReportIn} : std::nullopt;
    state_.samples += report.samples;
    state_.sameInARow = report.sameInARow;
    setBlanked(report.blanked);
    if (report.kind == SensorReport::Kind::Unread) {
        firstSample_.reset();
        return;
    }
    if (report.kind == SensorReport::Kind::Read) {
        use(report.sensor);
        take(report.lux ? Result<Lux>{*report.lux} : failure("{}", report.error), report.suspect);
        return;
    }
    awaitingAnswer_ = false;
    if (report.kind == SensorReport::Kind::Searched) {
        if (!mustSearch_) {
            searchTimeout_.cancel();
        }
        found(report.sensor, report.allIds, report.error);
    }
    sendRequest();
}

void SensorFeed::dropHelper() {
    helper_.stop();
    awaitingAnswer_ = false;
    readDue_.reset();
}

void SensorFeed::onHelperLost(const std::string& cause) {
    constexpr Millis longestDelay{60000};
    dropHelper();
    setBlanked({});
    if (state_.known) {
        take(failure("{}", cause));
    } else {
        found({}, {}, cause);
    }
    restart_.start(restartDelay_, [this] { search(wanted_); });
    restartDelay_ = std::min(2 * restartDelay_, longestDelay);
}

Millis SensorFeed::blockedFor() const {
    return readDue_ ? std::max(Millis{0}, bootTime() - *readDue_) : Millis{0};
}

bool SensorFeed::isBlanked(const std::string& screen) const {
    return std::ranges::count(blanked_, screen) > 0;
}

void SensorFeed::setBlanked(const std::vector<std::string>& blanked) {
    if (std::exchange(blanked_, blanked) != blanked) {
        listener_.onBlankingChanged();
    }
}

void SensorFeed::found(const SensorIdentity& sensor, const std::vector<std::string>& allIds, const std::string& error) {
    const bool isMisnamed = sensor.name.empty() && error.empty() && !wanted_.empty();
    const std::string unmatched = isMisnamed ? hw::describeUnmatchedSensor(wanted_, allIds) : "";
    if (!error.empty() && error != state_.error) {
        log::warning("{}", error);
    } else if (isMisnamed && unmatched != state_.unmatched) {
        log::warning("{}", unmatched);
    }
    const bool isNew = !state_.known || sensor.name != state_.name;
    use(sensor);
    if (isNew) {
        state_ = State{sensor, true};
        state_.error = error;
        isFlowing_ = false;
        firstSample_.reset();
    }
    state_.allIds = allIds;
    state_.unmatched = unmatched;
    if (isNew) {
        listener_.onDevicesChanged();
    }
}

void SensorFeed::use(const SensorIdentity& sensor) {
    if (sensor.id == state_.id) {
        return;
    }
    if (sensor.relative) {
        log::info("the sensor {} has no unit; its readings stand in for lux", sensor.name);
    }
    static_cast<SensorIdentity&>(state_) = sensor;
    state_.hasShownLight = lastShowedLight_ = false;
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
    // One wild sample must not bring a dead sensor to life, where the policy can wait for a second.
    const bool showsLight = sample->value > 0;
    const bool showedLight = std::exchange(lastShowedLight_, showsLight);
    state_.hasShownLight = state_.hasShownLight || (showsLight && (showedLight || demand_.everySample));
    if (showsLight && !state_.hasShownLight) {
        refresh();
    }
    // A slow read may end after the last use for it.
    if (demand_.period && !suspect) {
        pass(*sample);
    }
}

// A policy that spares the sensor does nothing on a lone first sample. That waits here for the second, so that the
// light is not shown as known before it is acted on.
void SensorFeed::pass(Lux lux) {
    if (!std::exchange(isFlowing_, true) && !demand_.everySample) {
        firstSample_ = lux;
        return refresh();
    }
    if (const auto first = std::exchange(firstSample_, std::nullopt)) {
        listener_.onLux(*first);
    }
    listener_.onLux(lux);
}

} // namespace blfs::daemon
