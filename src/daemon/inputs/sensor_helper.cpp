#include "backlightfs/daemon/inputs/sensor_helper.hpp"

#include "backlightfs/daemon/runtime/helper_process.hpp"
#include "backlightfs/hw/light/blank_watch.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;

// A hub that has gone silent yields 0 rather than an error, as do some sensors before their first report. So a 0 must
// come twice, and after daylight it must last.
class ZeroFilter {
public:
    [[nodiscard]] bool isSuspect(Lux lux, Millis now) {
        constexpr Lux dusk{5};
        constexpr Millis longestDropOut = 2s;
        if (lux.value > 0) {
            lastLight_ = lux;
            zeroSince_.reset();
            return false;
        }
        const bool first = !zeroSince_;
        zeroSince_ = zeroSince_.value_or(now);
        return first || (lastLight_ > dusk && now - *zeroSince_ < longestDropOut);
    }

    void pause() { zeroSince_.reset(); }

private:
    Lux lastLight_;
    std::optional<Millis> zeroSince_;
};

bool differs(double lux, double from, double share) {
    return std::abs(lux - from) > std::max(1.0, share * from);
}

// Decides when to read next.
class SampleRate {
public:
    void note(Lux lux, bool sparing) {
        const bool moved = differs(lux.value, anchor_, sparing ? 0.25 : 0.08);
        steadySamples_ = moved ? 0 : std::min(steadySamples_ + 1, samplesToSettle);
        anchor_ = moved || anchor_ < 0 ? lux.value : anchor_;
    }

    void hurry() { steadySamples_ = 0; }
    void failed() { steadySamples_ = samplesToSettle; }
    [[nodiscard]] bool steady() const { return steadySamples_ >= samplesToSettle; }

    // A steady room is not worth more than one wake-up a second. The longer period leaves room for the daemon's own.
    [[nodiscard]] static Millis steadyPeriod(Millis wanted, bool sparing) {
        return std::max<Millis>(wanted, sparing ? 1500ms : 1s);
    }
    [[nodiscard]] Millis period(Millis wanted, bool sparing) const {
        return steady() ? steadyPeriod(wanted, sparing) : std::max<Millis>(wanted, 20ms);
    }

private:
    static constexpr int samplesToSettle = 4;
    double anchor_ = -1;
    int steadySamples_ = 0;
};

// Decides which reads are worth waking the daemon for: a large change, and a small one that lasts.
class NewsFilter {
public:
    [[nodiscard]] bool isNews(const SensorReport& read) {
        ++unreported_;
        if (read.error != error_ || unreported_ >= mostUnreported || (read.lux && !reported_)) {
            return true;
        }
        if (!read.lux || read.suspect) {
            return false;
        }
        const int side = *read.lux > *reported_ ? 1 : *read.lux < *reported_ ? -1 : 0;
        onOneSide_ = side * onOneSide_ > 0 ? onOneSide_ + side : side;
        // The read after a large change shows whether it was an outlier.
        const bool isLarge = differs(read.lux->value, reported_->value, 0.15);
        const bool followsLarge = std::exchange(wasLarge_, isLarge);
        return isLarge || followsLarge || std::abs(onOneSide_) >= readsToLast || (!sawLight_ && side > 0);
    }

    void noteReport(const SensorReport& read) {
        unreported_ = onOneSide_ = 0;
        error_ = read.error;
        reported_ = read.lux && !read.suspect ? read.lux : reported_;
        sawLight_ = sawLight_ || reported_ > Lux{};
    }

    [[nodiscard]] int mostReadsToSkip() const { return mostUnreported - unreported_ - 1; }

private:
    static constexpr int readsToLast = 4;
    static constexpr int mostUnreported = 40; // So that a read that hangs is noticed.
    std::optional<Lux> reported_;
    std::string error_;
    int unreported_ = 0;
    int onOneSide_ = 0; // Reads in a row above the reported value; negative below it.
    bool wasLarge_ = false;
    bool sawLight_ = false;
};

class Sampler {
public:
    [[nodiscard]] SensorReport handle(const SensorRequest& request) {
        SensorReport report;
        period_ = request.demand.period;
        sparing_ = !request.demand.everySample;
        alsoForOthers_ = request.demand.alsoForOthers;
        readNow_ = readNow_ || request.readNow;
        if (request.search) {
            auto opened = hw::LightSensor::open(*request.search);
            sensor_ = opened ? std::move(*opened) : std::nullopt;
            report.kind = SensorReport::Kind::Searched;
            report.allIds = sensor_ ? sensor_->allIds() : hw::lightSensorIds();
            report.error = opened ? "" : opened.error().message;
            news_ = {};
        }
        if (request.demand.screens != screens_.screens()) {
            screens_ = hw::BlankWatch{request.demand.screens};
            blanked_ = screens_.blanked();
        }
        if (!sensor_ || !period_ || (isResting_ && !allAreBlanked())) {
            lastRead_.reset();
            isResting_ = false;
            forgetReadings();
        }
        return completed(std::move(report));
    }

    // Nothing if it is not to be reported.
    [[nodiscard]] std::optional<SensorReport> read() {
        // The screens are looked at in place of a read or along with one, so they cost no wake-up of their own.
        const auto before = std::exchange(blanked_, screens_.blanked());
        const bool isWanted = reportsNextRead() || blanked_ != before;
        readNow_ = false;
        if (const bool wasResting = std::exchange(isResting_, allAreBlanked()); isResting_) {
            lastRead_ = bootTime();
            forgetReadings();
            SensorReport report;
            report.kind = SensorReport::Kind::Unread;
            return wasResting ? std::nullopt : std::optional{completed(std::move(report))};
        }
        const std::string id = sensor_->id();
        SensorReport report = sample();
        if (!news_.isNews(report) && !isWanted && sensor_->id() == id) {
            return std::nullopt;
        }
        news_.noteReport(report);
        return completed(std::move(report));
    }

    [[nodiscard]] std::optional<Millis> nextReadIn() const {
        if (!sensor_ || !period_) {
            return std::nullopt;
        }
        const Millis usual = isResting_ ? SampleRate::steadyPeriod(0ms, sparing_) : rate_.period(*period_, sparing_);
        const Millis period = std::min(usual, readNow_ ? 200ms : Millis::max());
        return lastRead_ ? std::max(0ms, *lastRead_ + period - bootTime()) : 0ms;
    }

private:
    [[nodiscard]] bool reportsNextRead() const { return !sparing_ || readNow_ || !rate_.steady(); }
    [[nodiscard]] bool allAreBlanked() const {
        return !alsoForOthers_ && !blanked_.empty() && blanked_ == screens_.screens();
    }

    void forgetReadings() {
        rate_ = {};
        news_ = {};
        zeros_.pause();
    }

    [[nodiscard]] SensorReport sample() {
        SensorReport report;
        report.kind = SensorReport::Kind::Read;
        lastRead_ = bootTime();
        const auto lux = sensor_->read();
        if (!lux) {
            rate_.failed();
            report.error = lux.error().message;
            return report;
        }
        report.lux = *lux;
        report.suspect = zeros_.isSuspect(*lux, *lastRead_);
        // In the dark a sensor may flicker between 0 and 1 all night.
        if (report.suspect && (!sparing_ || !last_ || *last_ > Lux{1})) {
            rate_.hurry();
        } else if (!report.suspect) {
            rate_.note(*lux, sparing_);
        }
        ++samples_;
        sameInARow_ = std::exchange(last_, *lux) == *lux ? sameInARow_ + 1 : 1;
        return report;
    }

    [[nodiscard]] SensorReport completed(SensorReport report) {
        if (sensor_) {
            report.sensor = {sensor_->name(), sensor_->id(), sensor_->relative()};
        }
        report.blanked = blanked_;
        report.samples = std::exchange(samples_, 0);
        report.sameInARow = sameInARow_;
        report.nextReportIn = isResting_ ? std::nullopt : nextReadIn();
        if (report.nextReportIn && !reportsNextRead()) {
            *report.nextReportIn += news_.mostReadsToSkip() * SampleRate::steadyPeriod(*period_, sparing_);
        }
        return report;
    }

    std::optional<hw::LightSensor> sensor_;
    std::optional<Millis> period_;
    bool sparing_ = false;
    bool readNow_ = false;
    hw::BlankWatch screens_;
    std::vector<std::string> blanked_;
    bool alsoForOthers_ = false;
    bool isResting_ = false; // Nothing is read, since every screen is blanked.
    std::optional<Millis> lastRead_;
    std::optional<Lux> last_;
    std::uint64_t samples_ = 0;
    std::uint64_t sameInARow_ = 0;
    SampleRate rate_;
    ZeroFilter zeros_;
    NewsFilter news_;
};

} // namespace

Result<> serveAsSensorHelper() {
    if (auto started = becomeHelper("blfs-sensor"); !started) {
        return started;
    }
    Sampler sampler;
    for (;;) {
        if (const auto wait = sampler.nextReadIn(); wait && !waitForDaemon(*wait)) {
            if (const auto report = sampler.read()) {
                sendToDaemon(Message::encode(*report));
            }
        } else if (auto request = receiveFromDaemon()) {
            sendToDaemon(Message::encode(sampler.handle(request->take<SensorRequest>())));
        } else {
            return {};
        }
    }
}

} // namespace blfs::daemon
