#include "backlightfs/daemon/sensor_feed.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/light_sensor.hpp"

#include <atomic>
#include <cmath>
#include <condition_variable>
#include <mutex>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// Decides when to read next, and which readings to believe.
class Pace {
public:
    // A hub that has gone silent yields 0 rather than an error, as do some sensors before their first report, so a 0
    // must come twice.
    [[nodiscard]] bool believe(Lux lux) {
        const bool doubted = lux.value == 0 && anchor_ != 0 && !doubting_;
        doubting_ = doubted;
        const bool moved = std::abs(lux.value - anchor_) > std::max(1.0, 0.08 * anchor_);
        steadySamples_ = moved || doubted ? 0 : std::min(steadySamples_ + 1, samplesToSettle);
        anchor_ = !doubted && (moved || lux.value == 0 || anchor_ <= 0) ? lux.value : anchor_;
        return !doubted;
    }

    void failed() { steadySamples_ = samplesToSettle; }

    // A steady room is not worth waking for more than once a second.
    [[nodiscard]] Millis period(Millis wanted) const {
        return std::max<Millis>(wanted, steadySamples_ >= samplesToSettle ? 1s : 20ms);
    }

private:
    static constexpr int samplesToSettle = 4;
    double anchor_ = -1;
    int steadySamples_ = 0;
    bool doubting_ = false;
};

} // namespace

struct SensorFeed::Orders {
    std::mutex mutex;
    std::condition_variable_any changed;
    std::optional<std::string> search;
    std::optional<Millis> period;
    std::uint64_t revision = 0;
    std::atomic<Millis> readingSince{0ms};

    // `feed` is only touched from the loop, and only while it lives.
    void serve(SensorFeed* feed, const Worker::Post& post, const std::stop_token& stop) {
        std::optional<hw::LightSensor> sensor;
        Pace pace;
        auto lastRead = Clock::time_point::min();
        std::unique_lock lock{mutex};
        while (!stop.stop_requested()) {
            const auto newOrders = [this, seen = revision] { return revision != seen; };
            if (const auto wanted = std::exchange(search, std::nullopt)) {
                lock.unlock();
                auto opened = hw::LightSensor::open(*wanted);
                sensor = opened ? std::move(*opened) : std::nullopt;
                post([feed, name = sensor ? sensor->name() : "", relative = sensor && sensor->relative(),
                      error = opened ? "" : opened.error().message] { feed->found(name, relative, error); });
                lock.lock();
            } else if (!sensor || !period) {
                lastRead = Clock::time_point::min();
                pace = {};
                changed.wait(lock, stop, newOrders);
            } else if (Clock::now() < lastRead + pace.period(*period)) {
                changed.wait_until(lock, stop, lastRead + pace.period(*period), newOrders);
            } else {
                lock.unlock();
                lastRead = Clock::now();
                readingSince = Loop::now();
                auto sample = sensor->read();
                readingSince = 0ms;
                if (!sample) {
                    pace.failed();
                }
                if (!sample || pace.believe(*sample)) {
                    post([feed, sample = std::move(sample)] { feed->take(sample); });
                }
                lock.lock();
            }
        }
    }

    template <typename Change>
    void give(Change change) {
        {
            const std::scoped_lock lock{mutex};
            change();
            ++revision;
        }
        changed.notify_all();
    }
};

SensorFeed::SensorFeed(Loop& loop, std::function<void(Lux)> sampled, Callback presenceChanged)
    : sampled_{std::move(sampled)}, presenceChanged_{std::move(presenceChanged)}, orders_{std::make_shared<Orders>()},
      worker_{loop, Worker::Descriptors::Own} {}

void SensorFeed::search(const std::string& wanted) {
    if (!worker_.busy() && !hw::anyIioDevice()) {
        found({}, false, {});
        return;
    }
    orders_->give([&] { orders_->search = wanted; });
    if (!worker_.busy()) {
        worker_.submit([this, orders = orders_,
                        stop = worker_.token()](const Worker::Post& post) { orders->serve(this, post, stop); },
                       [] {});
    }
}

void SensorFeed::setPeriod(std::optional<Millis> period) {
    // Only this thread changes it.
    if (period != orders_->period) {
        orders_->give([&] { orders_->period = period; });
    }
}

Millis SensorFeed::blockedFor() const {
    const Millis since = orders_->readingSince;
    return since == 0ms ? 0ms : Loop::now() - since;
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

void SensorFeed::take(const Result<Lux>& sample) {
    if (!sample) {
        // A sensor that fails every other read would otherwise fill the log.
        if (!std::exchange(state_.hasFailed, true)) {
            log::warning("{}; the last light level stays until the sensor answers", sample.error().message);
        }
        state_.error = sample.error().message;
        return;
    }
    state_.error.clear();
    ++state_.samples;
    state_.sameInARow = std::exchange(last_, *sample) == *sample ? state_.sameInARow + 1 : 1;
    // A slow read may end after the last use for it.
    if (orders_->period) {
        sampled_(*sample);
    }
}

} // namespace blfs::daemon
