#include "backlightfs/daemon/inputs/sensor_helper.hpp"

#include "backlightfs/daemon/runtime/helper_process.hpp"
#include "backlightfs/hw/light/light_sensor.hpp"

#include <algorithm>
#include <cmath>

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

// Decides when to read next.
class SampleRate {
public:
    void note(Lux lux) {
        const bool moved = std::abs(lux.value - anchor_) > std::max(1.0, 0.08 * anchor_);
        steadySamples_ = moved ? 0 : std::min(steadySamples_ + 1, samplesToSettle);
        anchor_ = moved || anchor_ < 0 ? lux.value : anchor_;
    }

    void hurry() { steadySamples_ = 0; }
    void failed() { steadySamples_ = samplesToSettle; }

    // A steady room is not worth waking for more than once a second.
    [[nodiscard]] Millis period(Millis wanted) const {
        return std::max<Millis>(wanted, steadySamples_ >= samplesToSettle ? 1s : 20ms);
    }

private:
    static constexpr int samplesToSettle = 4;
    double anchor_ = -1;
    int steadySamples_ = 0;
};

class Sampler {
public:
    [[nodiscard]] SensorReport handle(const SensorRequest& request) {
        SensorReport report;
        period_ = request.period;
        if (request.search) {
            auto opened = hw::LightSensor::open(*request.search);
            sensor_ = opened ? std::move(*opened) : std::nullopt;
            report.kind = SensorReport::Kind::Searched;
            report.name = sensor_ ? sensor_->name() : "";
            report.relative = sensor_ && sensor_->relative();
            report.error = opened ? "" : opened.error().message;
        }
        if (!sensor_ || !period_) {
            lastRead_.reset();
            rate_ = {};
            zeros_.pause();
        }
        return report;
    }

    [[nodiscard]] SensorReport read() {
        SensorReport report;
        report.kind = SensorReport::Kind::Read;
        lastRead_ = bootTime();
        if (const auto sample = sensor_->read(); !sample) {
            rate_.failed();
            report.error = sample.error().message;
        } else {
            report.lux = *sample;
            report.suspect = zeros_.isSuspect(*sample, *lastRead_);
            report.suspect ? rate_.hurry() : rate_.note(*sample);
        }
        return report;
    }

    [[nodiscard]] std::optional<Millis> nextReadIn() const {
        if (!sensor_ || !period_) {
            return std::nullopt;
        }
        return lastRead_ ? std::max(0ms, *lastRead_ + rate_.period(*period_) - bootTime()) : 0ms;
    }

private:
    std::optional<hw::LightSensor> sensor_;
    std::optional<Millis> period_;
    std::optional<Millis> lastRead_;
    SampleRate rate_;
    ZeroFilter zeros_;
};

} // namespace

Result<> serveAsSensorHelper() {
    auto daemon = ParentLink::open("blfs-sensor");
    if (!daemon) {
        return errorOf(daemon);
    }
    Sampler sampler;
    for (SensorReport report;; daemon->send(message::encode(report))) {
        if (report.nextReadIn && !daemon->waitFor(*report.nextReadIn)) {
            report = sampler.read();
        } else if (const auto bytes = daemon->receive()) {
            message::Reader request{*bytes};
            report = sampler.handle(message::decode<SensorRequest>(request));
        } else {
            return {};
        }
        report.nextReadIn = sampler.nextReadIn();
    }
}

} // namespace blfs::daemon
