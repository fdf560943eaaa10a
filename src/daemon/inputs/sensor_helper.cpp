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
        const SensorDemand before = std::exchange(demand_, request.demand);
        readNow_ = readNow_ || request.readNow;
        if (request.search) {
            auto opened = hw::LightSensor::open(*request.search);
            sensor_ = opened ? std::move(*opened) : std::nullopt;
            report.kind = SensorReport::Kind::Searched;
            report.allIds = sensor_ ? sensor_->allIds() : hw::lightSensorIds();
            report.error = opened ? "" : opened.error().message;
            news_ = {};
        }
        if (demand_.screens != before.screens) {
            screens_ = hw::BlankWatch{demand_.screens};
            blanked_ = screens_.blanked();
        }
        if (!sensor_ || !demand_.period || (isResting_ && !allAreBlanked())) {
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
        if (!sensor_ || !demand_.period) {
            return std::nullopt;
        }
        const Millis usual = isResting_ ? leastPeriod() : std::max(*demand_.period, leastPeriod());
        const Millis period = std::min(usual, readNow_ ? 200ms : Millis::max());
        return lastRead_ ? std::max(0ms, *lastRead_ + period - bootTime()) : 0ms;
    }

private:
    static constexpr int samplesToSettle = 4;

    [[nodiscard]] bool isSteady() const { return steadySamples_ == samplesToSettle; }
    // A steady room is not worth more than one wake-up a second. The longer period leaves room for the daemon's own.
    [[nodiscard]] Millis leastPeriod() const {
        return !isResting_ && !isSteady() ? 20ms : demand_.everySample ? 1000ms : 1500ms;
    }
    [[nodiscard]] bool reportsNextRead() const { return demand_.everySample || readNow_ || !isSteady(); }
    [[nodiscard]] bool allAreBlanked() const {
        const auto isBlanked = [this](const std::string& screen) { return std::ranges::count(blanked_, screen) > 0; };
        return !demand_.alsoForOthers && !blanked_.empty() && std::ranges::all_of(demand_.screens, isBlanked);
    }

    void forgetReadings() {
        anchor_ = -1;
        steadySamples_ = 0;
        news_ = {};
        zeros_.pause();
    }

    [[nodiscard]] SensorReport sample() {
        SensorReport report;
        report.kind = SensorReport::Kind::Read;
        lastRead_ = bootTime();
        const auto lux = sensor_->read();
        if (!lux) {
            steadySamples_ = samplesToSettle;
            report.error = lux.error().message;
            return report;
        }
        report.lux = *lux;
        report.suspect = zeros_.isSuspect(*lux, *lastRead_);
        // In the dark a sensor may flicker between 0 and 1 all night.
        if (report.suspect && (demand_.everySample || !last_ || *last_ > Lux{1})) {
            steadySamples_ = 0;
        } else if (!report.suspect) {
            const bool moved = differs(lux->value, anchor_, demand_.everySample ? 0.08 : 0.25);
            steadySamples_ = moved ? 0 : std::min(steadySamples_ + 1, samplesToSettle);
            anchor_ = moved || anchor_ < 0 ? lux->value : anchor_;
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
            *report.nextReportIn += news_.mostReadsToSkip() * std::max(*demand_.period, leastPeriod());
        }
        return report;
    }

    std::optional<hw::LightSensor> sensor_;
    SensorDemand demand_;
    bool readNow_ = false;
    hw::BlankWatch screens_;
    std::vector<std::string> blanked_;
    bool isResting_ = false; // Nothing is read, since every screen is blanked.
    std::optional<Millis> lastRead_;
    std::optional<Lux> last_;
    std::uint64_t samples_ = 0;
    std::uint64_t sameInARow_ = 0;
    double anchor_ = -1; // The light that the steady samples have stayed near.
    int steadySamples_ = 0;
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
