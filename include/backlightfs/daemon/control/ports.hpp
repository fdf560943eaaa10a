#pragma once

#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <functional>

namespace blfs::daemon {

// The classes in this folder reach the hardware only through these two interfaces. No call blocks or calls back before
// it returns, and the calls to both take effect in the order made.

using Done = std::function<void(const Result<>&)>;
inline void ignoreResult(const Result<>& /*result*/) {}

// To be called `count` times. It then calls `done`, with the first failure.
[[nodiscard]] inline Done afterAll(std::size_t count, const Done& done) {
    if (count == 0) {
        done({});
    }
    return
        [state = std::make_shared<std::pair<std::size_t, Result<>>>(count, Result<>{}), done](const Result<>& result) {
            auto& [left, outcome] = *state;
            outcome = outcome ? result : outcome;
            if (--left == 0) {
                done(outcome);
            }
        };
}

struct SentLevel {
    Slider shown;
    std::optional<Slider> clientsGoal; // Unless a policy moved it.
};

class DisplayOutput {
public:
    virtual ~DisplayOutput() = default;

    virtual void write(Raw raw, Done done) = 0;
    virtual void writePower(int power, Done done) = 0;
    // What the kernel's `brightness` and `bl_power` hold. Do not ask during a write to the same file: sysfs locks an
    // open file for as long as the driver takes.
    [[nodiscard]] virtual std::optional<Raw> kernelLevel() const = 0;
    [[nodiscard]] virtual int kernelPower() const = 0;

    // The writes that light the screen if the daemon ends, however it ends.
    virtual void setRecoveryLevel(std::optional<Raw> raw) = 0;
    virtual void setRecoveryPower(bool needed) = 0;
    // Before each write, for the next daemon: the hardware cannot say which slider value its level stands for.
    virtual void noteSent(SentLevel /*level*/) {}
};

class DisplayProbe {
public:
    struct Sample {
        Result<int> reading;
        hw::Lit lit = hw::Lit::Unknown;
        bool dimsByItself = false;  // Adaptive dimming moves the reading.
        bool echoesWhenOff = false; // With the panel off, the reading is the value written.
    };

    virtual ~DisplayProbe() = default;

    virtual void readBack(std::function<void(const Result<int>&)> done) = 0;
    virtual void sample(std::function<void(const Sample&)> done) = 0;
    virtual void isConnectorOff(const hw::Connector& connector, std::function<void(bool)> done) = 0;
    // These two write to the hardware, so suspend the controller's writes first.
    virtual void measure(const config::DisplayConfig& config, const display::DriverModel& model,
                         std::function<void(display::DriverModel)> done) = 0;
    virtual void findDarkRange(Raw dark, RawRange usable, Millis lag,
                               std::function<void(std::optional<RawRange>)> done) = 0;

    virtual void loadModel(std::function<void(const display::DriverModel&)> done) = 0;
    virtual void saveUnusable(const std::vector<RawRange>& ranges) = 0;
};

} // namespace blfs::daemon
