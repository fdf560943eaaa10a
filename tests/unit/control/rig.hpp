#pragma once

#include "backlightfs/daemon/control/display_controller.hpp"

#include <gtest/gtest.h>

#include <deque>
#include <map>

namespace blfs::daemon {

using namespace std::chrono_literals;

class VirtualTime final : public Scheduler {
public:
    [[nodiscard]] Millis now() const override { return now_; }

    [[nodiscard]] std::shared_ptr<void> callAfter(Millis delay, Callback callback) override {
        auto handle = std::make_shared<Callback>(std::move(callback));
        calls_.emplace(now_ + std::max(delay, 0ms), handle);
        return handle;
    }

    void pass(Millis time) {
        const Millis end = now_ + time;
        while (!calls_.empty() && calls_.begin()->first <= end) {
            const auto due = calls_.extract(calls_.begin());
            now_ = due.key();
            if (const auto callback = due.mapped().lock()) {
                (*callback)();
            }
        }
        now_ = end;
    }

    [[nodiscard]] bool idle() const {
        return std::ranges::all_of(calls_, [](const auto& call) { return call.second.expired(); });
    }

private:
    Millis now_ = 1h;
    std::multimap<Millis, std::weak_ptr<Callback>> calls_;
};

// A backlight that takes `delay` for each call, one after another. Raw 0 is dark.
class FakeLight final : public DisplayOutput, public DisplayProbe {
public:
    explicit FakeLight(Scheduler& scheduler) : timer_{scheduler} {}

    void write(Raw value, Done done) override {
        beforeWrite(value.value == 0);
        ++levelWritesPending_;
        enqueue([this, value, done] {
            --levelWritesPending_;
            kernelRaw = value;
            lastTried = value;
            const Result<> result = outcome();
            if (result) {
                raw = value;
                written.push_back(value.value);
            }
            done(result);
        });
    }

    void writePower(int value, Done done) override {
        beforeWrite(value != 0);
        ++powerWritesPending_;
        enqueue([this, value, done] {
            --powerWritesPending_;
            const Result<> result = outcome();
            power = result ? value : power;
            done(result);
        });
    }

    [[nodiscard]] std::optional<Raw> kernelLevel() const override {
        EXPECT_EQ(levelWritesPending_, 0) << "this read would block";
        return kernelRaw;
    }

    [[nodiscard]] int kernelPower() const override {
        EXPECT_EQ(powerWritesPending_, 0) << "this read would block";
        return power;
    }

    void setRecoveryLevel(std::optional<Raw> value) override { recoveryLevel = value; }
    void setRecoveryPower(bool needed) override { recoveryPower = needed; }

    void readBack(std::function<void(const Result<int>&)> done) override {
        enqueue([this, done] { done(reading(raw)); });
    }
    void sample(std::function<void(const Sample&)> done) override {
        enqueue([this, done] { done({reading(raw), hw::Lit::On}); });
    }
    void isConnectorOff(const hw::Connector& /*connector*/, std::function<void(bool)> done) override {
        enqueue([this, done] { done(connectorOff); });
    }
    void measure(const config::DisplayConfig& /*config*/, const display::DriverModel& model,
                 std::function<void(display::DriverModel)> done) override {
        ++measurements;
        enqueue([measured = model, done]() mutable {
            measured.origin = display::Origin::Calibrated;
            done(measured);
        });
    }
    void findDarkRange(Raw dark, RawRange usable, Millis /*lag*/,
                       std::function<void(std::optional<RawRange>)> done) override {
        enqueue([this, lower = Raw{dark.value * 9 / 10}, usable, done] {
            raw = kernelRaw = lower;
            done(reading(lower) > 0 ? std::optional{RawRange{Raw{lower.value + 1}, usable.last}} : std::nullopt);
        });
    }
    void loadModel(std::function<void(const display::DriverModel&)> done) override {
        enqueue([done] { done({}); });
    }

    void saveUnusable(const std::vector<RawRange>& ranges) override { unusable = ranges; }

    [[nodiscard]] bool dark() const { return raw.value == 0 || power != 0; }

    Millis delay = 1ms;
    int failures = 0; // Of the next writes.
    std::function<int(Raw)> reading = [](Raw value) { return value.value; };
    std::function<void(bool darkens)> beforeWrite = [](bool) {};
    bool connectorOff = false;

    Raw raw{500};
    Raw kernelRaw{500};
    Raw lastTried;
    int power = 0;
    std::vector<int> written;
    int measurements = 0;
    std::vector<RawRange> unusable;
    std::optional<Raw> recoveryLevel;
    bool recoveryPower = false;

private:
    Result<> outcome() {
        failures = std::max(failures, 0) - 1;
        return failures >= 0 ? systemFailure(EIO, "the test's panel") : Result<>{};
    }

    void enqueue(Callback job) {
        jobs_.push_back(std::move(job));
        startNext();
    }

    void startNext() {
        if (!timer_.pending() && !jobs_.empty()) {
            timer_.start(delay, [this] {
                const Callback job = std::move(jobs_.front());
                jobs_.pop_front();
                job();
                startNext();
            });
        }
    }

    int levelWritesPending_ = 0;
    int powerWritesPending_ = 0;
    std::deque<Callback> jobs_;
    Timer timer_;
};

inline const hw::DisplayTraits kernelPanel{
    .hasPowerSwitch = true, .kernelSeesWrites = true, .readBack = hw::ReadBack::Driver};
inline const hw::DisplayTraits firmwarePanel{};
inline const hw::DisplayTraits ddcMonitor = hw::asMonitor({.writerWaits = false});

// Under it, each slider value but 0 is its own raw value.
inline config::DisplayConfig straightConfig(curve::Zero zero = curve::Zero::Dimmest) {
    config::DisplayConfig config;
    config.curve.kind = curve::Kind::Linear;
    config.curve.floorPercent = 0;
    config.curve.zero = zero;
    return config;
}

// What a client was told.
struct Answer {
    int times = 0;
    int code = -1;
};

// A controller on a FakeLight of 1000 levels that stands at 500.
struct Rig : DisplayController::Listener {
    explicit Rig(const hw::DisplayTraits& traits = kernelPanel, const config::DisplayConfig& config = straightConfig(),
                 display::Origin origin = display::Origin::Assumed) {
        hw::Source source;
        source.name = "panel";
        source.traits = traits;
        source.device.emplace().connector.emplace();
        display::DriverModel model;
        model.transfer = curve::linearTransfer({Raw{0}, Raw{1000}}, false);
        model.origin = origin;
        controller.emplace(time, light,
                           DisplaySetup::make(source, {Raw{0}, Raw{1000}, false, {}}, config, model).value(), light.raw,
                           true, *this);
        lastNotified = files();
    }

    void onLevelChanged(bool /*kernelSentUevent*/) override { lastNotified = files(); }
    void onWritten() override { afterWrite(); }
    void onChoice(Choice choice) override {
        choices.push_back(choice);
        afterChoice(choice);
    }

    [[nodiscard]] static Done answerTo(Answer& answer) {
        return [&answer](const Result<>& result) { answer = {answer.times + 1, result ? 0 : result.error().code}; };
    }

    const Answer& write(int slider, Millis fade = 0ms) {
        controller->set(Slider{slider}, fade, answerTo(answers.emplace_back()));
        return answers.back();
    }

    const Answer& writePower(int power) {
        controller->setPower(power, answerTo(answers.emplace_back()));
        return answers.back();
    }

    void switchOffByPolicy() {
        controller->moveTo({{Output{}, true}, {}});
        time.pass(1s);
    }

    // `brightness` and `actual_brightness`.
    [[nodiscard]] std::pair<int, int> files() const { return {controller->target().value, controller->shown().value}; }

    VirtualTime time;
    FakeLight light{time};
    std::deque<Answer> answers;
    std::vector<Choice> choices;
    std::pair<int, int> lastNotified;
    Callback afterWrite = [] {};
    std::function<void(Choice)> afterChoice = [](Choice) {};
    std::optional<DisplayController> controller;
};

} // namespace blfs::daemon
