#include "backlightfs/daemon/control/power_switch.hpp"

namespace blfs::daemon {

PowerSwitch::~PowerSwitch() {
    for (const Done& done : writes_) {
        done(systemFailure(ENODEV, "bl_power"));
    }
}

int PowerSwitch::value() const {
    return writes_.empty() ? output_.kernelPower() : valueBeforeWrites_;
}

void PowerSwitch::write(int power, Done done) {
    valueBeforeWrites_ = value();
    writes_.push_back(std::move(done));
    output_.writePower(power, [this, power](const Result<>& result) {
        const Done finished = std::move(writes_.front());
        writes_.pop_front();
        valueBeforeWrites_ = result ? power : valueBeforeWrites_;
        // Without the right to write it, nothing was blanked either.
        if (!result && (power == 0 || state_ == State::Unblanking) && writes_.empty() &&
            result.error().code != EACCES) {
            retryUnblanking();
        } else if (state_ == State::Unblanking && writes_.empty()) {
            enter(State::Unused);
        }
        finished(result);
    });
}

void PowerSwitch::blank(bool blanked) {
    if (blanked != (state_ == State::Blanked)) {
        retry_.reset();
        enter(blanked ? State::Blanked : State::Unblanking);
    }
}

void PowerSwitch::enter(State state) {
    constexpr int powerDown = 4; // FB_BLANK_POWERDOWN
    state_ = state;
    output_.setRecoveryPower(inUse());
    if (inUse()) {
        write(state == State::Blanked ? powerDown : 0, ignoreResult);
    } else {
        retry_.reset();
    }
}

void PowerSwitch::retryUnblanking() {
    state_ = State::Unblanking;
    // A client's write that is under way by then has the last word.
    retry_.start(true, [this] {
        if (writes_.empty()) {
            enter(State::Unblanking);
        }
    });
}

} // namespace blfs::daemon
